import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { drawn } from "../../../test-support/charts.js";
import { expectClose, expectRefusal, QUIET, SEEDED } from "../../../test-support/helpers.js";
import { dot, randomVector, times, transposed } from "../../../test-support/operators.js";
import { randomProgramme } from "../../../test-support/programmes.js";
import * as ax from "../../index.js";
import { sparseFrom } from "../../math/matrices.js";

const TIGHT = { eps_abs: 1e-9, eps_rel: 1e-9, max_iter: 200_000 };

function violation({ P, q, A, l, u }, { x, y }) {
  const [Ax, Px, Aty] = [times(A, x), times(P, x), times(transposed(A), y)];
  const slack = Ax.map((value, i) =>
    Math.abs(value - Math.min(u[i], Math.max(l[i], value + y[i]))),
  );
  return Math.max(...slack, ...q.map((value, i) => Math.abs(Px[i] + value + Aty[i])));
}

test("solutions meet the optimality conditions, with or without scaling", () =>
  fc.assert(
    fc.asyncProperty(
      fc.nat(1e6),
      fc.constantFrom("strict", "singular", "linear"),
      fc.constantFrom(0, 10),
      async (seed, kind, scaling) => {
        const problem = randomProgramme(seed, kind);
        const solution = await ax.solveQuadraticProgram(problem, { ...TIGHT, scaling });
        expect(solution.status).toBe("solved");
        expect(violation(problem, solution)).toBeLessThan(1e-6);
        expect(solution.objective).toBeCloseTo(
          dot(solution.x, times(problem.P, solution.x)) / 2 + dot(problem.q, solution.x),
          9,
        );
      },
    ),
    SEEDED,
  ));

test("certificates prove what they say", () =>
  fc.assert(
    fc.asyncProperty(fc.nat(1e6), async (seed) => {
      const { A, l, u, ...rest } = randomProgramme(seed, "contradictory");
      const {
        status,
        certificate: v,
        objective,
        x,
      } = await ax.solveQuadraticProgram({ A, l, u, ...rest }, { ...TIGHT, ...QUIET });
      expect([status, objective, x[0]]).toEqual(["primal infeasible", Infinity, NaN]);
      expectClose(
        times(transposed(A), v),
        x.map(() => 0),
        1e-4,
      );
      expect(
        dot(
          v,
          v.map((value, i) => (value > 0 ? u[i] : l[i])),
        ),
      ).toBeLessThan(0);

      const open = randomProgramme(seed, "unbounded");
      const endless = await ax.solveQuadraticProgram(open, { ...TIGHT, ...QUIET });
      expect([endless.status, endless.objective]).toEqual(["dual infeasible", -Infinity]);
      expectClose(
        endless.certificate,
        open.q.map((_, i) => Number(i === x.length)),
        1e-3,
      );
    }),
    { ...SEEDED, numRuns: 25 },
  ));

test("polishing turns a rough solution into an exact one", async () => {
  const problem = randomProgramme(12);
  const [rough, polished] = [
    await ax.solveQuadraticProgram(problem),
    await ax.solveQuadraticProgram(problem, { polish: true }),
  ];
  expect([rough.polished, polished.polished]).toEqual([false, true]);
  expect(violation(problem, rough)).toBeGreaterThan(1e-7);
  expect(violation(problem, polished)).toBeLessThan(1e-11);
});

test("updates of each part give the new problem's solution, and warm starts save iterations", async () => {
  let problem = randomProgramme(5);
  const programme = new ax.QuadraticProgram(problem, { ...TIGHT, check_termination: 1 });
  const cold = await programme.solve();
  expect((await programme.solve()).iterations).toBeLessThan(3);
  const other = randomProgramme(19);
  for (const names of [["q"], ["P"], ["A", "l", "u"]]) {
    const changes = Object.fromEntries(names.map((name) => [name, other[name]]));
    programme.update(changes);
    expect(violation((problem = { ...problem, ...changes }), await programme.solve())).toBeLessThan(
      1e-6,
    );
  }
  const fresh = new ax.QuadraticProgram(randomProgramme(5), {
    ...TIGHT,
    check_termination: 1,
    warm_starting: false,
    adaptive_rho: false,
    rho: cold.rho,
  });
  fresh.warmStart(cold);
  expect((await fresh.solve()).iterations).toBeLessThan(3);
  expect((await fresh.solve()).iterations).toBeGreaterThan(10);
  fresh.updateSettings({ sigma: 1e-3, rho: 2, scaling: 0 });
  expectClose((await fresh.solve()).x, cold.x, 1e-6);
});

