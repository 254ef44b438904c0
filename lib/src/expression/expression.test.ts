import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { SEEDED } from "../../test-support/helpers.js";
import { finishSteps } from "../optim/run-steps.js";
import { makePortable, revive } from "../parallel/portable-function.js";
import { Workspace } from "../parallel/workspace.js";
import { gradientOf } from "./derivatives.js";
import { expressionsUnder, Graph, Untraceable } from "./graph.js";
import { makeFixedCalls, Program } from "./program.js";
import { trace } from "./trace/trace.js";

const workspace = new Workspace(8);
const XS = [0, 0.03, 0.4, 0.77, 1, 1.9, 3.3];
const PARAMETERS = [
  [0.63, 1.71],
  [2.37, 0.21],
];

/** Compiles f(x, p, q), where x is a sample and the others are parameters. */
function compiled(f, uses = {}, xs = XS) {
  const code = makePortable("f", f, uses);
  const graph = new Graph();
  const variables = [graph.parameter(0), graph.parameter(1)];
  const value = trace(graph, code, [graph.sample((point) => xs[point]), ...variables]);
  const outputs = [value, ...gradientOf(graph, value, variables)];
  const source = { graph, outputs, parameterCount: 2, pointCount: xs.length };
  const program = new Program(source, finishSteps(makeFixedCalls(source)), workspace);
  const rowsAt = (parameters) => {
    program.parameters.set(parameters);
    program.run(true);
    return outputs.map((_, row) =>
      [...program.rows.subarray(row * program.rowLength)].slice(0, xs.length),
    );
  };
  const calls = expressionsUnder([value]).filter(({ kind }) => kind === "call").length;
  return { rowsAt, calls, program, plain: revive(code) };
}

function expectNear(found, expected, tolerance) {
  expect(Math.abs(found - expected)).toBeLessThanOrEqual(
    tolerance * Math.max(1, Math.abs(expected)),
  );
}

/** JavaScript itself is the reference, and its central differences are that of the derivatives. */
function expectFaithful(f, uses) {
  const { rowsAt, calls, plain } = compiled(f, uses);
  const h = 1e-6;
  for (const [p, q] of PARAMETERS) {
    const [values, byP, byQ] = rowsAt([p, q]);
    XS.forEach((x, i) => {
      expectNear(values[i], plain(x, p, q), 2e-7);
      expectNear(byP[i], (plain(x, p + h, q) - plain(x, p - h, q)) / (2 * h), 3e-5);
      expectNear(byQ[i], (plain(x, p, q + h) - plain(x, p, q - h)) / (2 * h), 3e-5);
    });
  }
  return calls;
}

const NODES = Float64Array.of(0.2, 0.5, 0.9);
const square = (x) => x * x;
function erf(x) {
  let sum = x;
  let term = x;
  for (let n = 1; Math.abs(term) > 1e-17; n++) {
    term *= (-x * x) / n;
    sum += term / (2 * n + 1);
  }
  return (2 / Math.sqrt(Math.PI)) * sum;
}
const factorial = (n) => (n <= 1 ? 1 : n * factorial(n - 1));
const USES = { NODES, square, erf, factorial };

