import { beforeEach, expect, test } from "@jest/globals";
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { heard, writeForeign } from "../../../test-support/foreign-files.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  scratchFolder,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";
import { gradientFilesOf } from "./dwi-files.js";

const scratch = scratchFolder();
const path = (name = "") => scratch("set", name);
const LPS = ax.scalingAffine([-2, -2, 2]);
const FIBRE = [1, 2, 3].map((part) => part / Math.sqrt(14));
const scheme = ax.simulateScheme([
  { bValue: 0, count: 1 },
  { bValue: 1000, count: 12 },
]);
const signal = ax.simulateTensor({ eigenvalues: [1.7e-3, 3e-4, 3e-4], direction: FIBRE }, scheme);
const dwi = new ax.Dwi(new ax.Volume(signal, { shape: [1, 1, 1, 13], affine: LPS }), scheme);
const TIMINGS = { pulseDuration: 0.01, pulseSeparation: 0.03, echoTime: 0.08 };
const read = (name, options = {}) =>
  heard((listener) => ax.readDwi(path(name), { ...options, ...listener }));
const errorOf = async (scan) =>
  angleBetween((await ax.fitDti(scan)).at(0, 0, 0).eigenvectors[0], FIBRE);
const rows = (change) =>
  [...scheme.bValues.keys()].map((i) => change(scheme.direction(i)).join(" ")).join("\n");

beforeEach(async () => {
  rmSync(path(), { recursive: true, force: true });
  mkdirSync(path());
  await ax.writeDwi(dwi, path("dwi.nii"));
});

test("tables that agree are quiet, and a Camino file adds its timings", async () => {
  await ax.writeMrtrixGradients(scheme, path("dwi.b"));
  await ax.writeCaminoScheme(scheme.withTimings(TIMINGS), path("dwi.scheme"), { affine: LPS });
  const [scan, warnings] = await read("dwi.nii");
  expect([scan.scheme.pulseSeparation[1], warnings]).toEqual([0.03, []]);
});

