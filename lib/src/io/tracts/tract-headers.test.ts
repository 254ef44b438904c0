import { expect, test } from "@jest/globals";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expectClose, scratchFolder } from "../../../test-support/helpers.js";
import { listening } from "../../../test-support/listening.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const reference = { shape: [10, 10, 10], affine: ax.scalingAffine([2, 2, 2]) };
const tracts = ax.Tractogram.from([
  [
    [3, 3, 3],
    [7, 3, 3],
  ],
]).with({ reference });
const read = (name, options = {}) =>
  listening((heard) => ax.readTractogram(path(name), { ...options, ...heard }));
const one = (pattern) => [expect.stringMatching(pattern)];

test.each([
  ["nothing", () => {}, [3, 3, 3], []],
  [
    "the voxel size",
    (bytes) => bytes.writeFloatLE(1, 12),
    [7, 3, 3],
    one(/voxels of 1×2×2 mm, but its matrix has 2×2×2/),
  ],
  [
    "the voxel order",
    (bytes) => bytes.write("LAS", 948),
    [15, 3, 3],
    one(/order LAS, but its matrix has RAS/),
  ],
  [
    "the points",
    (bytes) => [1004, 1016].forEach((at) => bytes.writeFloatLE(-40, at)),
    [-41, 3, 3],
    one(/wholly outside/),
  ],
])("a TRK header that disagrees with %s", async (_, change, start, expected) => {
  await ax.writeTractogram(tracts, path("a.trk"));
  const bytes = readFileSync(path("a.trk"));
  change(bytes);
  writeFileSync(path("a.trk"), bytes);
  const { result, warnings } = await read("a.trk");
  expectClose(result.points.subarray(0, 3), start, 1e-6);
  expect(warnings).toEqual(expected);
});

test("a TCK file keeps its step size and history when it is copied, but not once it is changed", async () => {
  const header =
    "mrtrix tracks\nstep_size: 4\nroi: seed a\nroi: mask b\ndatatype: Float32LE\ncount: 1\nfile: . 128\nEND\n";
  const words = Float32Array.of(3, 3, 3, 7, 3, 3, NaN, NaN, NaN, Infinity, Infinity, Infinity);
  writeFileSync(
    path("a.tck"),
    Buffer.concat([Buffer.from(header.padEnd(128, "\0")), Buffer.from(words.buffer)]),
  );
  await ax.writeTractogram(ax.streamTractogram(path("a.tck")), path("b.tck"));
  expect(readFileSync(path("b.tck"), "latin1")).toMatch(/step_size: 4\nroi: seed a\nroi: mask b\n/);
  const { result } = await read("b.tck");
  expect(result.points).toEqual(tracts.points);
  await ax.writeTractogram(result.select([0]), path("c.tck"));
  expect(readFileSync(path("c.tck"), "latin1")).not.toMatch(/step_size/);
});

test("what a format rounds, and an option that it ignores, are named", async () => {
  const written = async (source, name, options = {}) =>
    (await listening((heard) => ax.writeTractogram(source, path(name), { ...options, ...heard })))
      .warnings;
  const numbered = (id) => tracts.with({ streamlineData: { id: Uint32Array.of(id) } });
  expect(await written(numbered(2 ** 24 + 1), "d.trk")).toEqual(one(/other whole numbers in id/));
  expect(await written(numbered(2 ** 24), "d.trk")).toEqual([]);
  expect(await written(tracts, "d.tck", { compress: true })).toEqual(one(/compress has no effect/));
  expect((await read("d.tck", { origin: "center" })).warnings).toEqual(one(/origin has no effect/));
});

test("what a TRX file holds beyond the format is named", async () => {
  mkdirSync(path("e.trx"));
  const header = {
    DIMENSIONS: reference.shape,
    VOXEL_TO_RASMM: reference.affine,
    NB_VERTICES: 2,
    NB_STREAMLINES: 1,
    STEP: 4,
  };
  writeFileSync(path("e.trx", "header.json"), JSON.stringify(header));
  writeFileSync(path("e.trx", "positions.3.float32"), Float32Array.from(tracts.points));
  writeFileSync(path("e.trx", "offsets.uint32"), Uint32Array.of(0, 2));
  writeFileSync(path("e.trx", "weights.float32"), Float32Array.of(1));
  expect((await read("e.trx")).warnings).toEqual(one(/STEP, weights/));
});
