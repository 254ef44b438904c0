import { expect, test } from "@jest/globals";
import { fieldOf, OBLIQUE } from "../../test-support/fields.js";
import { angleBetween, expectClose, expectRefusal, sameBytes } from "../../test-support/helpers.js";
import * as ax from "../index.js";

test("a ramp gives the square of its gradient, in world axes", async () => {
  const ramp = fieldOf([9, 9, 9], OBLIQUE, ([x, y, z]) => x + 2 * y - 3 * z);
  const { tensor, eigval3, eigvec3 } = await ax.structureTensor(ramp, { sigma: 0.3, rho: 0.4 });
  expectClose(tensor.series(4, 4, 4), [1, 4, 9, 2, -3, -6], 1e-3);
  expect(eigval3.get(4, 4, 4)).toBeCloseTo(14, 3);
  expect(angleBetween(eigvec3.series(4, 4, 4), [1, 2, -3])).toBeLessThan(0.01);
});

test("fibres run along the first eigenvector on an oblique, anisotropic grid, at any number of threads", async () => {
  const fibres = fieldOf(
    [40, 30, 30],
    OBLIQUE,
    ([x, y, z]) => Math.sin(0.15 * (x - y)) + Math.sin(0.1 * (x + y - 2 * z)),
  );
  const result = await ax.structureTensor(fibres, { rho: 3, threads: 1 });
  expect(angleBetween(result.direction.series(20, 15, 15), [1, 1, 1])).toBeLessThan(1);
  expect(result.coherence.get(20, 15, 15)).toBeGreaterThan(0.99);
  expect(
    sameBytes(
      (await ax.structureTensor(fibres, { rho: 3, threads: 4 })).tensor.data,
      result.tensor.data,
    ),
  ).toBe(true);
});

test("in a single slice the direction stays in the plane, and a flat image has none", async () => {
  const grid = [[40, 1, 40], ax.scalingAffine([0.01, 0.01, 0.01])];
  const stripes = await ax.structureTensor(
    fieldOf(...grid, ([x, , z]) => Math.sin(20 * (2 * x - z))),
  );
  expect(angleBetween(stripes.direction.series(20, 0, 20), [1, 0, 2])).toBeLessThan(0.5);
  expect(stripes.coherence.get(20, 0, 20)).toBeGreaterThan(0.99);
  expect((await ax.structureTensor(fieldOf(...grid, () => 7))).direction.data.some(Boolean)).toBe(
    false,
  );
  await expectRefusal(
    () => ax.structureTensor(fieldOf(...grid, () => [1, 2])),
    "shape-mismatch",
    /2 frames/,
  );
});
