import { expect, test } from "@jest/globals";
import { drawn } from "../../../test-support/charts.js";
import { expectClose, expectRefusal, QUIET, sameBytes } from "../../../test-support/helpers.js";
import { dot } from "../../../test-support/operators.js";
import {
  bundleSums,
  CROSS_SECTIONS,
  GRID,
  PER_BUNDLE,
  tubePhantom,
} from "../../../test-support/tubes.js";
import * as ax from "../../index.js";

const { map, tracts, assignments, tubes } = tubePhantom(0.02);

function expectTrueWeights(weights) {
  expectClose(
    CROSS_SECTIONS.map((area, k) => bundleSums(weights)[k] / area),
    [1, 1, 1],
    0.05,
  );
}

test("false bundles get no weight, and true ones their cross-sections", async () => {
  const fit = await ax.filterTractogram(tracts, map, { ...QUIET, assignments, sparsity: 0.02 });
  expect(bundleSums(fit.weights).slice(3)).toEqual([0, 0, 0]);
  expectTrueWeights(fit.weights);
  expect(fit.kept().length).toBeLessThanOrEqual(3 * PER_BUNDLE);
  expectClose(fit.tractogram.streamlineData.weight.values, fit.weights, 1e-6);
  expect((await drawn(fit)).text).toContain("weight");
});

test("without sparsity the false bundles keep a little; at 1 nothing is left", async () => {
  const { weights } = await ax.filterTractogram(tracts, map, QUIET);
  expect(Math.max(...bundleSums(weights).slice(3))).toBeGreaterThan(0);
  expectTrueWeights(weights);
  const highest = async (sparsity) =>
    Math.max(
      ...(await ax.filterTractogram(tracts, map, { ...QUIET, assignments, sparsity, refit: false }))
        .weights,
    );
  expect(await highest(1)).toBeLessThan(1e-12);
  expect(await highest(0.98)).toBeGreaterThan(1e-4);
});

test("the prediction is the weighted length in each voxel, within the mask and the finite data", async () => {
  const line = (y) => [
    [-30, y, 0],
    [30, y, 0],
  ];
  const few = ax.Tractogram.from([[], line(1), line(500), line(5), [[0, 0, 0]]]);
  const [data, mask] = [0.25, 1].map((value) => ax.Volume.zeros(GRID).map(() => value));
  const at = (x, y) => x + 30 * (y + 30 * 4);
  [data.data[at(3, 15)], data.data[at(4, 15)], mask.data[at(4, 15)], data.data[at(0, 17)]] = [
    NaN,
    99,
    0,
    0.55,
  ];
  const warnings = [];
  const fit = await ax.filterTractogram(few, data, {
    mask,
    xTolerance: 1e-12,
    relativeTolerance: 0,
    onWarning: (text) => warnings.push(text),
  });
  expectClose(fit.weights, [0, 1, 0, 1.04, 0], 1e-6);
  expect(warnings.join()).toMatch(/Left out: 1 voxel /);
  const voxels = [at(0, 15), at(3, 15), at(4, 15), at(0, 17), at(0, 0)];
  expectClose(
    voxels.map((voxel) => fit.predicted.data[voxel]),
    [0.25, 0, 0, 0.26, 0],
    1e-6,
  );
  expectClose(
    voxels.map((voxel) => fit.residual.data[voxel]),
    [0, 0, 0, 0.29, 0],
    1e-6,
  );
  const regions = ax.Volume.zeros(GRID);
  regions.data.forEach((_, voxel) => (regions.data[voxel] = voxel % 30 < 15 ? 1 : 2));
  expect((await fit.connectome(regions, QUIET)).get(1, 2)).toBeCloseTo(2.04, 5);
});

test("batches and tables give the weights of the whole tractogram, and the tables stay as they were", async () => {
  const options = { ...QUIET, maxIterations: 20 };
  const whole = await ax.filterTractogram(tracts, map, options);
  const batches = [tracts.select((line) => line < 700), tracts.select((line) => line >= 700)];
  const tables = await ax.voxelize(tracts, map, QUIET);
  const before = [tables.weights.rows.slice(), tables.weights.values.slice()];
  for (const source of [batches, tables]) {
    const fit = await ax.filterTractogram(source, map, options);
    expect(sameBytes(fit.weights, whole.weights)).toBe(true);
    expect(sameBytes(fit.residual.data, whole.residual.data)).toBe(true);
    expect((await drawn(fit)).text).toContain("weight");
  }
  expect(sameBytes(tables.weights.rows, before[0])).toBe(true);
  expect(sameBytes(tables.weights.values, before[1])).toBe(true);
});

