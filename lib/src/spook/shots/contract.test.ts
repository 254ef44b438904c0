import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { fileURLToPath } from "node:url";
import {
  expectClose,
  expectRefusal,
  sameBytes,
  scratchFolder,
  SEEDED,
} from "../../../test-support/helpers.js";
import { dot, randomVector, transposed } from "../../../test-support/operators.js";
import {
  defaultSmoother,
  matrixOf,
  multiplied,
  randomShots,
} from "../../../test-support/regression.js";
import * as ax from "../../index.js";
import { denseOf } from "../../math/matrices.js";
import { productOf, transposed as turned, viewOf } from "../../optim/dense-product.js";

const path = scratchFolder();
const { a, b, g } = randomShots(1, { ng: 3 });
const keyed = (rows) => rows.map((row, i) => [`shot${i}`, row]);
async function* streamOf(rows) {
  yield* rows;
}

test("products are right across the edges of tiles and blocks", () =>
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom(1, 2, 3, 4, 7, 209), { minLength: 3, maxLength: 3 }),
      ([height, inner, width]) => {
        const [left, right] = [randomVector(1, height * inner), randomVector(2, inner * width)];
        const expected = multiplied(
          matrixOf(height, inner, (i, k) => left[k * height + i]),
          matrixOf(inner, width, (k, j) => right[k * width + j]),
        );
        expectClose(
          productOf(
            turned(viewOf(Float64Array.from(left), inner)),
            viewOf(Float64Array.from(right), inner),
          ),
          expected,
          1e-12,
        );
      },
    ),
    { ...SEEDED, numRuns: 40 },
  ));

test.each([
  ["lists", () => [a, b]],
  [
    "arrays",
    () =>
      [a, b].map((rows) => ({
        data: Float64Array.from(rows.flat()),
        shape: [rows.length, rows[0].length],
      })),
  ],
  ["keys in any order", () => [new Map(keyed(a).reverse()), Object.fromEntries(keyed(b))]],
  ["streams", () => [streamOf(a), b.values()]],
])("%s contract to the definition", async (_, shotsOf) => {
  const contraction = await ax.contractShots(...shotsOf(), { g });
  expectClose(contraction.ata.data, multiplied(transposed(a), a), 1e-11);
  expectClose(contraction.atb.data, multiplied(multiplied(transposed(a), b), g), 1e-9);
  expectClose(contraction.gtg.data, multiplied(transposed(g), g), 1e-11);
  expectClose([contraction.btb, contraction.shotCount], [dot(b.flat(), b.flat()), 40], 1e-8);
});

test("many batches give the same bytes on any threads, and the plain sum", async () => {
  const shots = ax.simulateLaserShots(
    matrixOf(9, 400, (w, q) => Math.sin(w + q)),
    { shots: 4500 },
  );
  const [one, three] = await Promise.all(
    [1, 3].map((threads) => ax.contractShots(shots.a, shots.b, { threads })),
  );
  expect(sameBytes(one.atb.data, three.atb.data)).toBe(true);
  const column = ({ data, shape: [count, width] }, j) =>
    Array.from({ length: count }, (_, shot) => data[shot * width + j]);
  expect(one.atb.data[8 * 400 + 399]).toBeCloseTo(dot(column(shots.a, 8), column(shots.b, 399)), 8);
});

test.each([g, undefined])("weights multiply each value's squared error (%#)", async (map) => {
  const weights = [1, 0, 2, 0.5, 1, 3];
  const x = matrixOf(5, map ? 3 : 6, (i, j) => i - j);
  const errors = multiplied(a, map ? multiplied(x, transposed(map)) : x).flatMap((row, shot) =>
    row.map((value, q) => Math.sqrt(weights[q]) * (value - b[shot][q])),
  );
  expect((await ax.contractShots(a, b, { g: map, weights })).residue(x)).toBeCloseTo(
    Math.hypot(...errors),
    8,
  );
});

test("delay bins may start anywhere and have gaps, and a range makes batches alike", async () => {
  const contraction = await ax.contractShots([[1], [2]], [5, 7], { delays: [-1, 1] });
  expect([contraction.shape, [...contraction.atb.data]]).toEqual([
    [1, 3, 1],
    [5, 0, 14],
  ]);
  const more = await ax.contractShots([[3]], [1], { delays: [0], delayRange: [-1, 1] });
  expect([...contraction.plus(more).atb.data]).toEqual([5, 3, 14]);
});

test("the utilities take ranges in either order, and keep shapes", async () => {
  const images = {
    10: [
      [1, 2],
      [3, 4],
    ],
    9: [
      [5, 6],
      [7, 8],
    ],
  };
  const spectra = new Map([
    [9, [1, 0, 2]],
    [10, [0, 1, 1]],
  ]);
  expect(ax.matchShots(spectra, images)).toEqual({ keys: [9, 10], count: 2 });
  const outer = await ax.sumOuterProducts(spectra, images, { aRange: [3, 1], keepDims: true });
  expect([outer.shape, [...outer.data]]).toEqual([
    [2, 2, 2],
    [1, 2, 3, 4, 11, 14, 17, 20],
  ]);
  const stack = await ax.stackShots(images, { select: [10, 9], range: [1, 3] });
  expect([stack.shape, [...stack.data]]).toEqual([
    [2, 2],
    [2, 3, 6, 7],
  ]);
  expect(
    await ax.sumOfSquares(
      streamOf([
        [1, 2],
        [3, 4],
      ]),
    ),
  ).toBe(30);
  expectClose((await ax.projectShots(b, g)).data, multiplied(b, g), 1e-11);
  expect([ax.isWorthSparsifying([1, 0, 0]), ax.isWorthSparsifying([1, 0, 0, 0])]).toEqual([
    false,
    true,
  ]);
  expect(
    [
      [
        [3, 1],
        [1, 3],
      ],
      [
        [3, 0],
        [1, 3],
      ],
    ].map((rows) => ax.hasSamePattern(rows, ax.laplacian(2))),
  ).toEqual([true, false]);
});

