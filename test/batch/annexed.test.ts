// In a DataLad data set that has been saved, every file is a link to read-only content, which may be dropped.
import * as ax from "@axonlab/lib";
import { beforeAll, expect, test } from "@jest/globals";
import {
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { QUIET, scratchFolder } from "../../lib/test-support/helpers.js";
import { annex } from "../support/annex.js";
import { writeCube } from "../support/cohort.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const [bids, out] = [path("bids"), path("out")];
const options = { run: "dti", flags: ["--maps", "fa,tensor"], ...QUIET };
const image = join(bids, "sub-1/dwi/sub-1_dwi.nii.gz");
const reasonOf = async (more) =>
  (await ax.planBatch(bids, out, { ...options, ...more })).scans[0].reason;

/** Gives the content of each file. */
function save(root) {
  const files = readdirSync(root, { recursive: true })
    .filter((file) => !file.startsWith(".git/"))
    .map((file) => join(root, file))
    .filter((file) => lstatSync(file).isFile());
  return new Map(files.map((file) => [file, annex(root, file)]));
}

/** Gives the function that gets them again. */
function drop(...contents) {
  for (const content of contents) renameSync(content, `${content}.away`);
  return () => contents.forEach((content) => renameSync(`${content}.away`, content));
}

let inputs;
beforeAll(async () => {
  await writeCube(bids, "sub-1/dwi/sub-1_dwi");
  inputs = save(bids);
  await ax.runBatch(bids, out, options);
});

test("later batches replace the links that they must, and change no saved content", async () => {
  const contents = [...save(out).values()];
  const bytes = () => contents.map((content) => readFileSync(content, "base64"));
  const saved = bytes();
  const isLink = (file) => lstatSync(join(out, file)).isSymbolicLink();
  expect((await ax.runBatch(bids, out, options)).scans).toMatchObject([{ wasKept: true }]);
  expect(
    ["dataset_description.json", "model-dti_cohort.tsv", "model-dti_report.html"].map(isLink),
  ).toEqual([true, true, false]);

  const { table } = await ax.runBatch(bids, out, { ...options, flags: ["--maps", "fa,md"] });
  expect(readFileSync(table, "utf8")).toMatch("md_median");
  expect(
    ["model-dti_cohort.tsv", "sub-1/dwi/sub-1_model-dti_param-fa_dwimap.nii.gz"].map(isLink),
  ).toEqual([false, false]);
  expect(bytes()).toEqual(saved);
  await ax.runBatch(bids, out, options);
});

test("a dry run names every input whose content is absent, in one command that fetches them", () => {
  const bvec = image.replace("nii.gz", "bvec");
  const get = drop(inputs.get(image), inputs.get(bvec));
  const batch = (...flags) => axonlab(["batch", bids, path("new"), "--run", "dti", ...flags]);
  const [dry, real] = [batch("--dry-run"), batch()];
  get();
  expect(dry.stdout).toMatch(/^fail +sub-1: The content of .* is absent/);
  for (const text of [dry.stdout, real.stderr])
    expect(text).toContain(`datalad get ${image} ${bvec}\n`);
});

test("results stay in the table when their input has been dropped, unless they must be made again", async () => {
  const get = drop(inputs.get(image));
  const { scans } = await ax.runBatch(bids, out, options);
  const reasons = [
    await reasonOf(),
    await reasonOf({ force: true }),
    await reasonOf({ flags: [] }),
  ];
  get();
  expect(scans).toMatchObject([
    { wasKept: true, measures: { fa_median: expect.closeTo(0.799, 3) } },
  ]);
  expect(reasons).toEqual(
    [/^up to date.*absent/, /datalad get/, /datalad get/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
});

test("a clone without the results' content is named as such, keeps its description, and can be run again", async () => {
  save(out);
  rmSync(join(out, ".git"), { recursive: true });
  expect(await reasonOf()).toMatch(/content of .*provenance.json is absent/);
  const warnings = [];
  const { failed } = await ax.runBatch(bids, out, {
    ...options,
    onWarning: (text) => warnings.push(text),
  });
  expect([failed, warnings]).toEqual([
    [],
    [expect.stringMatching("dataset_description.json is absent")],
  ]);
  expect(lstatSync(join(out, "dataset_description.json")).isSymbolicLink()).toBe(true);
  expect(existsSync(join(out, ".git"))).toBe(false);
});

test("a pointer to other content does not pass for the input", async () => {
  rmSync(image);
  writeFileSync(
    image,
    `version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 9\n`,
  );
  expect(await reasonOf()).toMatch("git lfs pull");
});
