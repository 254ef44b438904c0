import { describe, expect, test } from "@jest/globals";
import { difference, fieldOf, OBLIQUE, pointsOf, reasonsOf } from "../../test-support/fields.js";
import { angleBetween, expectClose, expectRefusal } from "../../test-support/helpers.js";
import * as ax from "../index.js";

const { StopReason } = ax;
const UNIT = ax.scalingAffine([1, 1, 1]);

describe("guided by local connectivity", () => {
  const PLANE = [15, 15, 1];
  const plane = (valueAt) => fieldOf(PLANE, UNIT, valueAt);
  const peaks = [plane(() => [1, 0, 0]), plane(() => [0, 1, 0])];
  const PAIRS = ["11", "12", "13", "14", "22", "23", "24", "33", "34", "44"];
  /** Straight on everywhere but in the middle pixel. */
  const lcmWith = (middle) =>
    plane(([x, y]) =>
      PAIRS.map((pair) => (x === 7 && y === 7 ? middle : { 13: 1, 24: 1 })[pair] ?? 0),
    );
  const run = (middle, options = {}) =>
    ax.track(peaks, {
      lcm: lcmWith(middle),
      seedPoints: [[2.2, 7, 0]],
      count: 2000,
      smoothing: 0,
      stepSize: 0.3,
      ...options,
    });

  test("exits are drawn in proportion to their weights, whatever the angle, and marked where they differ", async () => {
    const tracts = await run({ 11: 0.1, 12: 0.2, 13: 0.3, 14: 0.4, 23: 9, 34: 9 });
    const ends = [0, 0, 0, 0];
    for (let line = 0; line < tracts.length; line++) {
      const [x, y] = pointsOf(tracts, line).at(-1);
      const exit = [x < 0, y < 0, x > 14, y > 14].indexOf(true);
      ends[exit] += 1 / 2000;
      const flags = tracts.pointData.differsFromAngle.values.subarray(
        tracts.offsets[line],
        tracts.offsets[line + 1],
      );
      expect(flags.reduce((sum, flag) => sum + flag)).toBe(Number(exit !== 2));
    }
    expectClose(ends, [0.1, 0.2, 0.3, 0.4], 0.035);
  });

  test("weights under the threshold are no way on", async () => {
    expect(reasonsOf(await run({ 13: 0.09 }, { count: 1 }))).toEqual([
      StopReason.leftImage,
      StopReason.noConnection,
    ]);
    expect(reasonsOf(await run({ 13: 0.09 }, { count: 1, lcmThreshold: 0.05 }))).toEqual([
      StopReason.leftImage,
      StopReason.leftImage,
    ]);
  });

  test("a diagonal move enters along the axis on which it moved less", async () => {
    const options = { seedPoints: [[6.4, 6.45, 0]], stepSize: 0.5, minPoints: 1, maxPoints: 2 };
    const reason = async (middle) =>
      reasonsOf(
        await ax.track(
          plane(() => [2, 1, 0]),
          { ...options, lcm: lcmWith(middle) },
        ),
      )[1];
    expect([await reason({ 24: 1 }), await reason({ 13: 1 })]).toEqual([
      StopReason.tooLong,
      StopReason.noConnection,
    ]);
  });

  test("peaks out of the plane, and matrices of another size, are refused", async () => {
    await expectRefusal(
      () =>
        ax.track(
          plane(() => [1, 1, 1]),
          { lcm: lcmWith({}) },
        ),
      "invalid-peaks",
      /plane/,
    );
    await expectRefusal(() => ax.track(peaks, { lcm: peaks[0] }), "shape-mismatch", /10/);
  });
});

describe("in microscopy", () => {
  const FINE = ax.scalingAffine([0.01, 0.01, 0.04]);
  const voxelsOf = (tracts, affine) =>
    pointsOf(tracts).map((point) =>
      ax.applyAffine(ax.invertAffine(affine), point).map((part) => Number(part.toFixed(3)) + 0),
    );

  test("small voxels choose it, angles stay in their plane, and it jumps a gap that stops tracking by angle", async () => {
    for (const [along, across] of [
      [0, Math.PI / 2],
      [0, 90],
    ]) {
      const angles = fieldOf([30, 5, 3], FINE, (_, [x]) => (x >= 10 && x < 16 ? across : along));
      const options = { seedPoints: [[0.02, 0.02, 0.04]] };
      const expected = [...Array(30).keys()].filter((x) => x < 10 || x >= 16).map((x) => [x, 2, 1]);
      expect(voxelsOf(await ax.track(angles, options), FINE)).toEqual(expected);
      for (const stopped of [{ mode: "angle" }, { searchDistance: 5 }])
        expect(reasonsOf(await ax.track(angles, { ...options, ...stopped }))[1]).toBe(
          StopReason.sharpTurn,
        );
    }
  });

  test("each jump is to the best voxel of the cone, as a search of every voxel finds it", async () => {
    const affine = ax.composeAffines(OBLIQUE, ax.scalingAffine([0.01, 0.01, 0.01]));
    const wobble = (voxel, k) =>
      0.25 * Math.sin(12.9 * voxel[0] + 78.2 * voxel[1] + 37.7 * voxel[2] + 2 * k);
    const shape = [40, 24, 16];
    for (const main of [
      [1, 0, 0],
      [0.3, 0.9, -0.3],
      [-0.5, 0.2, 0.8],
    ]) {
      const vectorAt = (voxel) => main.map((part, k) => Math.fround(part + wobble(voxel, k)));
      const settings = {
        seedPoints: [ax.applyAffine(affine, [20, 12, 8])],
        searchDistance: 4,
        searchAngle: 25,
        maxAngle: 60,
        stepSize: 0.03,
        minPoints: 1,
      };
      const path = voxelsOf(
        await ax.track(
          fieldOf(shape, affine, (_, voxel) => vectorAt(voxel)),
          settings,
        ),
        affine,
      );
      const start = path.findIndex((voxel) => voxel.join() === "20,12,8");
      expect(path.length - start).toBeGreaterThan(2);
      const [from, heading] = [path[start], vectorAt(path[start])];
      const ahead = ax
        .applyAffine(affine, from)
        .map((part, k) => part + (0.03 * heading[k]) / Math.hypot(...heading));
      const centre = ax.applyAffine(ax.invertAffine(affine), ahead).map(Math.round);
      const reach = [-4, -3, -2, -1, 0, 1, 2, 3, 4];
      const candidates = reach
        .flatMap((i) => reach.flatMap((j) => reach.map((k) => [i, j, k])))
        .filter((offset) => {
          const world = difference(
            ax.applyAffine(affine, offset),
            ax.applyAffine(affine, [0, 0, 0]),
          );
          const isAhead =
            world.reduce((sum, part, k) => sum + part * heading[k], 0) > 0 &&
            angleBetween(world, heading) < 25;
          return Math.hypot(...offset) < 4.5 && (isAhead || !offset.some(Boolean));
        })
        .map((offset) => offset.map((part, k) => part + centre[k]));
      candidates.sort(
        (a, b) => angleBetween(vectorAt(a), heading) - angleBetween(vectorAt(b), heading),
      );
      expect(path[start + 1]).toEqual(candidates[0]);
    }
  });
});
