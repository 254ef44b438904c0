import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { expectClose, expectRefusal, sameBytes, SEEDED } from "../../../test-support/helpers.js";
import {
  anyRecipe,
  denseOf,
  dot,
  operatorFrom,
  randomRecipe,
  randomVector,
  tablesFrom,
  times,
  transposed,
} from "../../../test-support/operators.js";
import * as ax from "../../index.js";

async function expectMatrix(operator, rows) {
  const [x, y] = [randomVector(1, rows[0].length), randomVector(2, rows.length)];
  expect(operator.shape).toEqual([rows.length, rows[0].length]);
  expectClose(operator.toDense().data, rows, 1e-12);
  expectClose(operator.transpose.toDense().data, transposed(rows), 1e-12);
  const [forward, backward] = [await operator.apply(x), await operator.transpose.apply(y)];
  expectClose(forward, times(rows, x), 1e-12);
  expectClose(backward, times(transposed(rows), y), 1e-12);
  expect(dot(forward, y)).toBeCloseTo(dot(x, backward), 10);
}

test.each(["reference", "fast"])(
  "%s is the defined matrix, and its transpose the adjoint",
  (backend) =>
    fc.assert(
      fc.asyncProperty(anyRecipe, (recipe) =>
        expectMatrix(operatorFrom(recipe, backend), denseOf(recipe)),
      ),
      SEEDED,
    ),
);

test.each([1, 33])(
  "a large product with generators of %i has the same bytes on any number of threads",
  async (length) => {
    const count = length > 1 ? 600_000 : 1_800_000;
    const [rows, columns, values] = [4999, 701, 5].map((end, k) =>
      new Uint32Array(count).map((_, i) => (Math.imul(i, 40503 + 2 * k) >>> 7) % end),
    );
    const places = { shape: [4999, 701], rows, columns };
    const parts = [
      randomRecipe(1, [1, 1, length, 0]).generators,
      { ...places, values },
      { ...places, values: new Float32Array(count).map((_, i) => 1 + (i % 7)) },
    ];
    const [fast, reference] = ["fast", "reference"].map(
      (backend) => new ax.LinearOperator(...parts, { backend }),
    );
    for (const [ours, plain] of [
      [fast, reference],
      [fast.transpose, reference.transpose],
    ]) {
      const x = randomVector(3, ours.shape[1]);
      const [one, three] = await Promise.all([1, 3].map((threads) => ours.apply(x, { threads })));
      expect(sameBytes(one, three)).toBe(true);
      expectClose(one, await plain.apply(x), 1e-8);
    }
  },
);

test("the documented example of diagonalize", () => {
  // The example's array has z fastest.
  const mask = new ax.Volume(Float32Array.of(0, 4, 2, 6, 1, 5, 3, 7), { shape: [2, 2, 2] });
  const { indices, weights } = ax.diagonalize(mask);
  const expected = Array.from({ length: 16 }, (_, row) =>
    Array.from({ length: 7 }, (_, column) =>
      column + 1 === row >> 1 ? (column + 1) * [1, 10][row % 2] : 0,
    ),
  );
  const dense = new ax.LinearOperator([[1, 10]], indices, weights).toDense();
  expect(dense.shape).toEqual([16, 7]);
  expectClose(dense.data, expected, 0);
});

test("the properties, and a mask over all rows of each point with an entry", () => {
  const operator = operatorFrom({
    shape: [3, 2],
    generators: [
      [1, 2],
      [3, 4],
      [5, 6],
    ],
    entries: [
      [2, 1, 0, 0.5],
      [0, 1, 2, 2],
      [2, 1, 1, 1],
    ],
  });
  expect(operator).toMatchObject({
    generatorCount: 3,
    generatorLength: 2,
    dataCount: 3,
    atomCount: 2,
    backend: "fast",
  });
  expect([operator.rows, operator.columns, operator.indices, operator.weights].map(String)).toEqual(
    ["2,0,2", "1,1,1", "0,2,1", "0.5,2,1"],
  );
  expect([...operator.dataMask]).toEqual([1, 1, 0, 0, 1, 1]);
  expect([...operator.transpose.dataMask]).toEqual([1, 1]);
  expect([...operator.maskData([1, 2, NaN, 4, 5, 6])]).toEqual([1, 2, 0, 0, 5, 6]);
  expect(operator.transpose.transpose).toBe(operator);
});