describe("a compiled function gives what JavaScript does, with its derivatives", () => {
  test.each([
    ["arithmetic", (x, p, q) => -(x * p - q / (1 + x)) / p + +x * q],
    ["powers, also of 0", (x, p, q) => (x * p) ** q + p ** 3 + (1 + x * q) ** -1.5 + 2 ** (p * x)],
    ["roots at 0", (x, p, q) => Math.sqrt(x * p) + Math.hypot(x * p, q)],
    [
      "logarithms",
      (x, p, q) => Math.log(p + x) + Math.log1p(x * q * 1e-3) + Math.log2(q) + Math.log10(p + x),
    ],
    ["hyperbolic functions", (x, p, q) => Math.tanh(x * p) + Math.sinh(q - x) * Math.cosh(p - x)],
    [
      "a difference that cancels",
      (x, p) => (1 - Math.exp(-1e-7 * (x + 1))) * 1e7 * p + Math.expm1(-x * p),
    ],
    [
      "kinks",
      (x, p, q) => Math.abs(x - p) + Math.min(x, q, 2) * Math.max(p, x) + Math.sign(x - q) * p,
    ],
    ["steps", (x, p, q) => Math.floor(x + p) * q + Math.ceil(x - q) + Math.trunc(x - p)],
    [
      "a branch whose other side is NaN",
      (x, p, q) => (x > 0 ? (1 - Math.exp(-x * p)) / (x * p) : 1) * q,
    ],
    [
      "logic",
      (x, p, q) => (x > 0.1 && !(x > p || x === 1) ? p : q) * ((x && p) || q) + (x < q) * p,
    ],
    ["a constant", () => 3],
    ["the parameters alone", (_, p, q) => p * Math.exp(q)],
    [
      "known helpers and tables",
      (x, p, q) => NODES.reduce((sum, z) => sum + square(x * z + p), q) / factorial(4),
    ],
    [
      "early returns",
      function (x, p, q) {
        if (x === 0) return q;
        let y = p / x;
        if (y > 1) {
          if (y > 10) return Math.log(y);
          y = Math.sqrt(y);
        } else y *= q;
        return y;
      },
    ],
    [
      "loops that break, continue and return",
      (x, p, q) => {
        let sum = 0;
        for (let k = 1; k < 12; k++) {
          if (k * x > 9.1) break;
          if (k < p) continue;
          for (const z of NODES) {
            sum += (z * q) / k;
            if (sum > 2.05) return sum * p;
          }
        }
        // eslint-disable-next-line no-var -- Users may write it.
        var k = 0;
        do sum += x * p;
        while (++k < 3);
        return sum;
      },
    ],
    [
      "a series with a limit",
      (x, p) => {
        let [sum, term] = [1, 1];
        for (let n = 1; n < 50 && term > 1e-14; n++) sum += term *= (x * p) / n;
        return sum;
      },
    ],
    [
      "arrays, records and closures",
      (x, p, q) => {
        const { exp } = Math;
        const pair = (a, b = 2) => (a > b ? [a, b] : [b, a]);
        const [high, low] = pair(x * p);
        const row = new Float64Array(3);
        const list = [];
        for (let k = 0; k < 3; k++) {
          if (x > k) row[k] = high * k;
          list.push(() => k * low);
        }
        const { total } = { total: Array.from({ length: 2 }, (_, k) => exp(-k * q)) };
        return row[1] + row[2] + list.map((f) => f()).at(2) + Math.max(...total) * total[1];
      },
    ],
  ])("%s", (_, f) => {
    expect(expectFaithful(f, USES)).toBe(0);
  });

  test.each([
    [
      "a function of Math",
      (x, p, q) => Math.sin(x * p) + Math.atan2(q, x + p) + Math.acos(Math.min(1, x)),
    ],
    [
      "a helper that runs until it converges",
      (x, p, q) => erf(Math.sqrt(x * p)) * Math.exp(-x * q),
    ],
    ["a remainder", (x, p) => (x % 0.3) * p],
    ["a table with a varying index", (x, p) => NODES[Math.min(2, Math.floor(x))] * p],
    [
      "a loop of unknown length, which would never end where its branch is not taken",
      (x, p, q) => {
        if (x === 0) return 1;
        const scaled = (y) => y * q;
        let [rest, sum] = [1, 0];
        while (rest > 1e-15) {
          sum += scaled(rest);
          rest /= 1 + x * p;
        }
        return sum;
      },
    ],
    [
      "a helper with statements that cannot be followed",
      (x, p, q) => {
        const pick = ({ first }, y) => {
          switch (y > 1) {
            case true:
              return first * y;
            default:
              return q;
          }
        };
        return pick({ first: p }, x);
      },
    ],
  ])("%s is called from the compiled code", (_, f) => {
    expect(expectFaithful(f, USES)).toBeGreaterThan(0);
  });
});

