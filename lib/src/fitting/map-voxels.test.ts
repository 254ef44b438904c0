import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal } from "../../test-support/helpers.js";
import * as ax from "../index.js";

const phantom = await ax.simulatePhantom({ shape: [24, 24, 15] });
const { dwi, mask } = phantom;

test("a function of each voxel gives what a loop gives, on several threads", async () => {
  const weights = Float64Array.from(dwi.scheme.bValues, (_, i) => Math.sin(i));
  function total(values) {
    return values.reduce((sum, value, i) => sum + value * weights[i], 0);
  }
  const map = await ax.mapVoxels(dwi, (signal) => total(signal), {
    mask,
    threads: 3,
    uses: { total, weights },
  });
  const expected = mask.map(
    (inside, voxel) =>
      inside && total(Array.from(weights, (_, i) => dwi.data[voxel + i * dwi.voxelCount])),
  );
  expect(map.shape).toEqual([24, 24, 15]);
  expectClose(map.data, expected.data, 0);
});

test("it sees its place, the scheme and further volumes, and may return several maps", async () => {
  const flipped = ax.reorientVolume(phantom.fractions.csf, "LPI");
  const maps = await ax.mapVoxels(
    dwi,
    (_, { x, y, z, scheme, inputs }) => ({
      place: [x, y, z],
      b: scheme.shells[2].bValue,
      csf: inputs.csf[0],
      isLeft: x < 12,
    }),
    { inputs: { csf: flipped } },
  );
  expect([...maps.place.series(3, 17, 9)]).toEqual([3, 17, 9]);
  expect([maps.b.get(1, 2, 3), maps.isLeft.get(11, 0, 0), maps.isLeft.get(12, 0, 0)]).toEqual([
    2500, 1, 0,
  ]);
  expectClose(maps.csf.data, phantom.fractions.csf.data, 0);
});

const limit = 3;
test.each([
  [dwi, (signal) => signal[0] > limit, "outside-variable", /"limit"/],
  [dwi, () => ax.bFromQ, "outside-variable", /"ax"/],
  [
    dwi,
    (signal, { z }) => (z < 14 ? 1 : signal.nothing.there),
    "function-failed",
    /voxel \(\d+, \d+, 14\).*there/,
  ],
  [dwi, (_, { z }) => (z < 14 ? [1, 2] : [1]), "shape-mismatch", /did not return 2 numbers/],
  [dwi, () => Promise.resolve(1), "outside-variable", /"Promise"/],
  [dwi, async () => 1, "invalid-function", /async/],
  [dwi, () => "text", "invalid-function", /must return a number/],
  [mask, (_, { scheme }) => scheme.bValues[0], "function-failed", /no scheme/],
])("refusal %#", (volume, visit, code, message) =>
  expectRefusal(() => ax.mapVoxels(volume, visit), code, message),
);

test("a function may call axonlab itself, on every thread", async () => {
  const angles = ax.Volume.zeros({ shape: [40, 40, 40] }).map((_, voxel) => 1 + voxel / 64_000);
  const { sphericalToCartesian } = ax;
  // Slow enough for the workers to get their share.
  const visit = ([angle]) => {
    let height = 0;
    for (let i = 0; i < 100; i++)
      height = sphericalToCartesian({ radius: 1, inclination: angle, azimuth: 0 })[2];
    return [height, ax.sphericalToCartesian({ radius: 1, inclination: angle, azimuth: 0 })[0]];
  };
  const map = await ax.mapVoxels(angles, visit, { uses: { ax, sphericalToCartesian }, threads: 2 });
  expectClose(map.data, [...angles.data.map(Math.cos), ...angles.data.map(Math.sin)], 1e-6);
});
