import { expect, test } from "@jest/globals";
import fc from "fast-check";
import {
  expectClose,
  expectRefusal,
  QUIET,
  rotation,
  sameBytes,
  SEEDED,
} from "../../../test-support/helpers.js";
import { dot, randomVector } from "../../../test-support/operators.js";
import * as ax from "../../index.js";
import { indexAxes, nearestAxis } from "../../math/nearest-axis.js";

const unit = ax.Volume.zeros({ shape: [4, 5, 6] });
const row = (x, y, z) => (x * 5 + y) * 6 + z;
const AXES = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

async function entriesOf(lines, options = QUIET) {
  const { indices, weights } = await ax.voxelize(ax.Tractogram.from(lines), unit, {
    directions: AXES,
    ...options,
  });
  expect(weights.shape).toEqual([120, lines.length]);
  return Array.from(weights.values, (length, i) => [
    weights.rows[i],
    weights.columns[i],
    indices.values[i],
    length,
  ]);
}

function sumsOf({ shape, columns, values }) {
  const sums = new Float64Array(shape[1]);
  values.forEach((length, i) => (sums[columns[i]] += length));
  return sums;
}

test("each visit has its exact length and direction, in rows with z fastest", async () => {
  expectClose(
    await entriesOf([
      [
        [0.25, 1, 2],
        [2, 1, 2],
        [2, 1, 3.25],
      ],
    ]),
    [
      [row(0, 1, 2), 0, 0, 0.25],
      [row(1, 1, 2), 0, 0, 1],
      [row(2, 1, 2), 0, 0, 1],
      [row(2, 1, 3), 0, 2, 0.75],
    ],
    1e-6,
  );
});

test("a diagonal through corners visits no voxel beside it", async () => {
  const root = Math.sqrt(3);
  const entries = await entriesOf([
    [
      [0, 0, 0],
      [2, 2, 2],
    ],
  ]);
  expectClose(
    entries.map(([at, , , length]) => [at, length]),
    [
      [0, root / 2],
      [row(1, 1, 1), root],
      [row(2, 2, 2), root / 2],
    ],
    1e-6,
  );
});

test("coming back is a second visit", async () => {
  const entries = await entriesOf([
    [
      [1, 1, 1],
      [1, 2, 1],
      [1, 1, 1],
    ],
  ]);
  expect(entries.map(([at]) => at)).toEqual([row(1, 1, 1), row(1, 2, 1), row(1, 1, 1)]);
});

test("empty, single-point and leaving streamlines keep their columns", async () => {
  const warnings = [];
  const lines = [
    [],
    [[1, 1, 1]],
    [
      [-9, 1, 1],
      [-3, 1, 1],
    ],
    [
      [2.5, 0, 0],
      [1e6, 0, 0],
    ],
    [
      [3, 4, 5],
      [3, 4, 5],
      [3, 4, 5.5],
    ],
    [],
  ];
  expectClose(
    await entriesOf(lines, { onWarning: (text) => warnings.push(text) }),
    [
      [row(3, 0, 0), 3, 0, 1],
      [row(3, 4, 5), 4, 2, 0.5],
    ],
    1e-6,
  );
  expect(warnings).toEqual([expect.stringMatching(/of 6 streamlines leave the image/)]);
});

const oblique = {
  shape: [9, 8, 7],
  affine: rotation([1, 2, 3], 0.7).map((line, i) => [
    -2 * line[0],
    1.5 * line[1],
    3 * line[2],
    [5, -7, 2, 1][i],
  ]),
};
/** Quarters land on faces, edges and corners. */
const place = (side) =>
  fc.oneof(
    fc.double({ min: -0.49, max: side - 0.51, noNaN: true }),
    fc.integer({ min: -1, max: 4 * side - 3 }).map((n) => n / 4),
  );
const linesIn = ({ shape }) =>
  fc.array(fc.array(fc.tuple(...shape.map(place)), { maxLength: 12 }), { maxLength: 6 });

test.each([unit, oblique])(
  "the lengths sum to the streamline's, in millimetres or in voxels (%#)",
  (grid) =>
    fc.assert(
      fc.asyncProperty(linesIn(grid), async (lines) => {
        const tracts = ax.Tractogram.from(
          lines.map((line) => line.map((point) => ax.applyAffine(grid.affine, point))),
        );
        expectClose(sumsOf((await ax.voxelize(tracts, grid)).weights), tracts.lengths(), 1e-4);
        expectClose(
          sumsOf((await ax.voxelize(tracts, grid, { space: "voxel" })).weights),
          ax.Tractogram.from(lines).lengths(),
          1e-4,
        );
      }),
      SEEDED,
    ),
);

const wandering = Array.from({ length: 3000 }, (_, seed) =>
  randomVector(seed, 15).map((value) => 2 + 4 * value),
);

test("each voxel gets what fine sampling finds, of streamlines that go in and out", async () => {
  const lines = wandering.slice(0, 8);
  const [exact, sampled] = [0, 1].map(() => new Float64Array(120 * lines.length));
  for (const [at, line, , length] of await entriesOf(lines)) exact[120 * line + at] += length;
  lines.forEach((points, line) => {
    for (let i = 3; i < points.length; i += 3) {
      const step = [0, 1, 2].map((k) => (points[i + k] - points[i + k - 3]) / 5000);
      for (let n = 0.5; n < 5000; n++) {
        const cell = step.map((part, k) => Math.round(points[i + k - 3] + n * part));
        if (cell.every((index, k) => index >= 0 && index < unit.shape[k]))
          sampled[120 * line + row(...cell)] += Math.hypot(...step);
      }
    }
  });
  expect(Math.max(...sampled)).toBeGreaterThan(1);
  expectClose(exact, sampled, 5e-3);
});

test("batches and threads change no byte", async () => {
  const whole = await ax.voxelize(ax.Tractogram.from(wandering), unit, { ...QUIET, threads: 1 });
  const batches = [
    [0, 3],
    [3, 3],
    [3, 2500],
    [2500, 3000],
  ].map(([from, to]) => ax.Tractogram.from(wandering.slice(from, to)));
  const streamed = await ax.voxelize(batches, unit, { ...QUIET, threads: 3 });
  for (const table of ["indices", "weights"])
    for (const list of ["rows", "columns", "values"])
      expect(sameBytes(whole[table][list], streamed[table][list])).toBe(true);
});

test.each([1, 2, 7, 180, 1000])("the nearest of %i axes is that of a full search", (count) => {
  const axes = ax.spiralDirections(count);
  const index = indexAxes(axes);
  const vectors = [
    ...AXES,
    [1, 1, 1],
    [-1, 1, 0],
    ...Array.from({ length: 2000 }, (_, seed) => randomVector(seed, 3)),
  ];
  const found = vectors.map((vector) =>
    Math.abs(dot(axes[nearestAxis(index, Float64Array.from(vector))], vector)),
  );
  const best = ([x, y, z]) =>
    axes.reduce((most, [a, b, c]) => Math.max(most, Math.abs(a * x + b * y + c * z)), 0);
  expectClose(found, vectors.map(best), 1e-14);
});

test("bad directions and sources are refused", async () => {
  await expectRefusal(
    () => entriesOf([], { directions: [[0, 0, 0]] }),
    "invalid-option",
    /Direction 0/,
  );
  await expectRefusal(() => ax.spiralDirections(0), "invalid-option");
  await expectRefusal(() => ax.voxelize("tracts.tck", unit), "invalid-argument");
});
