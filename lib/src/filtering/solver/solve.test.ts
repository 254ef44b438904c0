import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { drawn } from "../../../test-support/charts.js";
import { expectClose, expectRefusal, QUIET, SEEDED } from "../../../test-support/helpers.js";
import {
  denseOf,
  dot,
  operatorFrom,
  randomRecipe,
  randomVector,
  times,
  transposed,
} from "../../../test-support/operators.js";
import * as ax from "../../index.js";

const TIGHT = { ...QUIET, relativeTolerance: 0, xTolerance: 1e-12, maxIterations: 20000 };
const [GROUPS, WEIGHTS] = [
  [[0, 1, 2], [5, 3], [4]],
  [1, 0.5, 2],
];
const termOf = (nonNegativity, regularizationParameter) =>
  ax.createRegularization({
    nonNegativity,
    regularizationParameter,
    groups: GROUPS,
    weights: WEIGHTS,
  });

/** The distance of 0 from the subdifferential, at worst. */
function violation(rows, y, x, { nonNegativity, regularizationParameter: lambda }) {
  const pull = times(
    transposed(rows),
    times(rows, x).map((value, i) => y[i] - value),
  );
  const felt = (j) => (nonNegativity && x[j] === 0 ? Math.max(0, pull[j]) : pull[j]);
  return Math.max(
    ...[...GROUPS, [6]].map((group, g) => {
      const [norm, limit] = [Math.hypot(...group.map((j) => x[j])), lambda * (WEIGHTS[g] ?? 0)];
      if (norm === 0) return Math.hypot(...group.map(felt)) - limit;
      return Math.hypot(...group.map((j) => felt(j) - (limit * x[j]) / norm));
    }),
  );
}

test("every solution meets its optimality conditions", () =>
  fc.assert(
    fc.asyncProperty(
      fc.nat(1e6),
      fc.boolean(),
      fc.constantFrom(0, 0.2, 1),
      fc.constantFrom(-1, 0),
      fc.constantFrom(1, 3),
      fc.constantFrom("fast", "reference"),
      async (seed, isPositive, lambda, lowest, length, backend) => {
        const recipe = randomRecipe(seed, [12, 7, length, 50], lowest);
        const [rows, y] = [denseOf(recipe), randomVector(seed + 1, 12 * length)];
        const regularization = termOf(isPositive, lambda);
        const solution = await ax.solve(operatorFrom(recipe, backend), y, {
          ...TIGHT,
          regularization,
        });
        expect(violation(rows, y, solution.x, regularization)).toBeLessThan(1e-8);
        if (isPositive) expect(Math.min(...solution.x)).toBeGreaterThanOrEqual(0);
        const residual = times(rows, solution.x).map((value, i) => value - y[i]);
        expect(solution.dataTerm).toBeCloseTo(dot(residual, residual) / 2, 10);
        expect(solution.objective).toBeCloseTo(
          solution.dataTerm + regularization.value(solution.x),
          12,
        );
        expect(solution.optimality).toBeLessThan(1e-8);
      },
    ),
    SEEDED,
  ));

test("ridge regression by stacking has its closed form", async () => {
  const diagonal = (weights) =>
    operatorFrom({
      shape: [3, 3],
      generators: [[1]],
      entries: weights.map((weight, i) => [i, i, 0, weight]),
    });
  const stacked = new ax.ConcatenatedLinearOperator([
    diagonal([1, 20, 300]),
    diagonal([2, 2, 2]).transpose,
  ]);
  const { x } = await ax.solve(stacked, [1, -1, 5, 0, 0, 0], TIGHT);
  expectClose(x, [1 / 5, -20 / 404, 1500 / 90004], 1e-10);
});

test("the options choose among the four terms, whose values and proximal maps are as defined", () => {
  const terms = [termOf(false, 0), termOf(true, 0), termOf(false, 2), termOf(true, 2)];
  expect(terms.map((term) => term.constructor)).toEqual([
    ax.NoRegularization,
    ax.NonNegativity,
    ax.StructuredSparsity,
    ax.NonNegativeStructuredSparsity,
  ]);
  const x = [3, -4, 0, 0.1, -5, 0.2, -7];
  expectClose(
    terms.map((term) => term.value(x)),
    [0, 0, ...[1, 1].fill(2 * (5 + 0.5 * Math.sqrt(0.05) + 10))],
    1e-12,
  );
  expectClose(
    terms.map((term) => [...term.prox(x, 0.5)]),
    [x, [3, 0, 0, 0.1, 0, 0.2, 0], [2.4, -3.2, 0, 0, -3, 0, -7], [2, 0, 0, 0, 0, 0, 0]],
    1e-12,
  );
});

test("the proximal map of nested groups is a minimum, in whatever order they are listed", () => {
  const term = new ax.StructuredSparsity(0.3, [[0, 1, 2, 3], [1], [0, 1]], [1, 1, 1]);
  const x = [0.9, -0.5, 0.4, 0.2];
  const cost = (u) => term.value(u) + u.reduce((sum, value, i) => sum + (value - x[i]) ** 2 / 2, 0);
  const best = term.prox(x);
  for (let seed = 0; seed < 200; seed++)
    expect(cost(randomVector(seed, 4).map((step, i) => best[i] + 1e-3 * step))).toBeGreaterThan(
      cost(best),
    );
});

