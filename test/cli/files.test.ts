import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { visuPars, writeBruker } from "../../lib/test-support/bruker.js";
import { writeForeign } from "../../lib/test-support/foreign-files.js";
import { expectClose, rotation, scratchFolder } from "../../lib/test-support/helpers.js";
import { CLI } from "../support/paths.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line) => axonlab(line.split(" "), { cwd: path() });
const scheme = ax.simulateScheme([
  { bValue: 0, count: 1 },
  { bValue: 1000, count: 6 },
]);
const { dwi, mask } = await ax.simulatePhantom({ shape: [16, 16, 10], scheme });
const lines = ax.Tractogram.from([
  [0, 0, 0, 3, 4, 0],
  [1, 1, 1],
]);
const transform = new ax.Transform(rotation([1, 2, 3], 0.2), { source: dwi, target: dwi });

/** Converts along a chain of names. */
function convert(chain, flags = "") {
  const names = chain.split(" > ");
  for (let i = 1; i < names.length; i++)
    expect(run(`convert ${names[i - 1]} ${names[i]} ${flags}`.trim())).toMatchObject({
      status: 0,
      stderr: "",
    });
}

beforeAll(async () => {
  await ax.writeDwi(dwi, path("dwi.nii"));
  await ax.writeVolume(mask, path("mask.mgz"));
  await ax.writeTractogram(lines, path("lines.tck"));
  await ax.writeTrackScalars(new Float32Array(3), lines, path("values.tsf"));
  await ax.writeTransform(transform, path("move.lta"));
  await ax.writeSparseMatrix(
    {
      shape: [2, 2],
      rows: Uint32Array.of(1),
      columns: Uint32Array.of(0),
      values: Float32Array.of(7),
    },
    path("sparse.npz"),
  );
  writeFileSync(path("table.txt"), "a b\n1 2\n3 4\n");
  writeFileSync(path("names.txt"), "1 \x1b[31mred 255 0 0 0\n2 green 0 255 0 0\n");
  writeFileSync(path("side.json"), '{ "EchoTime": 0.1 }');
  writeBruker(path("bruker"), {
    data: new Int16Array(8),
    visu_pars: visuPars([2, 2], [[2, "FG_SLICE"]]),
  });
});

test("a scan keeps its values, place and gradients through every volume format and another axis order", async () => {
  convert("dwi.nii > a.mif.gz > b.mgz > c.hdr");
  convert("c > d.nii.gz", "--orientation PSL --data-type float64");
  const back = await ax.readDwi(path("d.nii.gz"));
  expect([back.orientation, back.dataType]).toEqual(["PSL", "float64"]);
  expectClose(ax.reorientVolume(back).data, dwi.data, 0);
  expectClose(back.scheme.directions, scheme.directions, 1e-9);
  convert("b.mgz > b.nii.gz");
  convert("bruker > bruker.nii");
});

test("a volume is resampled to a reference, after which a fit takes it as a mask", async () => {
  await ax.writeVolume(
    await ax.resampleVolume(mask, ax.gridWithVoxelSize(mask, 4)),
    path("fine.nii"),
  );
  expect(run("dti dwi.nii --mask fine.nii --out fit").stderr).toMatch(/convert --reference/);
  convert("fine.nii > coarse.mif", "--reference dwi.nii");
  convert("dwi.nii > table.scheme");
  expect(
    run("dti dwi.nii --scheme table.scheme --mask coarse.mif --format mgz --out fit").status,
  ).toBe(0);
  expectClose(
    (await ax.readMaps(path("fit"))).fa.data,
    (await ax.fitDti(dwi, { mask, onWarning() {} })).fa.data,
    1e-5,
  );
});

test("streamlines, transforms, gradients, arrays and colours convert", async () => {
  convert("lines.tck > a.trk.gz", "--reference dwi.nii");
  convert("a.trk.gz > b.trx > c.tck");
  expectClose((await ax.readTractogram(path("c.tck"))).points, lines.points, 1e-5);

  convert("move.lta > move.mat > again.lta", "--source dwi.nii --reference dwi.nii");
  expectClose((await ax.readTransform(path("again.lta"))).matrix, transform.matrix, 1e-9);

  convert("move.lta > move.tfm");
  convert("move.tfm > mrtrix.txt", "--out-format mrtrix");
  convert("mrtrix.txt > third.lta", "--format mrtrix --source dwi.nii --reference dwi.nii");
  expectClose((await ax.readTransform(path("third.lta"))).matrix, transform.matrix, 1e-9);
  expect(run("info move.tfm").stdout).toMatch(/RAS to RAS/);

  convert("dwi.bval > g.scheme > g.btable > g.bvec");
  convert("g.bvec > g.b", "--reference dwi.nii");
  expectClose((await ax.readMrtrixGradients(path("g.b"))).directions, scheme.directions, 1e-9);

  convert("table.txt > t.npy > t.npz > t.csv");
  convert("sparse.npz > dense.txt");
  convert("names.txt > names.lut");
  expect(["t.csv", "dense.txt"].map((name) => readFileSync(path(name), "utf8"))).toEqual([
    "1,2\n3,4\n",
    "0 0\n7 0\n",
  ]);
});