test("a projection on the simplex of 20,000 unknowns has its closed form", async () => {
  const point = randomVector(1, 20_000);
  const diagonal = point.map((_, i) => [i, i, 1]);
  const A = sparseFrom([20_001, 20_000], [...diagonal, ...point.map((_, i) => [20_000, i, 1])]);
  const total = point.reduce((sum, value) => sum + Math.max(0, value - 0.5), 0);
  const problem = {
    P: sparseFrom([20_000, 20_000], diagonal),
    q: point.map((value) => -value),
    A,
    l: [...point.map(() => 0), total],
    u: [...point.map(() => Infinity), total],
  };
  expectClose(
    (await ax.solveQuadraticProgram(problem, TIGHT)).x,
    point.map((value) => Math.max(0, value - 0.5)),
    1e-6,
  );
});

test("a sparse grid without constraints is a linear system, given its upper triangle", async () => {
  const x = randomVector(2, 2500);
  const entries = x.flatMap((_, i) => [
    [i, i, 4.1],
    ...(i % 50 < 49 ? [[i, i + 1, -1]] : []),
    ...(i < 2450 ? [[i, i + 50, -1]] : []),
  ]);
  const q = x.map(() => 0);
  for (const [i, j, value] of entries) {
    q[i] -= value * x[j];
    if (i !== j) q[j] -= value * x[i];
  }
  expectClose(
    (await ax.solveQuadraticProgram({ P: sparseFrom([2500, 2500], entries), q }, TIGHT)).x,
    x,
    1e-8,
  );
});

test("a solve that hits a limit says so, and draws both residuals", async () => {
  const warnings = [];
  const options = { ...TIGHT, onWarning: (text) => warnings.push(text) };
  const solution = await ax.solveQuadraticProgram(randomProgramme(3), {
    ...options,
    max_iter: 30,
    check_termination: 10,
  });
  expect(solution).toMatchObject({
    status: "maximum iterations reached",
    converged: false,
    history: { iteration: [10, 20, 30] },
  });
  expect(warnings).toEqual([expect.stringMatching(/max_iter/)]);
  expect((await drawn(solution)).text).toMatch(/primal\|dual/);
  expect(
    (await ax.solveQuadraticProgram(randomProgramme(3), { ...options, time_limit: 1e-9 })).status,
  ).toBe("run time limit reached");
  await drawn(await ax.solveQuadraticProgram(randomProgramme(3, "contradictory"), QUIET));
});

const BOX = {
  P: [
    [1, 0],
    [0, 1],
  ],
  q: [1, 1],
  A: [
    [1, 0],
    [0, 1],
  ],
  l: [0, 0],
  u: [1, 1],
};
test.each([
  [
    {
      P: [
        [1, 0],
        [0, -0.01],
      ],
    },
    {},
    "not-convex",
    /P/,
  ],
  [
    {
      P: [
        [1, 0],
        [1, 1],
      ],
    },
    {},
    "not-symmetric",
    /P/,
  ],
  [{ q: [1, NaN] }, {}, "not-finite", /q has NaN at index 1/],
  [{ l: [0, NaN] }, {}, "not-finite", /l has NaN/],
  [{ A: [[1, 0, 0]] }, {}, "shape-mismatch", /A is 1×3/],
  [{ u: [1] }, {}, "shape-mismatch", /u has 1/],
  [{ l: [0, 2] }, {}, "invalid-argument", /above u/],
  [{}, { maxIter: 3 }, "invalid-option", /no setting maxIter/],
  [{}, { alpha: 2 }, "invalid-option", /alpha/],
])("%j with %j is refused", (changes, settings, code, message) =>
  expectRefusal(() => ax.solveQuadraticProgram({ ...BOX, ...changes }, settings), code, message),
);
