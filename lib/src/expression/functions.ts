// JavaScript's mathematical functions, in terms of a graph's few operations.
import type { Expression, Graph, Operand } from "./graph.js";

/** Under this, three terms of Taylor's series give eˣ − 1 and ln(1 + x) better than the plain formulas do. */
const SMALL = 1e-4;
/** Higher whole powers go through the logarithm. */
const MAX_WHOLE_POWER = 64;

function wholePower(graph: Graph, base: Operand, exponent: number): Expression {
  if (exponent < 0) return graph.divide(1, wholePower(graph, base, -exponent));
  if (exponent === 0) return graph.of(1);
  const root = wholePower(graph, base, exponent >> 1);
  return graph.product(root, root, exponent % 2 === 1 ? base : 1);
}

export function power(graph: Graph, base: Operand, exponent: Operand): Expression {
  const { kind, value } = graph.of(exponent);
  if (kind === "constant" && Number.isInteger(2 * value) && Math.abs(value) <= MAX_WHOLE_POWER) {
    if (Number.isInteger(value)) return wholePower(graph, base, value);
    return wholePower(graph, graph.apply("sqrt", base), 2 * value);
  }
  const usual = graph.apply("exp", graph.multiply(exponent, graph.apply("log", base)));
  const ofZero = graph.select(
    graph.apply("less", 0, exponent),
    0,
    graph.select(graph.apply("equal", 0, exponent), 1, Infinity),
  );
  return graph.select(graph.apply("equal", base, 0), ofZero, usual);
}

export function lesser(graph: Graph, a: Operand, b: Operand): Expression {
  return graph.select(graph.apply("less", b, a), b, a);
}

export function greater(graph: Graph, a: Operand, b: Operand): Expression {
  return graph.select(graph.apply("less", a, b), b, a);
}

/** Gives x + second·x² + third·x³ for a small x, and otherwise `usual`. */
function nearZero(
  graph: Graph,
  x: Operand,
  [second, third]: readonly [number, number],
  usual: Expression,
): Expression {
  const tail = graph.multiply(x, graph.add(second, graph.multiply(third, x)));
  const isSmall = graph.apply("less", graph.apply("abs", x), SMALL);
  return graph.select(isSmall, graph.multiply(x, graph.add(1, tail)), usual);
}

function expm1(graph: Graph, x: Operand): Expression {
  return nearZero(graph, x, [1 / 2, 1 / 6], graph.subtract(graph.apply("exp", x), 1));
}

function ceiling(graph: Graph, x: Operand): Expression {
  return graph.negate(graph.apply("floor", graph.negate(x)));
}

function truncated(graph: Graph, x: Operand): Expression {
  return graph.select(graph.apply("less", x, 0), ceiling(graph, x), graph.apply("floor", x));
}

type Rule = (graph: Graph, ...values: Expression[]) => Expression;

const finiteness: Rule = (graph, x) => graph.apply("less", graph.apply("abs", x), Infinity);
const nanTest: Rule = (graph, x) => graph.not(graph.apply("equal", x, x));

/** Any other function, such as the sine, is called as it is. */
export const RULES: ReadonlyMap<unknown, Rule> = new Map<unknown, Rule>([
  [Math.abs, (graph, x) => graph.apply("abs", x)],
  [Math.sqrt, (graph, x) => graph.apply("sqrt", x)],
  [Math.exp, (graph, x) => graph.apply("exp", x)],
  [Math.log, (graph, x) => graph.apply("log", x)],
  [Math.floor, (graph, x) => graph.apply("floor", x)],
  [Math.ceil, ceiling],
  [Math.trunc, truncated],
  [Math.pow, power],
  [Math.expm1, expm1],
  [
    Math.log1p,
    (graph, x) => nearZero(graph, x, [-1 / 2, 1 / 3], graph.apply("log", graph.add(1, x))),
  ],
  [Math.log2, (graph, x) => graph.multiply(Math.LOG2E, graph.apply("log", x))],
  [Math.log10, (graph, x) => graph.multiply(Math.LOG10E, graph.apply("log", x))],
  [Math.hypot, (graph, ...values) => graph.apply("sqrt", graph.dot(values, values))],
  [Math.min, (graph, ...values) => values.reduce((a, b) => lesser(graph, a, b))],
  [Math.max, (graph, ...values) => values.reduce((a, b) => greater(graph, a, b))],
  [
    Math.sign,
    (graph, x) =>
      graph.select(graph.apply("less", 0, x), 1, graph.select(graph.apply("less", x, 0), -1, 0)),
  ],
  [
    Math.cosh,
    (graph, x) =>
      graph.divide(graph.add(graph.apply("exp", x), graph.apply("exp", graph.negate(x))), 2),
  ],
  [
    Math.sinh,
    (graph, x) => graph.divide(graph.subtract(expm1(graph, x), expm1(graph, graph.negate(x))), 2),
  ],
  [
    Math.tanh,
    (graph, x) => {
      const rise = expm1(graph, graph.multiply(2, x));
      return graph.subtract(1, graph.divide(2, graph.add(rise, 2)));
    },
  ],
  [Number.isFinite, finiteness],
  [isFinite, finiteness],
  [Number.isNaN, nanTest],
  [isNaN, nanTest],
]);
