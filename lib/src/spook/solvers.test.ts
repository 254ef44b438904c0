import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { drawn } from "../../test-support/charts.js";
import {
  expectClose,
  expectRefusal,
  QUIET,
  sameBytes,
  SEEDED,
} from "../../test-support/helpers.js";
import { transposed } from "../../test-support/operators.js";
import {
  judge,
  matrixOf,
  multiplied,
  randomShots,
  solverOf,
  SOLVERS,
} from "../../test-support/regression.js";
import * as ax from "../index.js";

const upTo = (min, max) => fc.integer({ min, max });
const weight = fc.constantFrom(0, 1e-4, 0.1, 10);

describe.each(Object.keys(SOLVERS))("%s", (name) => {
  test("meets its optimality conditions at any shape and weights", () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(1e6),
        fc.record({
          shots: fc.constantFrom(4, 40),
          nw: upTo(1, 7),
          nt: upTo(0, 4),
          nq: upTo(1, 7),
          ng: upTo(0, 6),
        }),
        fc.tuple(weight, weight, weight, weight),
        fc.boolean(),
        async (seed, sizes, [lsparse, ...smooth], normalize) => {
          const shots = randomShots(seed, sizes);
          const options = { lsparse, lsmooth: smooth.slice(0, sizes.nt ? 3 : 2), normalize };
          const solver = await solverOf(name, shots, options);
          const solution = await solver.solve(QUIET);
          const truth = judge(shots, name, solution.x, options);
          expect(solution.converged).toBe(true);
          expect(truth.violation).toBeLessThan(1e-7);
          expectClose(
            [solution.objective, solver.residue(), solver.smoothness("w"), solver.smoothness("b")],
            [truth.objective, truth.residue, truth.smoothness[0], truth.smoothness[2]],
            1e-4,
          );
        },
      ),
      SEEDED,
    ));

  test("takes smoothers of one's own, and gives the same by the general programme", async () => {
    const shots = randomShots(1, { ng: 4 });
    const firstDifferences = (size) => {
      const rows = matrixOf(size - 1, size, (i, j) => [1, -1][j - i] ?? 0);
      return multiplied(transposed(rows), rows);
    };
    const options = {
      lsparse: 0.5,
      lsmooth: [0.3, 0.2],
      aSmoother: firstDifferences(5),
      bSmoother: firstDifferences(4),
    };
    for (const osqp of [undefined, {}]) {
      const { x, method, converged } = await (
        await solverOf(name, shots, { ...options, osqp })
      ).solve();
      expect([method === "OSQP", converged]).toEqual([Boolean(osqp), true]);
      expect(judge(shots, name, x, options).violation).toBeLessThan(1e-7);
    }
  });

  test("follows new hyperparameters and new batches", async () => {
    const shots = randomShots(2, { ng: 4 });
    const part = (from, to) =>
      ax.contractShots(shots.a.slice(from, to), shots.b.slice(from, to), { g: shots.g });
    const solver = new ax[name](await part(0, 15));
    const first = await solver.solve();
    expect(await solver.solve({ lsparse: 1 })).toBe(first);
    solver.accumulate(await part(15));
    expect(
      judge(shots, name, (await solver.solve()).x, { lsparse: 1, lsmooth: [0.1, 0.1] }).violation,
    ).toBeLessThan(1e-7);
    solver.update({ lsparse: 0.2, lsmooth: 3 });
    const truth = judge(shots, name, (await solver.solve()).x, { lsparse: 0.2, lsmooth: [3, 0] });
    expect(truth.violation).toBeLessThan(1e-7);
    expect(solver.residue()).toBeCloseTo(truth.residue, 8);
  });
});

const shots = randomShots(3, { ng: 4 });

test("a solver gives out its smoothers", async () => {
  const solver = await solverOf("SpookL1", shots, { dropBoundaries: false });
  expect(["w", "b"].map((axis) => [...solver.smoother(axis).values])).toEqual(
    [5, 4].map((size) => [...ax.laplacianSquare(size, false).values]),
  );
});

