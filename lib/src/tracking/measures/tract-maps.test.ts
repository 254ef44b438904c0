import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { fieldOf, OBLIQUE } from "../../../test-support/fields.js";
import { expectClose, expectRefusal, sameBytes, SEEDED } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const UNIT = ax.scalingAffine([1, 1, 1]);

describe("density", () => {
  const grid = { shape: [4, 2, 1], affine: UNIT };
  const tracts = ax.Tractogram.from(
    [
      [
        [-3, 0, 0],
        [2.25, 0, 0],
        [0, 0, 0],
      ],
      [
        [3, 0, 0],
        [3, 1, 0],
      ],
      [[1, 1, 0]],
      [],
      [
        [9, 9, 9],
        [9, 9, 8],
      ],
    ],
    { reference: grid },
  );
  const map = async (options) => [...(await ax.densityMap(tracts, options)).data];

  test("each measure is what a drawing gives", async () => {
    expect(await map({})).toEqual([1, 1, 1, 1, 0, 1, 0, 1]);
    expect(await map({ weights: [2, 3, 5, 7, 11] })).toEqual([2, 2, 2, 3, 0, 5, 0, 3]);
    expect(await map({ measure: "ends" })).toEqual([1, 0, 0, 1, 0, 2, 0, 1]);
    expectClose(await map({ measure: "length" }), [1.5, 2, 1.5, 0.5, 0, 0, 0, 0.5], 1e-6);
    expectClose(
      (await map({ measure: "direction" })).slice(0, 16),
      [1.5, 2, 1.5, 0, 0, 0, 0, 0, 0, 0, 0, 0.5, 0, 0, 0, 0.5],
      1e-6,
    );
  });

  test("a segment's length in each voxel is what dense sampling finds, on an oblique grid", async () => {
    const point = fc.tuple(
      ...[0, 1, 2].map(() =>
        fc.integer({ min: -20, max: 50 }).map((tenths) => tenths / 10 + 0.013),
      ),
    );
    await fc.assert(
      fc.asyncProperty(point, point, async (from, to) => {
        const line = ax.Tractogram.from([
          [from, to].map((voxel) => ax.applyAffine(OBLIQUE, voxel)),
        ]);
        const expected = new Array(36).fill(0);
        for (let i = 0.5; i < 2000; i++) {
          const [x, y, z] = from.map((part, k) => Math.round(part + ((to[k] - part) * i) / 2000));
          if (Math.min(x, y, z) >= 0 && x < 4 && y < 3 && z < 3)
            expected[x + 4 * y + 12 * z] += line.lengths()[0] / 2000;
        }
        expectClose(
          (
            await ax.densityMap(line, {
              grid: { shape: [4, 3, 3], affine: OBLIQUE },
              measure: "length",
            })
          ).data,
          expected,
          0.02,
        );
      }),
      SEEDED,
    );
  });

  test("sums are the same bytes on 1, 2 and 4 threads", async () => {
    const many = await ax.track(
      fieldOf([20, 20, 8], OBLIQUE, ([x, y]) => [1, Math.sin(x / 5), y / 30]),
      { count: 20_000 },
    );
    const [one, ...others] = await Promise.all(
      [1, 2, 4].map((threads) => ax.densityMap(many, { measure: "length", threads })),
    );
    expect(others.map(({ data }) => sameBytes(data, one.data))).toEqual([true, true]);
    const total = (values) => values.reduce((sum, value) => sum + value);
    expect(total(one.data) / total(many.lengths())).toBeCloseTo(1, 5);
  });

  test("a missing grid and wrong weights are refused", async () => {
    await expectRefusal(() => ax.densityMap(ax.Tractogram.from([])), "missing-reference");
    await expectRefusal(() => map({ weights: [1] }), "shape-mismatch", /1 weight, but 5/);
    await expectRefusal(
      () => map({ weights: [1, NaN, 1, 1, 1] }),
      "invalid-option",
      /streamline 1/,
    );
  });
});

test("a linear map is sampled exactly, and averaged over length", async () => {
  const ramp = ([x, y, z]) => 2 * x - y + z;
  const volume = fieldOf([8, 8, 8], OBLIQUE, ramp, { name: "ramp" });
  const points = [
    [1, 1, 1],
    [1.5, 1.5, 1.5],
    [6, 6, 6],
    [30, 0, 0],
  ].map((voxel) => ax.applyAffine(OBLIQUE, voxel));
  const { pointData, streamlineData } = await ax.sampleTractogram(
    ax.Tractogram.from([points.slice(0, 3), [points[3]], [points[1]], []]),
    volume,
  );
  expectClose(pointData.ramp.values, [...points.slice(0, 3).map(ramp), 0, ramp(points[1])], 1e-4);
  expectClose(
    streamlineData.ramp_mean.values,
    [(ramp(points[0]) + ramp(points[2])) / 2, 0, ramp(points[1]), 0],
    1e-4,
  );
});

