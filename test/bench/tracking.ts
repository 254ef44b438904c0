import * as ax from "@axonlab/lib";
import { CLI } from "../support/paths.js";
import { measurePrograms, median, printRow, requireAgreement, secondsOf } from "./measure.js";
import { saveStandardBrain, type Path } from "./standard-brain.js";

const ROUNDS = 3;
const COUNT = 500_000;

/** Times both programs on a file of peaks. Returns the ratio of their streamlines' mean lengths. */
async function race(path: Path, name: string, job: string): Promise<number> {
  const [source, region] = [path(`in_${name}.nii`), path("in_mask.nii")];
  const flags = `--count ${COUNT} --step-size 1 --max-angle 45 --smoothing 0 --min-amplitude 0.1 --min-length 10 --force`;
  const theirFlags = `-algorithm fact -select ${COUNT} -step 1 -angle 45 -cutoff 0.1 -minlength 10 -maxlength 384 -quiet -force`;
  const [mine, theirs]: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    mine.push(
      measurePrograms([
        process.execPath,
        CLI,
        "track",
        source,
        "--mask",
        region,
        "--out",
        path("ours.tck"),
        ...flags.split(" "),
      ]).seconds,
    );
    theirs.push(
      measurePrograms([
        "tckgen",
        source,
        path("theirs.tck"),
        "-mask",
        region,
        "-seed_image",
        region,
        ...theirFlags.split(" "),
      ]).seconds,
    );
  }
  const [first, second] = [
    await ax.readTractogram(path("ours.tck")),
    await ax.readTractogram(path("theirs.tck")),
  ];
  printRow(
    job,
    (1e7 * median(mine)) / first.pointCount,
    "tckgen",
    (1e7 * median(theirs)) / second.pointCount,
    2,
  );
  console.log(
    `  ${first.pointCount} points in ${median(mine).toFixed(2)} s, against ${second.pointCount} in ${median(theirs).toFixed(2)} s`,
  );
  return first.pointCount / second.pointCount;
}

export async function benchTracking(folder: string): Promise<void> {
  const [path, { dwi, fractions }] = await saveStandardBrain(folder);
  const mask = fractions.whiteMatter.map((share) => share > 0.4);
  const { peaks, odf } = await ax.fitCsd(dwi, { mask, tissues: 1 });
  const three = ax.Volume.zeros({ shape: [...peaks.shape, 9], affine: peaks.affine });
  peaks.vectors.forEach(({ data }, k) => three.data.set(data, k * data.length));
  await ax.writeMaps({ one: peaks.vectors[0], three, mask }, path("in"), { format: "nii" });
  const ratio = await race(path, "one", "10⁷ points along one peak");
  requireAgreement("relative difference of the mean lengths", Math.abs(ratio - 1), 0.05);
  // Among several, tckgen starts along a random one and we along the first, so the streamlines differ.
  await race(path, "three", "10⁷ points along three peaks");
  const seconds = await secondsOf(() => ax.track(odf, { mask, count: 100_000, minLength: 10 }));
  console.log(`100,000 probabilistic streamlines, in memory: ${seconds.toFixed(1)} s`);
}