test("smoothers are squared second differences", () => {
  for (const size of [1, 2, 3, 6])
    expectClose(denseOf(ax.laplacianSquare(size)).data, defaultSmoother(size), 0);
  expectClose(
    denseOf(ax.laplacianSquare(3, false)).data,
    [
      [5, -4, 1],
      [-4, 6, -4],
      [1, -4, 5],
    ],
    0,
  );
});

test("the Poisson likelihood counts empty bins, and the soft one joins it smoothly", () => {
  expect(ax.poissonNll([2, 3, 0], [4, 0, 0])).toBeCloseTo(5 - 4 * Math.log(2), 12);
  expect([ax.poissonNll([0], [1]), ax.poissonNll([-1], [0])]).toEqual([Infinity, Infinity]);
  for (const count of [0, 3]) {
    const [below, above] = [-1e-6, 1e-6].map((step) =>
      ax.softPoissonNll([0.5 + step], [count], 0.5),
    );
    expectClose(
      [below, (above - below) / 2e-6],
      [ax.poissonNll([0.5], [count]), 1 - count / 0.5],
      1e-5,
    );
  }
  expect(ax.softPoissonNll([-1], [0], 0.5)).toBeCloseTo(1.25, 12);
});

test.each([
  [() => [a, b.slice(1)], "shape-mismatch", /A has 40 and B has 39/],
  [() => [streamOf(a), streamOf(b.slice(1))], "shape-mismatch", /B ends first, after 39 shots/],
  [
    () => [new Map(keyed(a)), new Map(keyed(b).slice(1))],
    "key-mismatch",
    /A has shots that B lacks: shot0/,
  ],
  [() => [new Map(keyed(a)), b], "key-mismatch", /by key/],
  [() => [a.with(3, [1]), b], "shape-mismatch", /Shot 3 of A is 1, but the first is 5/],
  [() => [a, b.with(7, b[7].with(2, NaN))], "not-finite", /Shot 7 of B has NaN at index 2/],
  [() => [a, b.with(7, b[7].with(2, null))], "not-finite", /Shot 7 of B has null/],
  [() => [a, b, { g: transposed(g) }], "shape-mismatch", /G is 3×6.*6 values/],
  [() => [a, b, { delays: a.map(() => 0.5) }], "invalid-option", /delay bin of shot 0/],
  [() => [[], []], "invalid-argument", /no shots/],
])("bad shots are refused (%#)", (argumentsOf, code, message) =>
  expectRefusal(() => ax.contractShots(...argumentsOf()), code, message),
);

test("a contraction's parts must fit, and are left as they were", async () => {
  const ata = { data: Float64Array.of(2, 1, 1 + 1e-9, 2), shape: [2, 2] };
  expect(
    new ax.Contraction({
      ata,
      atb: [1, 2],
      btb: [
        [1, 5],
        [5, 30],
      ],
    }).btb,
  ).toBe(31);
  expect(ata.data[1]).toBe(1);
  await expectRefusal(
    () => new ax.Contraction({ ata, atb: [1, 2, 3] }),
    "shape-mismatch",
    /AtB is 3/,
  );
  await expectRefusal(
    () =>
      new ax.Contraction({
        ata: [
          [1, 2],
          [3, 4],
        ],
        atb: ata,
      }),
    "not-symmetric",
    /AtA/,
  );
  await expectRefusal(
    () => new ax.Contraction({ ata, atb: ata, gtg: [[1]] }),
    "shape-mismatch",
    /GtG/,
  );
});

test("a saved contraction keeps its delay axis and ΣB², and version 1 opens", async () => {
  const { a, b, g, delays } = randomShots(2, { nt: 2, ng: 3 });
  const contraction = await ax.contractShots(a, b, { g, delays });
  await ax.writeContraction(contraction, path("c.npz"));
  expect(await ax.readContraction(path("c.npz"))).toEqual(contraction);
  await expectRefusal(() => ax.readVmiSums(path("c.npz")), "unknown-format", /c\.npz/);
  const stored = (name) =>
    fileURLToPath(new URL(`../../../test-support/${name}-v1.npz`, import.meta.url));
  expect(await ax.readContraction(stored("contraction"))).toEqual(
    await ax.contractShots([[1], [2]], [5, 7], { delays: [0, 1], g: [[1, 3]] }),
  );
  expect(await ax.readVmiSums(stored("vmi"))).toEqual(
    await ax.sumVmiShots(
      [
        [0, 1],
        [0, 2],
      ],
      [
        [5, 1],
        [7, 2],
      ],
    ),
  );
});