describe("connectome", () => {
  const parcellation = fieldOf([21, 1, 1], UNIT, ([x]) => ({ 0: 7, 10: 1000, 20: 3 })[x] ?? 0, {
    kind: "labels",
    labels: { 7: "left" },
  });
  const between = (from, to) => [
    [from, 0, 0],
    [to, 0, 0],
  ];
  const tracts = ax.Tractogram.from([
    between(0, 20),
    between(23.9, 3.9),
    between(10, 11),
    between(0, 5),
    [],
    [[0, 0, 0]],
    between(6.1, 20),
  ]);

  test("ends take the nearest label in reach, and every streamline keeps its index", async () => {
    expect([...(await ax.assignEnds(tracts, parcellation))]).toEqual([
      7, 3, 3, 7, 1000, 1000, 7, 0, 0, 0, 0, 0, 1000, 3,
    ]);
    expect([...(await ax.assignEnds(tracts, parcellation, { searchRadius: 0 }))]).toEqual([
      7, 3, 0, 0, 1000, 0, 7, 0, 0, 0, 0, 0, 0, 3,
    ]);
  });

  test("the matrix counts, sums or averages", async () => {
    const connectome = await ax.buildConnectome(tracts, parcellation);
    expect([connectome.labels, connectome.names, connectome.unassignedCount]).toEqual([
      [3, 7, 1000],
      ["3", "left", "1000"],
      3,
    ]);
    expect([...connectome.matrix.data]).toEqual([0, 2, 1, 2, 0, 0, 1, 0, 1]);
    expect([...connectome.streamlinesBetween(7, 3)]).toEqual([0, 1]);
    expect([...(await connectome.computeStreamlinesBetween(7, 3))]).toEqual([0, 1]);
    const weights = [1, 2, 3, 4, 5, 6, 7];
    expect((await ax.buildConnectome(tracts, parcellation, { weights })).get(3, 7)).toBe(3);
    expect(
      (await ax.buildConnectome(tracts, parcellation, { weights, statistic: "mean" })).get(3, 7),
    ).toBe(1.5);
    await expectRefusal(() => connectome.get(3, 4), "invalid-argument", /label 4/);
  });

  test("blurred labels are refused, and another space is warned of", async () => {
    await expectRefusal(
      () =>
        ax.buildConnectome(
          tracts,
          parcellation.map((label) => label / 2),
        ),
      "invalid-parcellation",
      /nearest/,
    );
    const warnings = [];
    await ax.buildConnectome(
      tracts,
      parcellation.with({ affine: ax.scalingAffine([1, 1, 1], [0, 50, 0]) }),
      { onWarning: (message) => warnings.push(message) },
    );
    expect(warnings).toEqual([expect.stringMatching(/same space/)]);
  });
});

describe("the gradient check", () => {
  const scheme = ax.simulateScheme([
    { bValue: 0, count: 1 },
    { bValue: 1000, count: 15 },
  ]);

  test("names a change in world axes, and gives the mended scheme", async () => {
    const { dwi, mask } = await ax.simulatePhantom({ shape: [48, 48, 30], scheme });
    const spoiled = Array.from(scheme.bValues, (_, i) => scheme.direction(i)).map(([x, y, z]) => [
      z,
      -x,
      y,
    ]);
    const check = await ax.checkGradients(
      new ax.Dwi(dwi, new ax.AcquisitionScheme(scheme.bValues, spoiled)),
      { mask, axes: "world" },
    );
    expect([
      check.best.mapping,
      check.isClear,
      new Set(check.ranking.map(({ mapping }) => mapping)).size,
    ]).toEqual(["-y,z,x", true, 24]);
    expectClose(check.best.scheme.directions, scheme.directions, 1e-12);
    expect(String(check)).toMatch(
      /^The gradients need a change: reorder as y, z, x, then flip x\./,
    );
  });

  test("says so when the data cannot tell", async () => {
    const signal = ax.simulateTensor({ eigenvalues: [1.7e-3, 3e-4, 3e-4] }, scheme);
    const dwi = new ax.Dwi(
      fieldOf([8, 8, 8], UNIT, () => signal),
      scheme,
    );
    const warnings = [];
    const check = await ax.checkGradients(dwi, {
      mask: dwi.frame(0),
      onWarning: (message) => warnings.push(message),
    });
    expect([check.isClear, warnings]).toEqual([false, [expect.stringMatching(/cannot tell/)]]);
  });
});