test("a .bvec in plain voxel axes gives way to the .b, unless it is named", async () => {
  writeFileSync(
    path("dwi.bvec"),
    rows(([x, y, z]) => [-x, -y, z]),
  );
  await ax.writeMrtrixGradients(scheme, path("dwi.b"));
  const [scan, warnings] = await read("dwi.nii");
  expect(await errorOf(scan)).toBeLessThan(0.01);
  expect(warnings).toEqual([
    expect.stringMatching(/dwi\.b and .*dwi\.bvec.*voxel axes.*first is used.*bvec: "/),
  ]);
  expect(await gradientFilesOf(path("dwi.nii"), { onWarning() {} })).toEqual([path("dwi.b")]);
  const [named, none] = await read("dwi.nii", { bval: path("dwi.bval"), bvec: path("dwi.bvec") });
  expect([Math.round(await errorOf(named)), none]).toEqual([31, []]);
});

test("other disagreements are reported, and the usual table is used", async () => {
  const doubled = new ax.AcquisitionScheme(
    scheme.bValues.map((b) => 2 * b),
    scheme.directions,
  );
  await ax.writeCaminoScheme(doubled, path("dwi.scheme"), { affine: LPS });
  writeFileSync(path("dwi.b"), "0 0 0 0\n1 0 0 1000\n");
  const [scan, warnings] = await read("dwi.nii");
  expect([scan.scheme.bValues[1], warnings]).toEqual([
    1000,
    [
      expect.stringMatching(/dwi\.b has 2 b-values.*passed over/),
      expect.stringMatching(/b = 1000 in the first and 2000.*scheme: "/),
    ],
  ]);
});

test("the table inside an image is compared with those beside it", async () => {
  await ax.writeDwi(dwi, path("dwi.mif"));
  expect((await read("dwi.mif"))[1]).toEqual([]);
  writeFileSync(
    path("dwi.bvec"),
    rows(([x, y, z]) => [y, x, z]),
  );
  const [scan, warnings] = await read("dwi.mif");
  expect(await errorOf(scan)).toBeLessThan(0.01);
  expect(warnings).toEqual([expect.stringMatching(/table inside .*dwi\.bvec/)]);
});

test("eddy's rotated directions go with its image", async () => {
  renameSync(path("dwi.bvec"), path("dwi.eddy_rotated_bvecs"));
  writeFileSync(
    path("dwi.bvec"),
    rows(([x, y, z]) => [y, x, z]),
  );
  const [scan, warnings] = await read("dwi.nii");
  expect([(await errorOf(scan)) < 0.01, warnings.length]).toEqual([true, 1]);
});

test.each([
  ["bvals", "bvecs"],
  ["bval", "bvec"],
  ["bvals.txt", "bvecs.txt"],
  ["dwi_bvals", "dwi_bvecs"],
  ["dwi.bval", "bvecs"],
])("%s and %s are found", async (bval, bvec) => {
  renameSync(path("dwi.bval"), path(bval));
  renameSync(path("dwi.bvec"), path(bvec));
  const [scan, warnings] = await read("dwi.nii");
  expectClose(scan.scheme.directions, scheme.directions, 1e-9);
  expect(warnings).toEqual([]);
});

test("a folder's table that does not fit is named", async () => {
  renameSync(path("dwi.bval"), path("bvals"));
  await ax.writeVolume(dwi.frame(0), path("b0.nii"));
  await expectRefusal(() => read("b0.nii"), "gradient-count-mismatch", /bvals has 13/);
});

test("a BIDS image inherits gradients and fields, the nearest first", async () => {
  mkdirSync(path("sub-1/dwi"), { recursive: true });
  renameSync(path("dwi.nii"), path("sub-1/dwi/sub-1_acq-a_dwi.nii"));
  writeFileSync(path("dataset_description.json"), "{}");
  writeFileSync(path("dwi.json"), '{ "EchoTime": 0.05, "RepetitionTime": 4 }');
  writeFileSync(path("acq-b_dwi.json"), '{ "RepetitionTime": 9 }');
  writeFileSync(path("sub-1/sub-1_dwi.json"), '{ "EchoTime": 0.08 }');
  const [scan, warnings] = await read("sub-1/dwi/sub-1_acq-a_dwi.nii");
  expectClose(scan.scheme.directions, scheme.directions, 1e-9);
  expect([scan.sidecar, warnings]).toEqual([{ EchoTime: 0.08, RepetitionTime: 4 }, []]);
});

test("timings that two sources give differently are reported", async () => {
  await writeForeign(dwi.with({ mrParameters: { repetitionTime: 3 } }), path("dwi.nii"));
  writeFileSync(path("dwi.json"), '{ "RepetitionTime": 4, "EchoTime": 0.1 }');
  await ax.writeCaminoScheme(scheme.withTimings(TIMINGS), path("table.txt"));
  const [scan, warnings] = await read("dwi.nii", { scheme: path("table.txt") });
  expect([scan.scheme.echoTime[1], scan.mrParameters.repetitionTime]).toEqual([0.08, 4]);
  expect(warnings).toEqual([
    expect.stringMatching(/its own TE/),
    expect.stringMatching(/RepetitionTime 4, and its header 3/),
  ]);
});

test("a sidecar may list an echo time for each volume", async () => {
  writeFileSync(
    path("dwi.json"),
    JSON.stringify({ EchoTime: [...scheme.bValues.keys()].map((i) => (60 + i) / 1000) }),
  );
  const [scan, warnings] = await read("dwi.nii", { frames: [0, 5] });
  expect([[...scan.scheme.echoTime], scan.sidecar.EchoTime, warnings]).toEqual([
    [0.06, 0.065],
    [0.06, 0.065],
    [],
  ]);
});

test("a 3×3 table is read by rows where only they are directions", async () => {
  writeFileSync(path("a.bval"), "0 1000 1000");
  writeFileSync(path("a.bvec"), "0 0 0\n0.6 0.8 0\n0 1 0");
  const [table, warnings] = await heard((listener) =>
    ax.readFslGradients(path("a.bval"), path("a.bvec"), { affine: LPS, ...listener }),
  );
  expectClose(table.direction(1), [0.6, -0.8, 0], 1e-12);
  expect(warnings).toHaveLength(1);
});

test.each([
  ["pandas", "0\n0\n1000\n1000\n2000\n", ",0,1,2\n0,0,0,0\n1,1,0,0\n2,0,0.6,0.8\n3,0,0,1\n"],
  [
    "R",
    '"x"\n"1" 0\n"2" 1000\n"3" 1000\n"4" 2000\n',
    '"","z","y","x"\n"1",0,0,0\n"2",0,0,1\n"3",0.8,0.6,0\n"4",1,0,0\n',
  ],
])("tables are read as %s saves them", async (_, bval, bvec) => {
  writeFileSync(path("a.bval"), bval);
  writeFileSync(path("a.bvec"), bvec);
  const affine = ax.scalingAffine([-1, 1, 1]);
  const [table] = await heard((listener) =>
    ax.readFslGradients(path("a.bval"), path("a.bvec"), { affine, ...listener }),
  );
  expect([...table.bValues]).toEqual([0, 1000, 1000, 2000]);
  expectClose(table.directions, [0, 0, 0, -1, 0, 0, 0, 0.6, 0.8, 0, 0, 1], 1e-12);
});

test("MRtrix3's table in a sidecar is compared, is used for want of another, and follows the volumes", async () => {
  const dw_scheme = [...scheme.bValues].map((b, i) => [...scheme.direction(i), 2 * b]);
  writeFileSync(path("dwi.json"), JSON.stringify({ dw_scheme }));
  expect((await read("dwi.nii"))[1]).toEqual([
    expect.stringMatching(/in the sidecar of .*remove the first/),
  ]);
  for (const name of ["dwi.bval", "dwi.bvec"]) rmSync(path(name));
  const [scan] = await read("dwi.nii", { frames: [0, 2] });
  await ax.writeDwi(scan, path("part.nii"));
  const [part, warnings] = await read("part.nii");
  expect([[...part.scheme.bValues], part.sidecar.dw_scheme.length, warnings]).toEqual([
    [0, 2000],
    2,
    [],
  ]);
});