test.each([
  [
    "mask.mgz",
    { type: "volume", format: "MGH", kind: "labels" },
    /MGH[^]*\n +A\n[^]*\nL .*[#%@].* R\n/,
  ],
  [
    "dwi --plane sagittal --slice 8 --frame 2",
    { shape: [16, 16, 10, 7], isShelled: true },
    /\nP .* A\n/,
  ],
  ["bruker", { format: "Bruker", orientation: "LPS" }, /Bruker/],
  [
    "lines.tck",
    { type: "tractogram", streamlines: 2, points: 3, lengths: { max: 5 } },
    /2 streamlines of 3 points/,
  ],
  ["values.tsf", { streamlines: 2 }, /along 2 streamlines/],
  ["move.lta", { source: { shape: [16, 16, 10] } }, /RAS to RAS/],
  ["dwi.bvec", { shells: [{ count: 1 }, { count: 6 }] }, /6 at b=1000/],
  ["table.txt", { type: "array", shape: [2, 2], max: 4 }, /2 × 2 float64/],
  ["sparse.npz", { type: "sparse", entries: 1 }, /1 stored/],
  ["names.txt", { type: "color-table", colors: { 2: [0, 255, 0] } }, /1 \uFFFD\[31mred/],
  ["side.json", { fields: { EchoTime: 0.1 } }, /EchoTime +0.1/],
])("info %s", (line, facts, text) => {
  expect(JSON.parse(run(`info ${line} --json`).stdout)).toMatchObject(facts);
  expect(run(`info ${line}`).stdout).toMatch(text);
});

test.each([
  ["lines.tck no.trk", /reference/],
  ["dwi.bval no.b", /--reference/],
  ["lines.tck no.nii", /cannot be converted/],
  ["dwi.nii no.xyz", /Cannot tell a format/],
  ["mask.mgz no.bval", /no gradients/],
  ["lines.tck mask.mgz", /exists already/],
  ["dwi.nii g.nii", /g\.bval exists already/],
])("convert %s is refused", (line, message) => {
  expect(run(`convert ${line}`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(path()).filter((name) => /^no\.|\.part$/.test(name))).toEqual([]);
});

test("an interrupted conversion leaves the old file, and no other", async () => {
  mkdirSync(path("out"));
  writeFileSync(path("out", "old.nii.gz"), "old");
  const large = ax.Volume.zeros({ shape: [300, 300, 200] });
  for (let i = 0; i < large.data.length; i++) large.data[i] = (i * 7919) % 100003;
  await ax.writeVolume(large, path("large.nii"));
  const child = spawn(process.execPath, [
    CLI,
    "convert",
    path("large.nii"),
    path("out", "old.nii.gz"),
    "--force",
  ]);
  const ended = once(child, "exit");
  while (child.exitCode === null && readdirSync(path("out")).length < 2) await sleep(2);
  child.kill("SIGINT");
  expect((await ended)[0]).toBe(130);
  expect([
    readdirSync(path("out")),
    readFileSync(path("out", "old.nii.gz"), "utf8"),
    existsSync(path("large.nii")),
  ]).toEqual([["old.nii.gz"], "old", true]);
});

test("the sidecar of an image that is no scan is carried, and turned with the axes", async () => {
  await ax.writeVolume(dwi.frame(0), path("epi.nii"));
  writeFileSync(path("epi.json"), '{ "PhaseEncodingDirection": "j-", "EchoTime": 0.05 }');
  convert("epi.nii > epi2.mif");
  rmSync(path("epi2.json"));
  convert("epi2.mif > epi3.nii", "--orientation PSL");
  expect(await ax.readSidecar(path("epi3.nii"))).toEqual({
    PhaseEncodingDirection: "i",
    EchoTime: 0.05,
  });
  expect(run("convert epi.nii epi4.nii --reference dwi.nii").stderr).toMatch(
    /PhaseEncodingDirection .* will not hold/,
  );
});

test("harmonics are still known as such after a conversion", async () => {
  await ax.writeVolume(
    new ax.OdfVolume(ax.Volume.zeros({ shape: [1, 1, 1, 15] }), { basis: "mrtrix" }),
    path("fod.nii"),
  );
  convert("fod.nii > fod2.mif");
  expect((await ax.readOdf(path("fod2.mif"))).order).toBe(4);
});

test("in a folder with the HCP's names, the scan has gradients and its mask has none", async () => {
  mkdirSync(path("hcp"));
  await ax.writeVolume(dwi, path("hcp", "data.nii"));
  await ax.writeVolume(mask, path("hcp", "nodif_brain_mask.nii"));
  convert("dwi.nii > hcp/bvals");
  expect(run("info hcp/data.nii --no-slice").stdout).toMatch(/6 at b=1000/);
  expect(run("info hcp/nodif_brain_mask.nii --no-slice")).toMatchObject({ status: 0, stderr: "" });
});

test("an output that is a link is replaced, and the file that it led to stays", () => {
  writeFileSync(path("saved"), "saved", { mode: 0o444 });
  symlinkSync("saved", path("linked.nii"));
  expect(run("convert mask.mgz linked.nii").stderr).toMatch(/--force/);
  convert("mask.mgz > linked.nii", "--force");
  expect([readFileSync(path("saved"), "utf8"), lstatSync(path("linked.nii")).isFile()]).toEqual([
    "saved",
    true,
  ]);
});

test.each([
  ["convert mask.mgz idle.nii --force --interpolation cubic", "--interpolation"],
  ["convert mask.mgz idle.nii --force --out-vector-axes fsl", "--out-vector-axes"],
  ["convert table.txt idle.npy --force --data-type int16", "--data-type"],
  ["info dwi.nii --no-slice --kind labels", "--kind"],
  ["info dwi.nii --no-slice --reco 2", "--reco"],
  ["info lines.tck --frames 0", "--frames"],
  ["info lines.tck --echo-time 0.1", "--echo-time"],
  ["convert dwi.nii untimed.b --echo-time 0.1", "--echo-time"],
  ["convert dwi.nii plain.mif --compress", "--compress"],
  ["convert lines.tck swapped.tck --byte-order big", "--byte-order"],
])("%s says that a flag has no effect", (line, flag) => {
  expect(run(line)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining(`${flag} has no effect`),
  });
});

test("the options of the library's readers and writers have flags", async () => {
  convert("dwi.nii > wide.nii", "--nifti-version 2 --byte-order big");
  expect(await ax.readVolumeHeader(path("wide.nii"))).toMatchObject({
    format: "NIfTI-2",
    littleEndian: false,
  });

  convert("dwi.nii > timed.scheme", "--pulse-duration 0.01 --pulse-separation 0.04");
  expect((await ax.readCaminoScheme(path("timed.scheme"))).pulseSeparation[1]).toBe(0.04);

  await ax.writeTransform(transform, path("world.lta"));
  convert("world.lta > voxel.lta", "--space voxel");
  expect(readFileSync(path("voxel.lta"), "utf8")).toMatch(/^type\s*= 0/m);
});

test.each([
  ["scan", dwi, ax.writeDwi],
  ["map", mask, ax.writeVolume],
])("some slices of a %s lose the slice times, which is said", async (name, volume, write) => {
  await write(volume, path(`whole-${name}.nii`));
  const fields = { SliceTiming: [...Array(10).keys()], Manufacturer: "A" };
  writeFileSync(path(`whole-${name}.json`), JSON.stringify(fields));
  expect(run(`convert whole-${name}.nii part-${name}.nii --slices 2-4`)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("SliceTiming of"),
  });
  expect((await ax.readVolumeHeader(path(`part-${name}.nii`))).shape[2]).toBe(3);
  expect(await ax.readSidecar(path(`part-${name}.nii`))).toEqual({ Manufacturer: "A" });
});

test("tensors are copied as they are declared, by an intent or by a sidecar", async () => {
  const stored = new ax.Volume(Float32Array.of(1, 2, 3, 4, 5, 6), { shape: [1, 1, 1, 1, 6] });
  await writeForeign(stored, path("dipy.nii"), { intent_code: 1005 });
  await writeForeign(stored, path("draft.nii"));
  writeFileSync(
    path("draft.json"),
    '{ "OrientationEncoding": { "Type": "tensor", "Reference": "xyz" } }',
  );
  convert("dipy.nii > dipy2.nii");
  convert("draft.nii > draft2.nii");
  convert("draft.nii > draft3.nii", "--orientation LPS");
  const valuesOf = async (name, options) => [...(await ax.readVolume(path(name), options)).data];
  expect(await valuesOf("dipy2.nii", { vectorAxes: "voxel" })).toEqual([1, 3, 6, 2, 4, 5]);
  expect(await valuesOf("draft2.nii", { kind: "scalar" })).toEqual([1, 2, 3, 4, 5, 6]);
  for (const name of ["draft2.nii", "draft3.nii"])
    expect(await valuesOf(name)).toEqual([1, 4, 6, 2, 3, 5]);
  expect(await ax.readSidecar(path("draft3.nii"))).toEqual({});
});
