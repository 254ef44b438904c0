// Each tuned SIMD routine beside a plain loop, in both builds.
import { describe, expect, test } from "@jest/globals";
import { Matrix, solve } from "ml-matrix";
import { execFileSync } from "node:child_process";
import { expectClose } from "../../test-support/helpers.js";
import { dot, integral, unit } from "../../test-support/models.js";
import { RandomStream } from "../core/random.js";
import { powerMatrix, recurrenceOf, sumSeries } from "../math/legendre.js";
import { CELLS, KNEE, ricianTable } from "../microstructure/fit/rician.js";
import { compileKernels } from "../platform/node/simd.js";
import { SeriesField, ShellField } from "./simd-records.js";
import { Workspace } from "./workspace.js";
import { writeRecords } from "./write-records.js";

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

  // An array of just the length that a routine asks for, with values after it that must not change.
  const guards = [];
  const guarded = (length) => {
    const all = workspace.floats(length + 16);
    guards.push(all.subarray(length).fill(7));
    return all.subarray(0, length);
  };
  const expectGuardsIntact = () => {
    for (const guard of guards.splice(0)) expect([...guard]).toEqual(listOf(16, () => 7));
  };

  test.each([1, 2, 3, 4, 6, 7, 11])("the products of %i rows", (count) => {
    const rows = rowsOf(kernels.paddedRowCount(count), 24);
    const products = guarded(kernels.paddedProductCount(count));
    kernels.multiplyRows(floats(rows.flat()), count, 4 * 24, products.byteOffset);
    expectGuardsIntact();
    const expected = lowerProducts(rows.slice(0, count));
    expectClose(products.subarray(0, expected.length), expected, 1e-5);
  });

  const SERIES = {
    short: [kernels.addShortSeries, kernels.shortScratchLength, powerMatrix],
    zonal: [kernels.addZonalSeries, kernels.zonalScratchLength, recurrenceOf],
    fanned: [kernels.addFannedSeries, kernels.fannedScratchLength, recurrenceOf],
  };

  test.each([
    ...[1, 2, 5, 12].map((terms) => ["short", terms]),
    ...[1, 2, 20].map((terms) => ["zonal", terms]),
    ...[1, 2, 7].map((terms) => ["fanned", terms]),
  ])("a %s series of %i terms, and its derivatives", (kind, terms) => {
    const [routine, scratchLength, tableOf] = SERIES[kind];
    const [count, variableCount, angle] = [8, 5, 0.4];
    const folds = kind === "fanned" ? terms : 1;
    const gradients = listOf(count, () => unit(listOf(3)));
    const weights = listOf(count, () => random.uniform());
    // They fall as slowly as those of a series that is cut off after twelve terms.
    const series = listOf(8, () =>
      listOf(folds, () => listOf(terms, (j) => random.normal() * 0.36 ** j)),
    );
    const packed = series.map((own) => own.flatMap((fold, k) => fold.slice(k)));
    const rows = workspace.floats((4 + variableCount) * count);
    const rowAt = (row) => rows.byteOffset + 4 * count * row;
    const shell = {
      start: 0,
      end: 4 * count,
      terms,
      coefficientOffset: 0,
      weights: floats(weights),
    };
    const record = {
      shells: writeRecords(ShellField, [shell], workspace),
      shellCount: 1,
      coefficients: floats(packed.flat()),
      coefficientStride: 4 * packed[0].length,
      variableCount,
      frame: floats([0, 0, 1, 1, 0, 0, 0, 1, 0, Math.cos(2 * angle), Math.sin(2 * angle)]),
      directions: floats([0, 1, 2].flatMap((k) => gradients.map((gradient) => gradient[k]))),
      rows: rowAt(0),
      rowStride: 4 * count,
      axisRows: rowAt(1 + variableCount),
      fanRow: rowAt(3 + variableCount),
      tables: integers(listOf(terms + 1, (k) => floats(tableOf(k)))),
      scratch: guarded(scratchLength(terms)).byteOffset,
    };
    const address = writeRecords(SeriesField, [record], workspace);

    // The signal once the frame is tilted towards x and y, and the fan is turned.
    const signal = (own, [towardsX, towardsY, turn] = [0, 0, 0]) =>
      gradients.map(([gx, gy, gz], i) => {
        const [x, y] = [gx - towardsX * gz, gy - towardsY * gz];
        const z = gz + towardsX * gx + towardsY * gy;
        const [cos, sin] = [Math.cos(angle + turn), Math.sin(angle + turn)];
        const sum = sumSeries(own.flat(), terms, folds, x * cos + y * sin, y * cos - x * sin, z);
        return weights[i] * sum;
      });
    const byOrientation = [0, 1, 2].map((k) => {
      const [ahead, behind] = [1e-5, -1e-5].map((h) => signal(series[0], [0, 0, 0].with(k, h)));
      return ahead.map((value, i) => (value - behind[i]) / 2e-5);
    });
    const values = series.slice(0, 1 + variableCount).flatMap((own) => signal(own));
    routine(address, 1);
    expectClose(rows.subarray(0, values.length), values, 2e-6);
    expectClose(rows.subarray(values.length), byOrientation, 5e-5);
    expectGuardsIntact();

    rows.fill(0);
    routine(address, 0);
    expectClose(rows.subarray(0, count), values.slice(0, count), 2e-6);
    expect(rows.subarray(count).every((value) => value === 0)).toBe(true);
  });

  test("a damped step solves its equations in the unknowns that no bound holds", () => {
    let held = 0;
    for (let trial = 0; trial < 100; trial++) {
      const [unknowns, damping] = [1 + (trial % 7), 0.01];
      const bounded = Math.ceil(unknowns * random.uniform());
      const rows = rowsOf(unknowns + 1, 10);
      const state = listOf(bounded, () => random.uniform());
      const scales = listOf(unknowns, () => 0.1 + random.uniform());
      const step = workspace.zeroedDoubles(unknowns);
      const predicted = kernels.dampedStep(
        floats(lowerProducts(rows)),
        workspace.doubles(state).byteOffset,
        workspace.doubles(scales).byteOffset,
        step.byteOffset,
        guarded(2 * kernels.dampedStepScratchLength(unknowns)).byteOffset,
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
      expect(predicted).toBeCloseTo(dot(data, data) - dot(left(step), left(step)), 4);
      const margins = state.map((value, i) => 0.5 - Math.abs(value + step[i] - 0.5));
      expect(Math.min(...margins)).toBeGreaterThan(-1e-12);
      const free = [...step.keys()].filter((i) => !(margins[i] < 1e-12));
      held += unknowns - free.length;
      if (free.length === 0) continue;
      const shared = 0.01 * Math.max(...rows.map((row, i) => dot(row, row) * scales[i] ** 2));
      const normal = free.map((i) =>
        free.map(
          (j) =>
            dot(rows[i], rows[j]) * (i === j ? 1 + 0.1 * damping : 1) +
            ((i === j) * damping * shared) / scales[i] ** 2,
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
    expectGuardsIntact();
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
