import { expect, test } from "@jest/globals";
import { inspect } from "node:util";
import { expectRefusal } from "../../test-support/helpers.js";
import { scalingAffine, Volume } from "../index.js";

const ramp = () =>
  new Volume(
    Int16Array.from({ length: 48 }, (_, i) => i),
    { shape: [2, 3, 4, 2], affine: scalingAffine([-1, 2, 3]), name: "md", unit: "mm²/s" },
  );

test("x runs fastest and frames slowest", () => {
  expect(ramp().get(1, 2, 3, 1)).toBe(1 + 2 * 2 + 3 * 6 + 24);
  expect([...ramp().series(1, 0, 1)]).toEqual([7, 31]);
});

test("a frame shares memory, and map does not", () => {
  const volume = ramp();
  volume.frame(1).data[0] = -5;
  const mask = volume.map((value) => value < 0);
  expect([volume.get(0, 0, 0, 1), mask.get(0, 0, 0, 1), mask.get(1, 0, 0, 1)]).toEqual([-5, 1, 0]);
  expect(volume.frame(1).unit).toBe("mm²/s");
});

test("it prints as one line", () => {
  expect(inspect(ramp())).toBe("md (mm²/s): 2×3×4 voxels of 1×2×3 mm, LAS, 2 frames, int16");
});

test("bad input names its cause", async () => {
  await expectRefusal(
    () => new Volume(new Uint8Array(5), { shape: [2, 2, 2] }),
    "shape-mismatch",
    /needs 8.*has 5/,
  );
  await expectRefusal(
    () => new Volume([1], { shape: [1, 1, 1] }),
    "invalid-argument",
    /typed array/,
  );
  await expectRefusal(() => Volume.zeros({ shape: [2, 2] }), "invalid-shape");
  await expectRefusal(
    () => Volume.zeros({ shape: [1, 1, 1], dataType: "float" }),
    "invalid-option",
    /float32/,
  );
  await expectRefusal(() => ramp().with({ kind: "vector" }), "shape-mismatch", /3 frames, not 2/);
  await expectRefusal(() => ramp().get(2, 0, 0), "invalid-option", /x is 2/);
  await expectRefusal(() => Volume.zeros({ shape: [1e5, 1e5, 1e5] }), "out-of-memory");
});
