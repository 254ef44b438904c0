import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { QUIET, scratchFolder } from "../../lib/test-support/helpers.js";
import { PLANAR, TIME_STEP } from "../../lib/test-support/pulse-trains.js";
import { shells, tissueScan } from "../../lib/test-support/tissue-scans.js";
import { writeCube } from "../support/cohort.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line) => axonlab(line.split(" "), { cwd: path() });
const scheme = shells([1000, 2000]);
await ax.writeDwi(tissueScan(scheme), path("scan.nii"));

test("a command refuses the shapes of --bdelta, and names frames that it takes", () => {
  const names = Array.from(scheme.bValues, (b) => (b > 1500 ? "PTE" : "LTE"));
  writeFileSync(path("shapes.txt"), names.join("\n"));
  const line = "dti scan.nii --bdelta shapes.txt --out x --threads 1";
  const { status, stderr } = run(line);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/DTI assumes linear encoding/)]);
  expect(run(`${line} ${/pass (--frames \S+)\./.exec(stderr)[1]}`)).toMatchObject({
    status: 0,
    stderr: "",
  });
});

test("convert stores what the flags say, and does not replace another table's shapes unasked", async () => {
  writeFileSync(path("planar.txt"), PLANAR.map((row) => row.join(" ")).join("\n"));
  const flags = `--bdelta -0.5 --column a=1 --column b=2 --waveform planar.txt --time-step ${TIME_STEP}`;
  expect(run(`convert scan.nii planar.mif ${flags}`)).toMatchObject({ status: 0, stderr: "" });
  expect(String((await ax.readDwi(path("planar.mif"))).scheme)).toMatch(
    /planar at b=2000 .*1 waveform; a=1, b=2$/,
  );
  expect(run("convert scan.nii planar.b").stderr).toMatch(/planar.bdelta exists already/);
});

test("a batch gives each scan the shapes that it inherits, and records their file", async () => {
  await writeCube(path("bids"), "sub-1/dwi/sub-1_dwi");
  writeFileSync(
    path("bids", "dataset_description.json"),
    '{ "Name": "a", "BIDSVersion": "1.9.0" }',
  );
  writeFileSync(path("bids", "dwi.bdelta"), "PTE\n");
  const refused = await ax.runBatch(path("bids"), path("out"), { run: "dti", ...QUIET });
  expect(JSON.stringify(refused.failed)).toMatch(/DTI assumes linear encoding/);
  const options = { bDelta: 1, columns: { a: 2 } };
  const { failed } = await ax.runBatch(path("bids"), path("out"), {
    run: "dti",
    options,
    ...QUIET,
  });
  expect(failed).toEqual([]);
  const folder = path("out", "sub-1", "dwi");
  const provenance = readdirSync(folder).find((name) => name.endsWith("provenance.json"));
  expect(readFileSync(`${folder}/${provenance}`, "utf8")).toMatch(/dwi\.bdelta/);
});