test("a warm start takes fewer iterations", async () => {
  const [warm, cold] = [await solverOf("SpookPosL1", shots), await solverOf("SpookPosL1", shots)];
  await warm.solve();
  expect((await warm.solve({ lsparse: 1.0001 })).iterations).toBeLessThan(
    (await cold.solve({ lsparse: 1.0001 })).iterations,
  );
});

test("SpookBase inverts exact data, and its Hessian is the Kronecker product", async () => {
  const truth = matrixOf(5, 4, (i, j) => i - j);
  const solver = await ax.SpookBase.fromShots(
    shots.a,
    multiplied(shots.a, multiplied(truth, transposed(shots.g))),
    { g: shots.g },
  );
  expectClose((await solver.solve()).x, truth, 1e-8);
  const [ata, gtg] = [shots.a, shots.g].map((rows) => multiplied(transposed(rows), rows));
  expectClose(
    solver.dataHessian().data,
    matrixOf(20, 20, (i, j) => (ata[i >> 2][j >> 2] * gtg[i % 4][j % 4]) / solver.scale ** 2),
    1e-12,
  );
  expect(solver.sparsity()).toBeCloseTo(Math.hypot(...truth.flat()), 8);
  await expectRefusal(() => solver.solve({ lsparse: 1 }), "invalid-option", /SpookLinSolve/);
});

test("declared scales give the X of the unscaled data", async () => {
  const natural = await solverOf("SpookPosL1", shots);
  const [sA, sG] = [shots.a, shots.g].map(
    (rows) => Math.hypot(...rows.flat()) / Math.sqrt(rows[0].length),
  );
  const over = (rows, scale) => rows.map((row) => row.map((value) => value / scale));
  const declared = await solverOf(
    "SpookPosL1",
    { ...shots, a: over(shots.a, sA), g: over(shots.g, sG) },
    { normalize: [sA, sG] },
  );
  const solution = await declared.solve();
  expectClose(solution.x, (await natural.solve()).x, 1e-7);
  expectClose(
    solution.scaled.data,
    solution.x.map((value) => sA * sG * value),
    1e-12,
  );
});

test("shots of Nw×Nt are the same as delay bins", async () => {
  const binned = randomShots(4, { nt: 3, ng: 2 });
  const full = binned.wide.map((row) => matrixOf(5, 3, (w, t) => row[3 * w + t]));
  const [first, second] = [
    await solverOf("SpookL1", binned),
    await ax.SpookL1.fromShots(full, binned.b, { g: binned.g }),
  ];
  expect((await first.solve()).array.shape).toEqual([5, 3, 2]);
  expectClose((await second.solve()).x, (await first.solve()).x, 1e-9);
  expect(first.smoothness("t")).toBeCloseTo(
    judge(binned, "SpookL1", (await first.solve()).x, first).smoothness[1],
    9,
  );
  await expectRefusal(() => first.solve({ lsmooth: [1, 1] }), "invalid-option", /three/);
  const spread = matrixOf(40, 15, (i, j) => Math.sin(i * j + j));
  const coupled = await ax.SpookPosL2.fromShots(
    { data: Float64Array.from(spread.flat()), shape: [40, 5, 3] },
    binned.b,
    { g: binned.g },
  );
  expect(
    judge({ ...binned, wide: spread }, "SpookPosL2", (await coupled.solve()).x, coupled).violation,
  ).toBeLessThan(1e-7);
});

test("a badly conditioned kernel is solved for thousands of columns, the same on any threads", async () => {
  const a = matrixOf(20, 40, (i, k) => Math.exp((-i * 10 ** (k / 20 - 1)) / 5));
  const b = multiplied(
    a,
    matrixOf(40, 2000, (k, column) => Number(k === column % 40) + Number(k === 7)),
  );
  const options = { lsparse: 1e-9, lsmooth: [0, 0] };
  const [one, three] = await Promise.all(
    [1, 3].map(async (threads) =>
      (await ax.SpookPosL2.fromShots(a, b, { ...options, threads })).solve({ threads }),
    ),
  );
  expect([one.method, one.converged, sameBytes(one.x, three.x)]).toEqual([
    "Active set",
    true,
    true,
  ]);
});

