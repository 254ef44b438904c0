import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { between } from "../../test-support/arbitraries.js";
import { SEEDED } from "../../test-support/helpers.js";
import { dilate, fillHoles, largestRegion, majority } from "./morphology.js";

const SHAPE = [6, 5, 4];
const POINTS = Array.from({ length: 120 }, (_, i) => [
  i % 6,
  Math.floor(i / 6) % 5,
  Math.floor(i / 30),
]);
const imageOf = (isInside) => Uint8Array.from(POINTS, (point) => Number(isInside(...point)));
const images = (oneIn) =>
  fc
    .array(fc.nat(oneIn - 1), { minLength: 120, maxLength: 120 })
    .map((draws) => Uint8Array.from(draws, (n) => Number(n === 1)));

test("dilation equals its definition on anisotropic voxels", () => {
  const size = [1, 1.5, 2.5];
  const property = fc.property(images(25), between(0.55, 4.1), (image, radius) => {
    const near = (...p) =>
      POINTS.some(
        (q, i) => image[i] && Math.hypot(...q.map((v, k) => (v - p[k]) * size[k])) <= radius,
      );
    expect(dilate(image, SHAPE, size, radius)).toEqual(imageOf(near));
  });
  fc.assert(property, { ...SEEDED, numRuns: 15 });
});

test("the majority is the median of 27 neighbours", () => {
  const property = fc.property(images(2), (image) => {
    const at = (...p) =>
      image[
        p.reduceRight((index, v, k) => index * SHAPE[k] + Math.min(SHAPE[k] - 1, Math.max(0, v)), 0)
      ];
    const steps = [-1, 0, 1];
    const median = (x, y, z) =>
      steps
        .flatMap((i) => steps.flatMap((j) => steps.map((k) => at(x + i, y + j, z + k))))
        .sort()[13];
    expect(majority(image, SHAPE)).toEqual(imageOf(median));
  });
  fc.assert(property, { ...SEEDED, numRuns: 10 });
});

test("regions do not wrap around the image, and a hole cut open by one face is filled", () => {
  expect(
    largestRegion(
      imageOf((x) => x === 0 || x > 3),
      SHAPE,
    ),
  ).toEqual(imageOf((x) => x > 3));
  const block = (x, y) => x > 0 && x < 5 && y > 0 && y < 4;
  expect(
    fillHoles(
      imageOf((x, y, z) => block(x, y) && !(x === 2 && y === 2 && z > 1)),
      SHAPE,
    ),
  ).toEqual(imageOf(block));
});
