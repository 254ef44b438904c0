import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { between, direction } from "../../test-support/arbitraries.js";
import { expectClose, rotation, SEEDED } from "../../test-support/helpers.js";
import { RandomStream } from "../core/random.js";
import { Workspace } from "./workspace.js";

const WIDTH = 16;
const randomMatrix = (rows, columns, random) =>
  Matrix.random(rows, columns, { random: () => random.normal() });
const column = (tile, index) => [...tile].filter((_, at) => at % WIDTH === index);
const inEveryColumn = (values) => values.flatMap((value) => new Array(WIDTH).fill(value));

test("the product equals ml-matrix's, at every block remainder", () => {
  const random = new RandomStream(1);
  for (const rows of [1, 2, 3, 4, 5, 7, 8, 29]) {
    for (const inner of [1, 6, 97]) {
      const workspace = new Workspace(WIDTH);
      const [a, b] = [randomMatrix(rows, inner, random), randomMatrix(inner, WIDTH, random)];
      const product = workspace.tile(rows);
      workspace.multiply(workspace.matrix(a.to1DArray()), workspace.matrix(b.to1DArray()), product);
      expectClose(product, a.mmul(b).to1DArray(), 2e-5);
    }
  }
});

test("exp and log are right to float32 rounding", () => {
  const workspace = new Workspace(WIDTH);
  const x = Float32Array.from({ length: 400 * WIDTH }, (_, i) => -40 + i / 80);
  const values = workspace.matrix(x);
  workspace.kernels.exponentiate(values.byteOffset, values.length);
  expectClose(
    Array.from(values, (value, i) => value / Math.exp(x[i])),
    Array.from(x, () => 1),
    4e-7,
  );

  const [peaks, logs] = [workspace.tile(1).map((_, i) => 1 + i / 7), workspace.tile(400)];
  workspace.kernels.logSamples(
    values.byteOffset,
    workspace.matrix(peaks).byteOffset,
    logs.byteOffset,
    400,
    WIDTH,
  );
  const errors = Array.from(
    logs,
    (log, i) => (log - Math.log(values[i] / peaks[i % WIDTH])) / (1 + Math.abs(log)),
  );
  expectClose(
    errors,
    errors.map(() => 0),
    2e-7,
  );
});

test("symmetric systems are solved, and a singular one shows in its pivot", () => {
  const workspace = new Workspace(WIDTH);
  const random = new RandomStream(2);
  const run = (design) => {
    const normal = design.transpose().mmul(design);
    const lower = normal.to2DArray().flatMap((row, i) => row.slice(0, i + 1));
    const right = [1, 2, 3, 4, 5];
    const [x, pivots] = [workspace.matrix(inEveryColumn(right)), workspace.tile(1)];
    workspace.kernels.solveSymmetric(
      workspace.matrix(inEveryColumn(lower)).byteOffset,
      x.byteOffset,
      pivots.byteOffset,
      5,
      WIDTH,
    );
    return {
      x: column(x, 9),
      pivot: pivots[9],
      expected: () => solve(normal, Matrix.columnVector(right)).to1DArray(),
    };
  };
  const regular = run(randomMatrix(30, 5, random));
  expectClose(regular.x, regular.expected(), 1e-6);
  expect(regular.pivot).toBeGreaterThan(0.1);
  expect(run(randomMatrix(4, 5, random)).pivot > 1e-3).toBe(false);
});

test("eigensystems match ml-matrix's, also with equal, zero and negative eigenvalues", () => {
  const workspace = new Workspace(WIDTH);
  const [tensors, values, vectors, scratch] = [6, 3, 9, 6].map((rows) => workspace.tile(rows));
  const eigenvalue = fc.oneof(between(-1, 3), fc.constantFrom(0, 1));
  const angle = fc.oneof(between(0, 3), fc.constant(0));
  const property = fc.property(
    fc.tuple(eigenvalue, eigenvalue, eigenvalue),
    direction,
    angle,
    fc.constantFrom(1e-9, 1e-3, 1e6),
    (diagonal, axis, turn, scale) => {
      const r = new Matrix(rotation(axis, turn)).subMatrix(0, 2, 0, 2);
      const d = r.mmul(Matrix.diag(diagonal)).mmul(r.transpose());
      tensors.set(
        inEveryColumn(
          [
            [0, 0],
            [1, 1],
            [2, 2],
            [0, 1],
            [0, 2],
            [1, 2],
          ].map(([i, j]) => scale * d.get(i, j)),
        ),
      );
      workspace.kernels.eigenSymmetric3(
        tensors.byteOffset,
        values.byteOffset,
        vectors.byteOffset,
        scratch.byteOffset,
        WIDTH,
      );

      const found = column(values, 5).map((value) => value / scale);
      const v = Matrix.from1DArray(3, 3, column(vectors, 5));
      expectClose(
        found,
        new EigenvalueDecomposition(d, { assumeSymmetric: true }).realEigenvalues.reverse(),
        2e-6,
      );
      expectClose(v.mmul(v.transpose()).to1DArray(), Matrix.eye(3).to1DArray(), 1e-6);
      expectClose(v.transpose().mmul(Matrix.diag(found)).mmul(v).to1DArray(), d.to1DArray(), 3e-6);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 300 });
});