test("a solve that does not converge says so, and one that is aborted rejects", async () => {
  const warnings = [];
  const solver = await solverOf("SpookPosL1", shots, { maxIterations: 5 });
  expect((await solver.solve({ onWarning: (text) => warnings.push(text) })).converged).toBe(false);
  expect(warnings).toEqual([expect.stringMatching(/Not converged: after 5 iterations/)]);
  const endless = await solverOf("SpookPosL1", shots, { tolerance: 0, maxIterations: 1e9 });
  const stopper = new AbortController();
  let chart;
  const onProgress = ({ snapshot }) => (chart = snapshot?.()) && stopper.abort(new Error("enough"));
  await expect(endless.solve({ signal: stopper.signal, onProgress })).rejects.toThrow("enough");
  expect((await drawn(chart)).text).toMatch(/primal\|dual/);
});

test("a solution draws as lines or as a heat map", async () => {
  const draw = async (sizes) =>
    drawn(await (await solverOf("SpookLinSolve", randomShots(1, sizes))).solve());
  expect((await draw({ nq: 2 })).lines.map(({ length }) => length)).toEqual([5, 5]);
  expect((await draw({ nw: 1 })).lines.map(({ length }) => length)).toEqual([6]);
  expect((await draw({ nt: 2 })).text).toMatch(/Delay bin 0.*Delay bin 1/);
  expect((await draw({ nt: 3, nq: 1 })).text).toContain("delay bin");
});

test("the L-curve of ridge regression on an identity has its closed form", async () => {
  const solver = await ax.SpookLinSolve.fromShots(
    [
      [1, 0],
      [0, 1],
    ],
    [3, 4],
    { lsmooth: 0 },
  );
  const curve = await ax.traceLCurve(solver, { lsparse: [3, 0.25, 1] });
  expectClose(
    [...curve.values, ...curve.residues, ...curve.norms],
    [0.25, 1, 3, 1, 2.5, 3.75, 4, 2.5, 1.25],
    1e-9,
  );
  expect([solver.lsparse, curve.corner]).toEqual([1, undefined]);
  const noisy = await ax.SpookLinSolve.fromShots(
    [
      [1, 0],
      [0, 1e-3],
      [0, 0],
    ],
    [1, 0.02, 0.02],
    { lsmooth: 0, normalize: false },
  );
  const bent = await ax.traceLCurve(noisy, { lsparse: [1e-9, 1e-7, 1e-5, 1e-3, 0.1, 1] });
  expect(bent.values[bent.corner]).toBe(1e-3);
  expect((await drawn(bent)).text).toContain("corner, at lsparse 0.001");
});

test.each([
  [{ lsparse: -1 }, "invalid-option", /lsparse is -1/],
  [{ lsmooth: [1, -2] }, "invalid-option", /lsmooth is -2/],
  [{ lsmooth: [1, 1, 1] }, "invalid-option", /one or two/],
  [{ aSmoother: [[1]] }, "shape-mismatch", /aSmoother is 1×1, but must be 5×5/],
  [{ bSmoother: ax.laplacian(4) }, "not-convex", /bSmoother/],
  [{ g: matrixOf(6, 2, () => 0) }, "invalid-argument", /G is all zero/],
])("bad options are refused (%#)", (options, code, message) =>
  expectRefusal(() => solverOf("SpookPosL2", shots, { ...QUIET, ...options }), code, message),
);

test("diagnostics name what they lack", async () => {
  const solver = new ax.SpookL1(new ax.Contraction({ ata: [[2]], atb: [4] }), { lsparse: 0 });
  await expectRefusal(() => solver.sparsity(), "invalid-argument", /Nothing has been solved/);
  expectClose((await solver.solve()).x, [2], 1e-12);
  await expectRefusal(() => solver.residue(), "invalid-argument", /BtB/);
  expect(solver.contraction.with({ btb: 9 }).residue([2])).toBeCloseTo(1, 12);
});
