import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { rigidAffine } from "../../test-support/arbitraries.js";
import {
  AXIS_ORDERS,
  expectClose,
  expectRefusal,
  rotation,
  SEEDED,
} from "../../test-support/helpers.js";
import {
  applyAffine,
  composeAffines,
  invertAffine,
  orientationOf,
  scalingAffine,
} from "./affine.js";
import { affineToQform, qformToAffine } from "./qform.js";

test("composition applies its last argument first", () => {
  const shift = scalingAffine([1, 1, 1], [10, 0, 0]);
  expect(applyAffine(composeAffines(scalingAffine([2, 2, 2]), shift), [1, 1, 1])).toEqual([
    22, 2, 2,
  ]);
});

test("an affine times its inverse is the identity", () => {
  const property = fc.property(rigidAffine, rigidAffine, (a, b) => {
    const sheared = composeAffines(a, b);
    expectClose(composeAffines(invertAffine(sheared), sheared), scalingAffine([1, 1, 1]), 1e-9);
  });
  fc.assert(property, SEEDED);
});

test("a qform holds any rigid affine", () => {
  fc.assert(
    fc.property(rigidAffine, (affine) =>
      expectClose(qformToAffine(affineToQform(affine)), affine, 1e-7),
    ),
    SEEDED,
  );
  // A quarter turn about z is the quaternion (cos 45°, 0, 0, sin 45°).
  expectClose(
    affineToQform(rotation([0, 0, 1], Math.PI / 2)).quaternion,
    [0, 0, Math.SQRT1_2],
    1e-12,
  );
});

test("the 48 axis orders have 48 codes, which a tilt does not change", () => {
  const affines = AXIS_ORDERS.map(({ order, signs }) => [
    ...[0, 1, 2].map((world) => [...order.map((axis, k) => (axis === world ? signs[k] : 0)), 0]),
    [0, 0, 0, 1],
  ]);
  const codes = affines.map(orientationOf);
  expect(new Set(codes).size).toBe(48);
  expect(codes.slice(0, 2)).toEqual(["RAS", "LAS"]);
  expect(
    affines.map((affine) => orientationOf(composeAffines(rotation([1, 2, 3], 0.5), affine))),
  ).toEqual(codes);
});

test("a singular affine is refused", async () => {
  await expectRefusal(() => invertAffine(scalingAffine([1, 0, 1])), "invalid-affine");
  await expectRefusal(() => invertAffine(scalingAffine([1, NaN, 1])), "invalid-affine");
});
