import { expect, test } from "@jest/globals";
import { heard } from "../../test-support/foreign-files.js";
import { rotation } from "../../test-support/helpers.js";
import * as ax from "../index.js";

const SIDE = 12;
const image = (valueAt) =>
  ax.Volume.zeros({ shape: [SIDE, SIDE, SIDE] }).map((_, i) =>
    valueAt(i % SIDE, Math.floor(i / SIDE) % SIDE, Math.floor(i / SIDE ** 2)),
  );
const SHIFTED = {
  shape: [SIDE - 1, SIDE - 1, SIDE - 1],
  affine: ax.scalingAffine([1, 1, 1], [0.35, 0.35, 0.35]),
};
const resample = (volume, options = {}) =>
  heard((listener) => ax.resampleVolume(volume, SHIFTED, { ...options, ...listener }));
const distinct = ({ data }) => [...new Set(data)].sort((a, b) => a - b);

test("a mask that is not declared stays a mask of the same size, without a word", async () => {
  const mask = image((x, y, z) => Math.hypot(x - 5, y - 5, z - 5) < 4);
  const [moved, warnings] = await resample(mask);
  const size = ({ data }) => data.filter(Boolean).length;
  expect([moved.kind, distinct(moved), size(moved), warnings]).toEqual([
    "labels",
    [0, 1],
    size(mask),
    [],
  ]);
  const turned = await ax.transformVolume(mask, new ax.Transform(rotation([0, 0, 1], 0.1)));
  expect([turned.kind, distinct(turned)]).toEqual(["labels", [0, 1]]);
});

test.each([
  ["two structures", (x) => (x < 5 ? 17 : 53)],
  ["27 parcels numbered from 1", (x, y, z) => 1 + (x >> 2) + 3 * (y >> 2) + 9 * (z >> 2)],
])("%s stay labels, which is said, unless told otherwise", async (_, valueAt) => {
  const labels = image(valueAt);
  const [moved, warnings] = await resample(labels);
  expect([moved.kind, distinct(moved)]).toEqual(["labels", distinct(labels)]);
  expect(warnings).toEqual([expect.stringMatching(/interpolation: "linear"/)]);
  const [blended, none] = await resample(labels, { interpolation: "linear" });
  expect([blended.kind, distinct(blended).every(Number.isInteger), none]).toEqual([
    "scalar",
    false,
    [],
  ]);
});

test.each([
  ["a ramp", (x) => 10 * x],
  ["a noisy image", (x, y, z) => 100 + (((x + 7 * y + 3 * z) * 37) % 50)],
])("%s of whole numbers is interpolated", async (_, valueAt) => {
  const [moved, warnings] = await resample(image(valueAt));
  expect([moved.kind, distinct(moved).every(Number.isInteger), warnings]).toEqual([
    "scalar",
    false,
    [],
  ]);
});

test("directions that are not declared are not blended, and turn with a transform", async () => {
  const directions = ax.Volume.zeros({ shape: [SIDE, SIDE, SIDE, 3] }).map((_, i) =>
    i < SIDE ** 3 ? (-1) ** i : 0,
  );
  const [moved, warnings] = await resample(directions);
  expect([distinct(moved), warnings]).toEqual([
    [-1, 0, 1],
    [expect.stringMatching(/kind: "vector"/)],
  ]);
  const turn = new ax.Transform(rotation([0, 0, 1], Math.PI / 2));
  const [turned] = await heard((listener) => ax.transformVolume(directions, turn, listener));
  expect(turned.get(0, 0, 0, 1)).toBeCloseTo(1, 6);
});