test("concatenations nest on both axes, with zeros and transposes among their blocks", async () => {
  const [a, b, c] = [
    [3, 4, 2, 9],
    [2, 3, 3, 4],
    [2, 5, 2, 8],
  ].map((sizes, seed) => randomRecipe(seed, sizes));
  const top = new ax.ConcatenatedLinearOperator([operatorFrom(a), operatorFrom(b, "reference")], 1);
  const bottom = new ax.ConcatenatedLinearOperator(
    [operatorFrom(c).transpose, ax.zeroOperator([5, 3])],
    1,
  );
  const whole = new ax.ConcatenatedLinearOperator([top, bottom]);
  const right = denseOf(b);
  await expectMatrix(whole, [
    ...denseOf(a).map((row, i) => [...row, ...right[i]]),
    ...transposed(denseOf(c)).map((row) => [...row, 0, 0, 0]),
  ]);
  await expectRefusal(() => ax.mergeOperator(whole), "shape-mismatch", /equally long/);
  await expectRefusal(
    () => new ax.ConcatenatedLinearOperator([top, bottom], 1),
    "shape-mismatch",
    /rows, but are 6×7, 5×7/,
  );
  await expectRefusal(() => new ax.ConcatenatedLinearOperator([]), "invalid-argument");
});

test("masks join end to end on axis 0, and by OR on axis 1", () => {
  const [first, last] = [0, 2].map((point) =>
    operatorFrom({ shape: [3, 1], generators: [[1]], entries: [[point, 0, 0, 1]] }),
  );
  const maskOn = (axis) => new ax.ConcatenatedLinearOperator([first, last], axis).dataMask.join("");
  expect([maskOn(0), maskOn(1)]).toEqual(["100001", "101"]);
});

test.each([0, 1])("merging on axis %i keeps the matrix", (axis) => {
  const parts = [1, 2].map((seed) => operatorFrom(randomRecipe(seed, [3, 4, 2, 9])));
  const joined = new ax.ConcatenatedLinearOperator(
    [parts[0], ax.zeroOperator([6, 4]), parts[1]],
    axis,
  );
  expectClose(ax.mergeOperator(joined).toDense().data, joined.toDense().data, 0);
});

test("normalised columns have length 1, also where entries repeat", async () => {
  const recipe = randomRecipe(5, [3, 4, 3, 40]);
  const { operator, norms } = ax.normalizeOperator(operatorFrom(recipe));
  expectClose(
    norms,
    transposed(denseOf(recipe)).map((column) => Math.hypot(...column)),
    1e-12,
  );
  await expectMatrix(
    operator,
    denseOf(recipe).map((row) => row.map((value, j) => value / norms[j])),
  );
  await expectRefusal(
    () => ax.normalizeOperator(operatorFrom({ ...recipe, shape: [3, 5] })),
    "empty-column",
    /Column 4/,
  );
});

test("data vectors have z fastest and a voxel's frames together", () => {
  const volume = new ax.Volume(
    new Float32Array(48).map((_, i) => i),
    { shape: [2, 3, 4, 2] },
  );
  const data = ax.toDataVector(volume);
  expect(data[2 * ((1 * 3 + 2) * 4 + 1) + 1]).toBe(1 + 2 * 2 + 6 * 1 + 24);
  expectClose(ax.fromDataVector(data, volume).data, volume.data, 0);
});

const good = tablesFrom(
  [2, 2],
  [
    [0, 0, 0, 1],
    [1, 1, 1, 1],
  ],
);
test.each([
  ["invalid-generators", [[1], [1, 2]], good],
  ["invalid-generators", [[NaN], [1]], good],
  ["invalid-generators", [1, 2], good],
  ["invalid-index", [[1]], good],
  [
    "invalid-index",
    [[1], [1]],
    { ...good, indices: { ...good.indices, values: Float64Array.of(0, 0.5) } },
  ],
  [
    "pattern-mismatch",
    [[1], [1]],
    { ...good, indices: tablesFrom([2, 2], [[1, 1, 1, 1]]).indices },
  ],
  ["shape-mismatch", [[1], [1]], { ...good, indices: { ...good.indices, shape: [3, 2] } }],
  ["shape-mismatch", [[1]], tablesFrom([2, 2], [[2, 0, 0, 1]])],
  ["invalid-argument", [[1]], tablesFrom([2, 2], [[1, 0, 0, Infinity]])],
  ["invalid-argument", [[1]], { indices: [[0]], weights: [[1]] }],
])("bad parts are refused: %s (%#)", (code, generators, { indices, weights }) =>
  expectRefusal(() => new ax.LinearOperator(generators, indices, weights), code),
);

test("a vector of the wrong length is refused", () =>
  expectRefusal(
    () => ax.zeroOperator([2, 3]).apply([1, 2]),
    "shape-mismatch",
    /2 values.*3 columns/,
  ));
