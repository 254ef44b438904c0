import { expect, test } from "@jest/globals";
import { expectRefusal } from "../../test-support/helpers.js";
import * as ax from "../index.js";

const scheme = ax.simulateScheme([
  { bValue: 0, count: 1 },
  { bValue: 1000, count: 8 },
]);
const { dwi, mask: truth } = await ax.simulatePhantom({ shape: [48, 48, 30], scheme });
const size = ({ data }) => data.reduce((count, inside) => count + inside, 0);
const dice = (mask) =>
  (2 * size(mask.map((inside, i) => inside * truth.data[i]))) / (size(mask) + size(truth));
const altered = (change) => new ax.Dwi(dwi.map(change), scheme);

test("it finds the phantom's brain, and a margin grows or shrinks it", async () => {
  const mask = await ax.brainMask(dwi);
  expect(dice(mask)).toBeGreaterThan(0.96);
  expect(size(await ax.brainMask(dwi, { margin: 4 }))).toBeGreaterThan(1.1 * size(mask));
  expect(size(await ax.brainMask(dwi, { margin: -4 }))).toBeLessThan(0.9 * size(mask));
});

test("coil shading, NaNs, hot voxels and a mouse's size do not mislead it", async () => {
  const shaded = altered((value, i) =>
    i % 1009 === 0 ? NaN : i % 50_021 === 0 ? 1e9 : value * (1 + (2 * (i % 48)) / 48),
  );
  expect(dice(await ax.brainMask(shaded))).toBeGreaterThan(0.95);
  const mouse = new ax.Dwi(dwi.with({ affine: ax.scalingAffine([0.25, 0.25, 0.25]) }), scheme);
  expect(dice(await ax.brainMask(mouse))).toBeGreaterThan(0.96);
});

test("a patch of pure tissue is kept whole, with a warning; an empty scan is refused", async () => {
  const warnings = [];
  const mask = await ax.brainMask(
    altered((_, i) => 100 + (i % 37)),
    { onWarning: (text) => warnings.push(text) },
  );
  expect([size(mask), warnings]).toEqual([
    dwi.voxelCount,
    [expect.stringMatching(/no background/)],
  ]);
  await expectRefusal(() => ax.brainMask(altered(() => 0)), "no-signal");
});

test("shell means leave out NaNs", async () => {
  const volume = new ax.Volume(Float32Array.of(9, 1, 2, 3, NaN, 4, 5, 6, 7), {
    shape: [1, 1, 1, 9],
  });
  expect([...(await ax.shellMeans(new ax.Dwi(volume, scheme))).data]).toEqual([9, 4]);
});