test("a function that guards its arguments still throws", () => {
  const { rowsAt } = compiled((x, p) => {
    if (p < 0) throw new RangeError(`p is ${p}`);
    return x * p;
  });
  expect(rowsAt([2, 0])[1]).toEqual([...Float32Array.from(XS)]);
  expect(() => rowsAt([-2, 0])).toThrow("p is -2");
});

test("a function whose own body cannot be followed says why", () => {
  const f = (x, p) => {
    try {
      return x * p;
    } catch {
      return 0;
    }
  };
  expect(() => compiled(f)).toThrow(new Untraceable("a try statement"));
});

test("the exponential and the logarithm hold over the whole range of float32", () => {
  const xs = Array.from({ length: 402 }, (_, i) => -87 + 0.4351 * i);
  const [ratios] = compiled((x, p) => Math.exp(x * p) / Math.exp(x), {}, xs).rowsAt([1.0000001, 0]);
  const [exps] = compiled((x, p) => Math.exp(x * p), {}, xs).rowsAt([1, 0]);
  const [logs] = compiled((x, p) => Math.log(x * p), {}, xs.map(Math.exp)).rowsAt([1, 0]);
  xs.forEach((x, i) => {
    expectNear(exps[i] / Math.exp(x), 1, 1e-7);
    expectNear(ratios[i], Math.exp(1e-7 * x), 1e-7);
    expectNear(logs[i], x, 1e-7);
  });
  const ends = [-1e4, 1e4, NaN, 0];
  expect(compiled((x, p) => Math.exp(x * p), {}, ends).rowsAt([1, 0])[0]).toEqual([
    0,
    Infinity,
    NaN,
    1,
  ]);
  expect(compiled((x, p) => Math.log(x * p), {}, [-1, 0, NaN, 1]).rowsAt([1, 0])[0]).toEqual([
    NaN,
    -Infinity,
    NaN,
    0,
  ]);
});

test("random programs of assignments, branches and loops give what JavaScript does", () => {
  const name = fc.constantFrom("u", "v", "w");
  const { statement } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("x", "p", "q", "u", "v", "w", "0.37", "1", "0"),
      fc
        .tuple(tie("value"), fc.constantFrom("+", "-", "*"), tie("value"))
        .map((parts) => `(${parts.join(" ")})`),
      fc.tuple(fc.constantFrom("tanh", "abs"), tie("value")).map(([f, a]) => `Math.${f}(${a})`),
      fc
        .tuple(tie("test"), tie("value"), tie("value"))
        .map(([test, a, b]) => `(${test} ? ${a} : ${b})`),
    ),
    // The odd offset keeps a comparison from hanging on the last bit.
    test: fc.tuple(tie("value"), tie("value")).map(([a, b]) => `${a} < ${b} + 0.0123`),
    block: fc
      .array(tie("statement"), { minLength: 1, maxLength: 3 })
      .map((lines) => `{ ${lines.join(" ")} }`),
    statement: fc.oneof(
      { maxDepth: 3, depthIdentifier: "statements" },
      fc.tuple(name, tie("value")).map(([target, value]) => `${target} = Math.tanh(${value});`),
      fc
        .tuple(tie("test"), fc.constantFrom("break", "continue", "return u - w"))
        .map(([test, exit]) => `if (${test}) ${exit};`),
      fc
        .tuple(tie("test"), tie("block"), tie("block"))
        .map(([test, a, b]) => `if (${test}) ${a} else ${b}`),
      tie("block").map((block) => `for (let k = 0; k < 2; k++) { w += k * x; ${block} }`),
    ),
  }));
  fc.assert(
    fc.property(fc.array(statement, { minLength: 2, maxLength: 4 }), (lines) => {
      const body = `let u = x, v = p, w = q; for (let i = 0; i < 2; i++) { ${lines.join(" ")} v += i; } return u + 2 * v + 3 * w;`;
      const f = new Function("x", "p", "q", body);
      const { rowsAt } = compiled(f);
      for (const [p, q] of PARAMETERS)
        rowsAt([p, q])[0].forEach((value, i) => expectNear(value, f(XS[i], p, q), 1e-6));
    }),
    { ...SEEDED, numRuns: Number(process.env.AXONLAB_FUZZ_RUNS ?? 25) },
  );
});
