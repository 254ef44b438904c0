// JavaScript's operators, on values that are either known or expressions.
import { power } from "../functions.js";
import { Expression, Untraceable, type Graph } from "../graph.js";
import { Closure } from "./scope.js";

/** A constant expression becomes a plain number again, so that it can count a loop or index an array. */
export function plain(expression: Expression): Expression | number {
  return expression.kind === "constant" ? expression.value : expression;
}

function plainCondition(condition: Expression): Expression | boolean {
  return condition.kind === "constant" ? condition.is(1) : condition;
}

function isNumeric(value: unknown): boolean {
  return value instanceof Expression || typeof value === "number" || typeof value === "boolean";
}

function isBoolean(value: unknown): boolean {
  return value instanceof Expression ? value.isCondition : typeof value === "boolean";
}

export function asNumber(graph: Graph, value: unknown): Expression {
  if (value instanceof Expression) return value.isCondition ? graph.select(value, 1, 0) : value;
  if (isNumeric(value)) return graph.of(Number(value));
  throw new Untraceable("arithmetic on something other than numbers");
}

export function asCondition(graph: Graph, value: unknown): Expression {
  if (!(value instanceof Expression)) return graph.of(value ? 1 : 0);
  // Both 0 and NaN are false.
  return value.isCondition ? value : graph.apply("less", 0, graph.apply("abs", value));
}

/** The value that is `a` where the condition holds, and otherwise `b`. Arrays and records are chosen entry by entry. */
export function choose(graph: Graph, condition: Expression, a: unknown, b: unknown): unknown {
  if (condition.is(0)) return b;
  if (condition.is(1) || a === b) return a;
  // As in JavaScript's arithmetic, a number that has not been given is NaN.
  if (b === undefined) return isNumeric(a) && !isBoolean(a) ? choose(graph, condition, a, NaN) : a;
  if (isBoolean(a) && isBoolean(b)) {
    const first = graph.and(condition, asCondition(graph, a));
    return plainCondition(graph.or(first, graph.and(graph.not(condition), asCondition(graph, b))));
  }
  if (isNumeric(a) && isNumeric(b))
    return plain(graph.select(condition, asNumber(graph, a), asNumber(graph, b)));
  if (!isRecord(a) || !isRecord(b) || Object.keys(a).join() !== Object.keys(b).join())
    throw new Untraceable("a branch whose sides give values of different kinds");
  const entries = Object.keys(a).map((key) => [key, choose(graph, condition, a[key], b[key])]);
  // The choice is a copy, so a later change to any of the three would not reach the others.
  Object.freeze(a);
  Object.freeze(b);
  return Object.freeze(Object.assign(Array.isArray(a) ? [] : {}, Object.fromEntries(entries)));
}

/** Whether it is an array or a plain object. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (Array.isArray(value)) return true;
  if (typeof value !== "object" || value === null) return false;
  return (
    !(value instanceof Closure) &&
    Object.prototype.toString.call(value) === "[object Object]" &&
    !(value instanceof Expression)
  );
}

const KNOWN: Record<string, (a: number, b: number) => unknown> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "**": (a, b) => a ** b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "===": (a, b) => a === b,
  "!==": (a, b) => a !== b,
  // eslint-disable-next-line eqeqeq -- It is the user's operator.
  "==": (a, b) => a == b,
  // eslint-disable-next-line eqeqeq -- It is the user's operator.
  "!=": (a, b) => a != b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  ">>>": (a, b) => a >>> b,
};

const TRACED: Record<string, (graph: Graph, a: Expression, b: Expression) => Expression> = {
  "+": (graph, a, b) => graph.add(a, b),
  "-": (graph, a, b) => graph.subtract(a, b),
  "*": (graph, a, b) => graph.multiply(a, b),
  "/": (graph, a, b) => graph.divide(a, b),
  "**": power,
  "<": (graph, a, b) => graph.apply("less", a, b),
  "<=": (graph, a, b) => graph.apply("lessOrEqual", a, b),
  ">": (graph, a, b) => graph.apply("less", b, a),
  ">=": (graph, a, b) => graph.apply("lessOrEqual", b, a),
};

/** The remainder and the bitwise operators are rare, and run as calls. */
function opaqueOperator(graph: Graph, operator: string, a: Expression, b: Expression): Expression {
  return graph.call(([first, second]) => KNOWN[operator](first, second) as number, [a, b]);
}

export function binary(graph: Graph, operator: string, a: unknown, b: unknown): unknown {
  if (!Object.hasOwn(KNOWN, operator)) throw new Untraceable(`the operator ${operator}`);
  if (!(a instanceof Expression) && !(b instanceof Expression))
    return KNOWN[operator](a as number, b as number);
  if (/^[=!]=/.test(operator)) {
    const isEqual =
      isNumeric(a) && isNumeric(b)
        ? graph.apply("equal", asNumber(graph, a), asNumber(graph, b))
        : graph.of(0);
    return plainCondition(operator.startsWith("!") ? graph.not(isEqual) : isEqual);
  }
  const [first, second] = [asNumber(graph, a), asNumber(graph, b)];
  return plain(
    TRACED[operator]?.(graph, first, second) ?? opaqueOperator(graph, operator, first, second),
  );
}

export function unary(graph: Graph, operator: string, value: unknown): unknown {
  if (operator === "!") return plainCondition(graph.not(asCondition(graph, value)));
  if (operator === "+") return plain(asNumber(graph, value));
  if (operator === "-")
    return typeof value === "number" ? -value : plain(graph.negate(asNumber(graph, value)));
  if (operator === "void") return undefined;
  if (operator !== "typeof") throw new Untraceable(`the operator ${operator}`);
  if (value instanceof Expression) return value.isCondition ? "boolean" : "number";
  return value instanceof Closure ? "function" : typeof value;
}
