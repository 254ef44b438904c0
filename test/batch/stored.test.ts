// stored-v1.tar.gz is a data set of two cubes with diffusivities of 0.4, 0.7 and 1.2 µm²/ms. The first release made
// their masks, and their tensors while sub-2 was cut short. The data set's own path was then changed to /data.
import * as ax from "@axonlab/lib";
import { beforeAll, expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { ROOT } from "../support/paths.js";

const path = scratchFolder();
const [study, out] = [path("study"), path("study", "derivatives", "axonlab")];
const options = { run: "dti", flags: ["--maps", "fa,tensor"] };
const FA = Math.sqrt((0.3 ** 2 + 0.5 ** 2 + 0.8 ** 2) / 2 / (0.4 ** 2 + 0.7 ** 2 + 1.2 ** 2));
const fa_median = expect.closeTo(FA, 4);

beforeAll(() =>
  execFileSync("tar", ["-xzf", join(ROOT, "test/batch/stored-v1.tar.gz"), "-C", path()]),
);

test("the state of a run of version 1 gives its outcomes", async () => {
  expect((await ax.watchBatch(out)).scans).toMatchObject([
    { name: "sub-1", status: "done", measures: { fa_median } },
    { name: "sub-2", status: "failed", cause: expect.stringMatching("is truncated") },
  ]);
});

test("results with provenance of version 1 are kept, and the batch is resumed", async () => {
  const tensor = join(out, "sub-1/dwi/sub-1_model-dti_param-tensor_dwimap.nii.gz");
  const before = readFileSync(tensor);
  expect((await ax.runBatch(study, out, options)).scans).toMatchObject([
    { wasKept: true, measures: { fa_median } },
    { wasKept: false, measures: { fa_median } },
  ]);
  expect(readFileSync(tensor)).toEqual(before);
  expect(readdirSync(join(out, ".axonlab"))).toContain("run-3");
  expect(String(await ax.runBatch(study, out, { run: "mask" }))).toMatch("0 done, 2 up to date");
});

test("they get the sidecars and the files that the BIDS validator wants", () => {
  const read = (file) => readFileSync(join(out, file), "utf8");
  expect(JSON.parse(read("sub-1/dwi/sub-1_desc-brain_mask.json")).Type).toBe("Brain");
  expect(
    JSON.parse(read("sub-1/dwi/sub-1_model-dti_param-tensor_dwimap.json")).TensorComponents,
  ).toHaveLength(6);
  expect(read("sub-1/dwi/sub-1_model-mask_provenance.json")).toMatch("desc-brain_mask.json");
  expect(read(".bidsignore").split("\n")).toContain("figures");
  expect(readdirSync(out)).toContain("README");
});

test("those of a model are kept with a warning, since its estimates may differ", async () => {
  const record = join(out, "sub-1/dwi/sub-1_model-dti_provenance.json");
  writeFileSync(
    record,
    readFileSync(record, "utf8")
      .replace('"run": "dti"', '"run": "noddi"')
      .replace(/"flags": \[[^\]]*\]/, '"flags": []'),
  );
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  const { scans } = await ax.planBatch(study, out, { run: "noddi", label: "dti", onWarning });
  expect([scans[0].action, warnings]).toEqual([
    "keep",
    [expect.stringMatching(/of sub-1 were made by the first release.*force: true/)],
  ]);
});