test("in the space of voxels, sigma poses the problem that talon documents", async () => {
  const stopping = { ...QUIET, maxIterations: 30 };
  const { indices, weights } = await ax.voxelize(tracts, map, { ...QUIET, space: "voxel" });
  const operator = new ax.LinearOperator(
    ax.spiralDirections().map(() => [1]),
    indices,
    weights,
  );
  const data = operator.maskData(ax.toDataVector(map));
  const bundles = ax.groupStreamlines(assignments);
  const correlation = await operator.transpose.apply(data);
  const parameter =
    1e-3 * (Math.sqrt(dot(correlation, correlation)) / Math.min(...bundles.weights));
  const regularization = new ax.StructuredSparsity(parameter, bundles.groups, bundles.weights);
  const { x } = await ax.solve(operator, data, { ...stopping, regularization });
  const talon = { space: "voxel", assignments, sigma: 1e-3, allowNegative: true };
  const fit = await ax.filterTractogram(tracts, map, { ...stopping, ...talon });
  expect(Math.min(...x)).toBeLessThan(0);
  expect(sameBytes(fit.weights, x)).toBe(true);
});

test("the kept streamlines have their data and groups, whether or not the pool copies them", async () => {
  const many = ax.mergeTractograms(new Array(8).fill(tracts));
  const count = (length) => Float32Array.from({ length }, (_, i) => i);
  const rich = many.with({
    pointData: { pair: { values: count(2 * many.pointCount), components: 2 } },
    streamlineData: { triple: { values: count(3 * many.length), components: 3 } },
    groups: { some: { indices: Uint32Array.of(2999, 3, 600, 2000) } },
    reference: map,
  });
  const fit = await ax.filterTractogram(rich, map, { ...QUIET, maxIterations: 5 });
  const threshold = fit.weights.toSorted()[4000];
  const expected = fit.tractogram.select((line) => fit.weights[line] > threshold);
  expect(expected.length).toBeGreaterThan(16_384);
  expect(expected.length).toBeLessThan(rich.length);
  expect(fit.kept(threshold)).toEqual(expected);
  expect(await fit.computeKept(threshold, { threads: 2 })).toEqual(expected);
  await expect(fit.computeKept(0, { signal: AbortSignal.abort("stop") })).rejects.toBe("stop");
});

test("a map without a usable value where streamlines run is named as the cause", () =>
  expectRefusal(
    () =>
      ax.filterTractogram(
        tracts,
        map.map(() => NaN),
        QUIET,
      ),
    "grid-mismatch",
    /not usable in any voxel/,
  ));

test("no streamlines have no weights", async () => {
  expect((await ax.filterTractogram(ax.Tractogram.from([]), map)).weights).toHaveLength(0);
});

const other = ax.Volume.zeros({ shape: [4, 4, 4] });
test.each([
  [tracts, { mask: other }, "grid-mismatch", /4×4×4.*30×30×9/],
  [tracts.with({ reference: other }), {}, "grid-mismatch", /4×4×4.*30×30×9/],
  [
    ax.Tractogram.from([
      [
        [500, 0, 0],
        [501, 0, 0],
      ],
    ]),
    {},
    "grid-mismatch",
    /No streamline crosses/,
  ],
  [tracts, { assignments: [1, 2] }, "shape-mismatch", /3,000 streamlines/],
  [tracts, { sparsity: 0.1 }, "invalid-option", /needs assignments/],
  [tracts, { assignments, sparsity: 0.1, sigma: 0.1 }, "invalid-option", /not both/],
  [[tracts.with({ reference: other })], {}, "grid-mismatch", /4×4×4.*30×30×9/],
  [[tracts], { assignments: [1, 2] }, "shape-mismatch", /3,000 streamlines/],
  [ax.diagonalize(other), {}, "grid-mismatch", /rows for 64 voxels/],
])("bad input is refused (%#)", (lines, options, code, message) =>
  expectRefusal(() => ax.filterTractogram(lines, map, { ...QUIET, ...options }), code, message),
);