const recipe = randomRecipe(7, [40, 30, 2, 400], 0);
const [operator, data] = [operatorFrom(recipe), randomVector(8, 80)];

test.each([
  [{ maxIterations: 3 }, 0, /Not converged.*3 iterations/],
  [{ absoluteTolerance: dot(data, data) / 2.2 }, 1, /objective is below/],
  [{ xTolerance: 0 }, 2, /objective changes/],
  [{ relativeTolerance: 0 }, 3, /x changes/],
])("%j ends with status %i", async (options, status, message) => {
  const warnings = [];
  const solution = await ax.solve(operator, data, {
    ...options,
    onWarning: (text) => warnings.push(text),
  });
  expect(solution).toMatchObject({
    status,
    converged: status > 0,
    message: expect.stringMatching(message),
  });
  expect(warnings).toHaveLength(status > 0 ? 0 : 1);
  expect(solution.history.objective.total).toHaveLength(solution.iterations);
  expect(solution.history.objective.total.at(-1)).toBe(solution.objective);
});

test("an interrupted solve keeps its last iterate, from which the next goes on", async () => {
  const stopper = new AbortController();
  const onProgress = ({ done }) => done === 20 && stopper.abort(new Error("enough"));
  await expect(
    ax.solve(operator, data, { ...TIGHT, signal: stopper.signal, onProgress }),
  ).rejects.toThrow("enough");
  const last = ax.interruptedSolution();
  expect(last).toMatchObject({
    status: ax.ExitStatus.interrupted,
    iterations: 20,
    converged: false,
  });
  expectClose(last.x, (await ax.solve(operator, data, { ...TIGHT, maxIterations: 20 })).x, 0);
  expect(ax.interruptedSolution()).toBeUndefined();
  const resumed = await ax.solve(operator, data, { ...TIGHT, initial: last.x });
  expect(resumed.history.objective.total[0]).toBeLessThan(last.objective);
  expect((await ax.solve(operator, data, { initial: resumed.x })).iterations).toBeLessThan(10);
});

test("zero data, zero columns and overflow end in order", async () => {
  expect(await ax.solve(operator, new Float64Array(80))).toMatchObject({
    converged: true,
    objective: 0,
  });
  expect([...(await ax.solve(ax.zeroOperator([2, 2]), [1, 1])).x]).toEqual([0, 0]);
  expect(
    (
      await ax.solve(
        operator,
        data.map((value) => 1e200 * value),
        QUIET,
      )
    ).status,
  ).toBe(ax.ExitStatus.unknown);
});

test("a solution draws its history, its status and its values", async () => {
  const solution = await ax.solve(operator, data, { regularization: new ax.NonNegativity() });
  const { text, lines } = await drawn(solution);
  for (const words of [
    "Objective",
    "Residuals",
    "Step",
    "Solution",
    "Converged",
    "of 30 values are 0",
  ])
    expect(text).toContain(words);
  expect(lines.slice(0, 4).map(({ length }) => length)).toEqual(
    new Array(4).fill(solution.iterations),
  );
});

test("bundles come in order of appearance, with the documented weights or talon's", () => {
  const labels = [2, 1, 0, 0, 1, 2, 2, 1];
  const connectome = { shape: [3, 3], data: Float64Array.of(0, 0, 0, 0, 0, 4, 0, 9, 0) };
  const { groups, weights, pairs } = ax.groupStreamlines(labels, { connectome });
  expect([groups.map(String), pairs.map(String)]).toEqual([
    ["0,2,3", "1"],
    ["1,2", "0,0"],
  ]);
  expectClose(weights, [1 / 15, 1], 1e-15);
  expectClose(
    ax.groupStreamlines(labels, { sizeWeighting: "sqrt" }).weights,
    [1 / Math.sqrt(3), 1],
    1e-15,
  );
  expectClose(
    ax.groupStreamlines(labels, { connectome, directed: true }).weights,
    [1 / 20, 1, 1 / 5],
    1e-15,
  );
});

test.each([
  [() => new ax.StructuredSparsity(-1, [[0]], [1]), "invalid-option", /regularizationParameter/],
  [() => new ax.StructuredSparsity(1, [[0]], [1, 1]), "shape-mismatch", /1 group, but 2 weights/],
  [
    () =>
      new ax.StructuredSparsity(
        1,
        [
          [0, 1],
          [1, 2],
        ],
        [1, 1],
      ),
    "invalid-groups",
    /overlap/,
  ],
  [() => ax.createRegularization({ regularizationParameter: 1 }), "invalid-option", /needs groups/],
  [
    () => ax.solve(operator, data, { regularization: new ax.StructuredSparsity(1, [[30]], [1]) }),
    "invalid-groups",
    /column 30/,
  ],
  [() => ax.solve(operator, data.with(3, NaN)), "invalid-argument", /NaN at index 3/],
  [() => ax.solve(operator, data, { initial: [1] }), "shape-mismatch", /initial/],
  [
    () => ax.groupStreamlines([1, 3], { connectome: { shape: [2, 2], data: new Float64Array(4) } }),
    "shape-mismatch",
    /label 3/,
  ],
])("bad input is refused (%#)", (action, code, message) => expectRefusal(action, code, message));
