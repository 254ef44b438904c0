// Each tuned kernel beside a plain loop, in both builds.
import { describe, expect, test } from "@jest/globals";
import { Matrix, solve } from "ml-matrix";
import { execFileSync } from "node:child_process";
import { expectClose } from "../../test-support/helpers.js";
import { dot, integral, unit } from "../../test-support/models.js";
import { RandomStream } from "../core/random.js";
import { powerMatrix, sumSeries } from "../math/legendre.js";
import { CELLS, KNEE, ricianTable } from "../microstructure/fit/rician.js";
import { compileKernels } from "../platform/node/simd.js";
import { Workspace } from "./workspace.js";

const random = new RandomStream(5);
const listOf = (length, entry = () => Math.fround(random.normal())) =>
  Array.from({ length }, (_, i) => entry(i));
const rowsOf = (count, length) => listOf(count, () => listOf(length));
const lowerProducts = (rows) =>
  rows.flatMap((row, i) => rows.slice(0, i + 1).map((other) => dot(row, other)));

describe.each([
  ["plain", false],
  ["relaxed", true],
])("%s SIMD", (_, isRelaxed) => {
  const workspace = new Workspace(8, compileKernels(isRelaxed));
  const { kernels } = workspace;
  const floats = (values) => workspace.matrix(values).byteOffset;
  const integers = (values) => {
    const copy = workspace.integers(values.length);
    copy.set(values);
    return copy.byteOffset;
  };

  test.each([1, 2, 3, 4, 6, 7, 11])("the products of %i rows", (count) => {
    const rows = rowsOf(count + 3, 24);
    const products = workspace.floats((count + 4) ** 2);
    kernels.multiplyRows(floats(rows.flat()), count, 4 * 24, products.byteOffset);
    const expected = lowerProducts(rows.slice(0, count));
    expectClose(products.subarray(0, expected.length), expected, 1e-5);
  });

  test.each([1, 2, 5, 12])("a series of %i terms, its slopes and its tilts", (terms) => {
    const [count, slopes] = [8, 5];
    const gradients = listOf(count, () => unit(listOf(3)));
    const weights = listOf(count, () => random.uniform());
    // They fall as slowly as those of a series that is cut off after twelve terms.
    const series = listOf(8, () => listOf(terms, (j) => random.normal() * 0.36 ** j));
    const rows = workspace.floats((3 + slopes) * count);
    kernels.addShortSeries(
      integers([0, 4 * count, terms, 0, floats(weights)]),
      1,
      floats(series.flat()),
      4 * terms,
      slopes,
      floats([0, 0, 1, 1, 0, 0, 0, 1, 0]),
      floats([0, 1, 2].flatMap((k) => gradients.map((gradient) => gradient[k]))),
      rows.byteOffset,
      4 * count,
      rows.byteOffset + 4 * count * (1 + slopes),
      integers(listOf(terms + 1, (k) => floats(powerMatrix(k)))),
      workspace.floats(20 * terms).byteOffset,
    );
    const signal = (coefficients, axis) =>
      gradients.map((g, i) => weights[i] * sumSeries(coefficients, terms, 1, 0, 0, dot(g, axis)));
    const tilt = (x, y) => {
      const [ahead, behind] = [1e-5, -1e-5].map((h) => signal(series[0], [h * x, h * y, 1]));
      return ahead.map((value, i) => (value - behind[i]) / 2e-5);
    };
    const values = series.slice(0, 1 + slopes).flatMap((own) => signal(own, [0, 0, 1]));
    expectClose(rows.subarray(0, values.length), values, 2e-6);
    expectClose(rows.subarray(values.length), [tilt(1, 0), tilt(0, 1)], 5e-5);
  });

  test("a damped step solves its equations in the unknowns that no bound holds", () => {
    let held = 0;
    for (let trial = 0; trial < 100; trial++) {
      const [unknowns, damping] = [1 + (trial % 7), 0.01];
      const bounded = Math.ceil(unknowns * random.uniform());
      const rows = rowsOf(unknowns + 1, 10);
      const state = listOf(bounded, () => random.uniform());
      const step = workspace.zeroedDoubles(unknowns);
      const promised = kernels.dampedStep(
        floats(lowerProducts(rows)),
        workspace.doubles(state).byteOffset,
        step.byteOffset,
        workspace.zeroedDoubles(unknowns * (unknowns + 3)).byteOffset,
        unknowns,
        bounded,
        damping,
      );
      const data = rows.pop();
      const left = (moves) =>
        data.map(
          (value, i) =>
            value -
            dot(
              moves,
              rows.map((row) => row[i]),
            ),
        );
      expect(promised).toBeCloseTo(dot(data, data) - dot(left(step), left(step)), 4);
      const margins = state.map((value, i) => 0.5 - Math.abs(value + step[i] - 0.5));
      expect(Math.min(...margins)).toBeGreaterThan(-1e-12);
      const free = [...step.keys()].filter((i) => !(margins[i] < 1e-12));
      held += unknowns - free.length;
      if (free.length === 0) continue;
      const shared = 0.01 * Math.max(...rows.map((row) => dot(row, row)));
      const normal = free.map((i) =>
        free.map(
          (j) => dot(rows[i], rows[j]) * (i === j ? 1 + damping : 1) + (i === j) * damping * shared,
        ),
      );
      const rest = left(step.map((move, i) => (free.includes(i) ? 0 : move)));
      const expected = solve(
        new Matrix(normal),
        Matrix.columnVector(free.map((i) => dot(rows[i], rest))),
      );
      expectClose(
        free.map((i) => step[i]),
        expected.to1DArray(),
        1e-5,
      );
    }
    expect(held).toBeGreaterThan(20);
  });

  test.each([
    [1, 1],
    [7, 3],
    [40, 6],
  ])("the nearest of %i blocks of points in %i dimensions", (blocks, rank) => {
    const points = rowsOf(16 * blocks, rank).sort((a, b) => a[0] - b[0]);
    const table = listOf(blocks, (block) => {
      const own = points.slice(16 * block, 16 * block + 16);
      return [...listOf(rank, (k) => own.map((p) => p[k])), own.map((p) => -dot(p, p) / 2)];
    });
    const [address, highest] = [floats(table.flat(2)), workspace.floats(1)];
    for (const query of rowsOf(50, rank).map((row) => row.map((part) => 2 * part))) {
      const scores = points.map((p) => dot(p, query) - dot(p, p) / 2);
      const best = Math.max(...scores);
      const find = (floor) =>
        kernels.nearestPoint(address, blocks, rank, floats(query), floor, highest.byteOffset);
      expect(find(best + 0.01)).toBe(-1);
      for (const floor of [-Infinity, best - 0.01])
        expectClose([scores[find(floor)], highest[0]], [best, best], 1e-5);
    }
  });

  test("the Rician cost and its target, against Bessel's integrals", () => {
    const measured = listOf(40, (i) => Math.fround(i === 3 ? 0 : random.uniform()));
    const signal = listOf(40, (i) => Math.fround(measured[i] + 0.05 * random.uniform()));
    const weights = listOf(40, (i) => (i === 9 ? 0 : 1 + i));
    const target = workspace.floats(40);
    const cost = kernels.ricianCost(
      ...[signal, measured, weights].map(floats),
      target.byteOffset,
      floats(ricianTable()),
      CELLS,
      KNEE,
      160,
    );
    const scaled = (order, i) => {
      const z = measured[i] * signal[i] * weights[i] ** 2;
      return (
        integral((t) => Math.exp(z * (Math.cos(t) - 1)) * Math.cos(order * t), 0, Math.PI, 2000) /
        Math.PI
      );
    };
    const terms = measured.map(
      (y, i) => ((y - signal[i]) * weights[i]) ** 2 - 2 * Math.log(scaled(0, i)),
    );
    expect(cost).toBeCloseTo(
      terms.reduce((sum, term) => sum + term),
      3,
    );
    expectClose(
      target,
      measured.map((y, i) => (y * scaled(1, i)) / scaled(0, i)),
      1e-6,
    );
  });

  test("a reflection of the negative entries", () => {
    const [before, given] = rowsOf(2, 24);
    const [v, products] = [before, given].map((values) => workspace.matrix(values));
    kernels.reflectNegatives(v.byteOffset, products.byteOffset, 0.25, 1.5, 24);
    const shrink = (value) => (value < 0 ? value / 4 : value);
    const after = before.map((value, i) => value + 1.5 * (given[i] - shrink(value)));
    expectClose(
      [...v, ...products],
      [after, after.map((value) => 2 * shrink(value) - value)],
      1e-6,
    );
  });

  test.each([4, 8])("sparse products with weights of %i bytes", (bytes) => {
    const [atoms, starts, rows] = [
      [2, 0, 3, 1],
      [0, 3, 3, 7, 8],
      [4, 0, 2, 1, 1, 3, 4, 0],
    ];
    const [weights, x, y] = [listOf(8), [0.5, 2, -1, 0], listOf(5)];
    const dense = Matrix.zeros(5, 4);
    rows.forEach((row, i) => {
      const atom = atoms[starts.findLastIndex((start) => start <= i)];
      dense.set(row, atom, dense.get(row, atom) + weights[i]);
    });
    const table = [
      ...[atoms, starts, rows].map(integers),
      (bytes === 4 ? workspace.matrix(weights) : workspace.doubles(weights)).byteOffset,
    ];
    const product = (byColumn, byRow, isTransposed) => {
      const vectors = [byColumn, byRow].map((values) => workspace.doubles(values));
      kernels.multiplyColumns(
        ...table,
        bytes,
        0,
        4,
        ...vectors.map(({ byteOffset }) => byteOffset),
        isTransposed,
      );
      return vectors[isTransposed ? 0 : 1];
    };
    expectClose(
      product(x, y, false),
      y.map((value, row) => value + dot(dense.getRow(row), x)),
      1e-14,
    );
    expectClose(
      product(x, y, true),
      x.map((_, column) => dot(dense.getColumn(column), y)),
      1e-14,
    );
  });
});

test("AXONLAB_RELAXED_SIMD=0 changes the rounding of a fit on any thread, and no more", () => {
  const script = `
    import * as ax from "@axonlab/lib";
    const { dwi, mask } = await ax.simulatePhantom({ shape: [24, 24, 15] });
    const fits = [1, 2].map((threads) => ax.fitCsd(dwi, { mask, tissues: 1, threads, onWarning() {} }));
    console.log(JSON.stringify((await Promise.all(fits)).map(({ odf }) => [...odf.frame(3).data])));`;
  const [plain, usual] = ["0", ""].map((AXONLAB_RELAXED_SIMD) =>
    JSON.parse(
      execFileSync(process.execPath, ["--input-type=module", "-e", script], {
        env: { ...process.env, AXONLAB_RELAXED_SIMD },
        encoding: "utf8",
      }),
    ),
  );
  expect(plain[0]).toEqual(plain[1]);
  expect(usual[0]).toEqual(usual[1]);
  expect(usual[0]).not.toEqual(plain[0]);
  expectClose(usual[0], plain[0], 1e-4);
});
