// Planning a large cohort, before and after it has been run.
import * as ax from "@axonlab/lib";
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { medianSeconds, requireAgreement, secondsOf } from "./measure.js";

const SUBJECTS = 10_000;
const OPTIONS = { run: "adc" };

interface Provenance {
  inputs: { source: string; stamp: string }[];
  outputs: { path: string }[];
}

function write(path: string, content: string | Buffer): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** Runs one tiny scan, and copies it and its results to every subject. */
export async function benchPlanning(folder: string): Promise<void> {
  const [bids, out] = [join(folder, "bids"), join(folder, "out")];
  const { dwi } = await ax.simulatePhantom({ shape: [8, 8, 5] });
  const tiny = dwi.map((value) => 1 + Math.round(value / 100));
  const [image, mask] = [
    "sub-0/dwi/sub-0_dwi",
    "derivatives/masks/sub-0/dwi/sub-0_desc-brain_mask",
  ].map((stem) => join(bids, `${stem}.nii.gz`));
  for (const path of [image, mask]) mkdirSync(dirname(path), { recursive: true });
  await ax.writeDwi(new ax.Dwi(tiny, dwi.scheme), image);
  renameSync(image.replace("nii.gz", "bval"), join(bids, "dwi.bval"));
  await ax.writeVolume(
    dwi.frame(0).map(() => 1),
    mask,
  );
  await ax.runBatch(bids, out, OPTIONS);
  const provenance = "sub-0/dwi/sub-0_model-adc_provenance.json";
  const template = readFileSync(join(out, provenance), "utf8");
  for (let subject = 1; subject < SUBJECTS; subject++) {
    const own = (text: string): string => text.replaceAll("sub-0", `sub-${subject}`);
    const copy = (root: string, path: string): void => {
      if (own(path) !== path) write(join(root, own(path)), readFileSync(join(root, path)));
    };
    const record = JSON.parse(template) as Provenance;
    for (const input of record.inputs) {
      const path = input.source.replace("bids:raw:", "");
      copy(bids, path);
      const { mtimeMs, ctimeMs } = statSync(join(bids, own(path)));
      input.stamp = `${mtimeMs} ${ctimeMs}`;
    }
    for (const { path } of record.outputs) copy(out, path);
    write(join(out, own(provenance)), own(JSON.stringify(record)));
  }
  for (const [action, target] of [
    ["run", join(folder, "new")],
    ["keep", out],
  ]) {
    const seconds = await medianSeconds(() => ax.planBatch(bids, target, OPTIONS));
    console.log(`Planning ${SUBJECTS} subjects, all to ${action}: ${seconds.toFixed(1)} s`);
    const { scans } = await ax.planBatch(bids, target, OPTIONS);
    requireAgreement(
      "scans planned otherwise",
      SUBJECTS - scans.filter((scan) => scan.action === action).length,
      1,
    );
  }
  console.log(
    `… with their table and report: ${(await secondsOf(() => ax.runBatch(bids, out, OPTIONS))).toFixed(1)} s`,
  );
}