/** Each tube has sticks, and a zeppelin half as large. The rest is free water. */
function scanOfTubes() {
  const scheme = ax.simulateScheme();
  const { bValues, directions } = scheme;
  const data = new Float32Array(map.voxelCount * bValues.length);
  bValues.forEach((b, frame) => {
    const water = Math.exp(-b * 3e-3);
    const excess = tubes.map(({ axis }) => {
      const along = dot(axis, directions.subarray(3 * frame)) ** 2;
      return (
        Math.exp(-b * 1.7e-3 * along) +
        0.25 * Math.exp(-b * (0.51e-3 + 1.19e-3 * along)) -
        1.25 * water
      );
    });
    for (let voxel = 0; voxel < map.voxelCount; voxel++)
      data[frame * map.voxelCount + voxel] =
        700 * (water + tubes.reduce((sum, { shares }, k) => sum + shares[voxel] * excess[k], 0));
  });
  const vectors = tubes.map(
    ({ axis, shares }) =>
      new ax.Volume(
        Float32Array.from(axis.flatMap((part) => Array.from(shares, (share) => part * share))),
        { ...GRID, shape: [...GRID.shape, 3] },
      ),
  );
  return [
    new ax.Dwi(new ax.Volume(data, { ...GRID, shape: [...GRID.shape, bValues.length] }), scheme),
    new ax.Peaks(vectors),
  ];
}
const [dwi, peaks] = scanOfTubes();

test("the signal gives the cross-sections too, and each term's fraction", async () => {
  const fit = await ax.fitTractogram(tracts, dwi, {
    ...QUIET,
    peaks,
    assignments,
    sparsity: 0.002,
    directionCount: 8000,
  });
  expect(bundleSums(fit.weights).slice(3)).toEqual([0, 0, 0]);
  expectTrueWeights(fit.weights);
  const inFirstTube = 24 + 30 * (8 + 30 * 4);
  const { fibres, extra, isotropic } = fit.fractions;
  expectClose(
    [fibres.data[inFirstTube], extra.data[inFirstTube], ...isotropic.series(24, 8, 4)],
    [0.45, 0.1125, 0, 0.4375],
    0.03,
  );
  expectClose(fit.predicted.series(24, 8, 4), dwi.series(24, 8, 4), 0.03 * 700);
  const errors = Array.from(
    dwi.series(24, 8, 4),
    (value, i) => (value - fit.predicted.series(24, 8, 4)[i]) / 700,
  );
  expect(fit.residual.data[inFirstTube]).toBeCloseTo(
    Math.hypot(...errors) / Math.sqrt(errors.length),
    5,
  );
});

test("any compartment with fixed parameters lies along streamlines", async () => {
  const zeppelin = new ax.MultiCompartmentModel(ax.compartments.zeppelin());
  const kernel = zeppelin.withFixed({ parallel: 1.7e-3, perpendicular: 0.51e-3 });
  const stick = new ax.MultiCompartmentModel(ax.compartments.stick()).withFixed({
    parallel: 1.7e-3,
  });
  const fit = await ax.fitTractogram(
    tracts.select((line) => line < 3 * PER_BUNDLE),
    dwi,
    { ...QUIET, fibres: [stick, kernel] },
  );
  expectClose(
    CROSS_SECTIONS.map(
      (area, k) =>
        fit.weights.slice(k * PER_BUNDLE, (k + 1) * PER_BUNDLE).reduce((a, b) => a + b) / area,
    ),
    [1.25, 1.25, 1.25],
    0.06,
  );
  expectClose(fit.fractions.fibres.series(24, 8, 4), [0.45, 0.1125], 0.03);
  await expectRefusal(
    () => ax.fitTractogram(tracts, dwi, { fibres: [zeppelin] }),
    "invalid-model",
    /withFixed/,
  );
  await expectRefusal(
    () => ax.fitTractogram(tracts, dwi, { isotropic: [kernel] }),
    "invalid-model",
    /isotropic/,
  );
  await expectRefusal(() => ax.filterTractogram(tracts, dwi), "shape-mismatch", /fitTractogram/);
});
