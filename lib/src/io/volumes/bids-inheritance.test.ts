import { expect, test } from "@jest/globals";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { QUIET, scratchFolder } from "../../../test-support/helpers.js";
import { planBatch, readSidecar } from "../../index.js";

const path = scratchFolder();
const IMAGE = "sub-1/dwi/sub-1_acq-a_run-1_dwi.nii";

/** Each sidecar holds its own name, under that name and under `last`. */
function dataSet(name, sidecars) {
  for (const file of ["dataset_description.json", "dwi.bval", "dwi.bvec", IMAGE, ...sidecars]) {
    mkdirSync(dirname(path(name, file)), { recursive: true });
    writeFileSync(path(name, file), JSON.stringify({ [file]: true, last: file }));
  }
}

async function plannedScan(name) {
  return (await planBatch(path(name), path("out"), { run: "dti", ...QUIET })).scans[0];
}

test("a reader and a batch inherit the same files, in the same order", async () => {
  const applying = ["dwi.json", "acq-a_dwi.json", "sub-1/sub-1_dwi.json"];
  dataSet("nested", [...applying, "acq-b_dwi.json", "acq-a_T1w.json", "._dwi.json"]);
  const { last, ...read } = await readSidecar(path("nested", IMAGE));
  expect(Object.keys(read)).toEqual(applying);
  expect(last).toBe(applying.at(-1));
  const { sidecars } = await plannedScan("nested");
  expect(sidecars.map((file) => file.split("/nested/")[1])).toEqual(applying);
});

test("of two files that apply equally, a reader takes the later name, and a batch neither", async () => {
  dataSet("tied", ["acq-a_dwi.json", "run-1_dwi.json"]);
  expect((await readSidecar(path("tied", IMAGE))).last).toBe("run-1_dwi.json");
  expect((await plannedScan("tied")).problem).toMatch(/acq-a_dwi.json and .*run-1_dwi.json apply/);
});
