// A model's links, bounds and sums make each of its parameters a function of the solver's variables, and of a
// voxel's given numbers (fit/given.ts). The formula is all those functions, as one list of arithmetic steps.
// It gives their values and their exact derivatives by each variable, by forward automatic differentiation.
import { LinkFunction, type LinkCall } from "./link-call.js";

// These three kinds of step read no other. Their `a` is the value, the variable's index, or the given number's index.
const CONSTANT = 0;
const VARIABLE = 1;
const GIVEN = 2;
// These combine the nodes `a` and `b`.
const ADD = 3;
const SUBTRACT = 4;
const MULTIPLY = 5;
const DIVIDE = 6;
const LESSER = 7;
const GREATER = 8;
const POWER = 9;
const SURPLUS = 10;
// This one calls the function of a user's link. Its `a` is its own node, so that no two calls count as equal.
const CALL = 11;

/** Fractions may miss a sum of 1 by this much, as typed decimals and float32 maps do. */
export const SUM_ROUNDING = 1e-5;

/** The index of a step of a formula, which stands for that step's value. */
export type Node = number;

/** One operation, on steps that come before it. Its value stays from `low` to `high`. If those are equal, it is a constant. */
export interface Step {
  operation: number;
  a: number;
  b: number;
  low: number;
  high: number;
  /** Whether it depends on a variable. */
  isFitted?: boolean;
  /** Whether it is fitted on a log scale. */
  isLogarithmic?: boolean;
  /** The link that it calls. Its range, and that of all that follows from it, is then only an estimate. */
  call?: LinkCall;
}

function operandsOf({ operation, a, b, call }: Step): Node[] {
  if (call) return call.sources.map(({ node }) => node);
  return operation > GIVEN ? [a, b] : [];
}

/** The steps up to a node. Those that it does not depend on become constants. */
export function stepsBehind(steps: readonly Step[], node: Node): Step[] {
  const needed = new Set([node]);
  for (const each of needed) for (const operand of operandsOf(steps[each])) needed.add(operand);
  const unused = { operation: CONSTANT, a: 0, b: 0, low: 0, high: 0 };
  return steps.slice(0, node + 1).map((step, each) => (needed.has(each) ? step : unused));
}

/** The variables and the given numbers that some steps read. */
export function inputsOf(
  steps: readonly Step[],
): { isGiven: boolean; index: number; low: number; high: number }[] {
  return steps
    .filter(({ operation }) => operation === VARIABLE || operation === GIVEN)
    .map(({ operation, a, low, high }) => ({ isGiven: operation === GIVEN, index: a, low, high }));
}

function apply(operation: number, a: number, b: number): number {
  if (operation === ADD) return a + b;
  if (operation === SUBTRACT) return a - b;
  if (operation === MULTIPLY) return a * b;
  // Only shares are divided, and a share of nothing has no effect.
  if (operation === DIVIDE) return b === 0 ? 0 : a / b;
  return operation === LESSER ? Math.min(a, b) : Math.max(a, b);
}

/** Builds the steps. It folds constants, and gives equal expressions the same node. */
export class FormulaBuilder {
  readonly steps: Step[] = [];
  private readonly known: Map<string, Node> = new Map();

  constant(value: number): Node {
    return this.push({ operation: CONSTANT, a: value, b: 0, low: value, high: value });
  }

  variable(index: number, low: number, high: number): Node {
    return this.push({ operation: VARIABLE, a: index, b: 0, low, high });
  }

  /** One of the numbers that differ from voxel to voxel. */
  given(index: number, low: number, high: number): Node {
    if (low === high) return this.constant(low);
    return this.push({ operation: GIVEN, a: index, b: 0, low, high });
  }

  add(a: Node, b: Node): Node {
    if (this.is(a, 0)) return b;
    if (this.is(b, 0)) return a;
    return this.combine(ADD, a, b);
  }

  sum(nodes: Node[]): Node {
    return nodes.reduce((total, node) => this.add(total, node), this.constant(0));
  }

  subtract(a: Node, b: Node): Node {
    return this.is(b, 0) ? a : this.combine(SUBTRACT, a, b);
  }

  multiply(a: Node, b: Node): Node {
    if (this.is(a, 1)) return b;
    if (this.is(b, 1)) return a;
    return this.combine(MULTIPLY, a, b);
  }

  /** A quotient that is known to lie from 0 to 1. */
  share(part: Node, whole: Node): Node {
    if (this.is(whole, 1)) return part;
    const a = this.steps[part];
    const b = this.steps[whole];
    if (a.low === a.high && b.low === b.high) return this.constant(apply(DIVIDE, a.low, b.low));
    return this.push({ operation: DIVIDE, a: part, b: whole, low: 0, high: 1 });
  }

  lesser(a: Node, b: Node): Node {
    if (this.steps[a].high <= this.steps[b].low) return a;
    return this.steps[b].high <= this.steps[a].low ? b : this.combine(LESSER, a, b);
  }

  greater(a: Node, b: Node): Node {
    if (this.steps[a].low >= this.steps[b].high) return a;
    return this.steps[b].low >= this.steps[a].high ? b : this.combine(GREATER, a, b);
  }

  /** The point low·(high/low)ᵗ, whose logarithm lies a share t of the way between those of two positive nodes. */
  logarithmic(low: Node, high: Node, t: Node): Node {
    const { low: least, high: highestLow } = this.steps[low];
    const { low: lowestHigh, high: most } = this.steps[high];
    const widest = most / least;
    const ratio =
      least === highestLow && lowestHigh === most
        ? this.constant(widest)
        : this.push({ operation: DIVIDE, a: high, b: low, low: 0, high: widest });
    const factor = this.push({ operation: POWER, a: ratio, b: t, low: 1, high: widest });
    const node = this.narrow(this.multiply(low, factor), least, most);
    this.steps[node].isLogarithmic = true;
    return node;
  }

  /** What one sum of fractions exceeds another by. It is NaN where it falls short, by more than rounding. */
  surplus(a: Node, b: Node): Node {
    const { low, high } = this.steps[this.subtract(a, b)];
    if (low === high) return this.constant(Math.max(0, low));
    return this.push({ operation: SURPLUS, a, b, low: 0, high: 1 });
  }

  /** The value of a user's link, which is expected to lie from `low` to `high`. */
  call(call: LinkCall, low: number, high: number): Node {
    return this.push({ operation: CALL, a: this.steps.length, b: 0, low, high, call });
  }

  /** Gives a call its range, before any step reads it. With equal ends, it becomes a constant. */
  setRange(node: Node, low: number, high: number): Node {
    if (low < high) {
      Object.assign(this.steps[node], { low, high });
      return node;
    }
    this.steps[node] = { operation: CONSTANT, a: low, b: 0, low, high };
    return this.constant(low);
  }

  /** Records what is known of a node's range beyond what arithmetic on ranges shows. */
  narrow(node: Node, low: number, high: number): Node {
    const step = this.steps[node];
    const from = Math.max(step.low, low);
    const to = Math.min(step.high, high);
    if (from < to) {
      step.low = from;
      step.high = to;
    }
    return node;
  }

  private is(node: Node, value: number): boolean {
    return this.steps[node].low === value && this.steps[node].high === value;
  }

  /** Each operation is monotonic in each operand, so the corners of their ranges give its range. */
  private combine(operation: number, a: Node, b: Node): Node {
    const ends = (node: Node): number[] => [this.steps[node].low, this.steps[node].high];
    const corners = ends(a).flatMap((x) => ends(b).map((y) => apply(operation, x, y)));
    const low = Math.min(...corners);
    const high = Math.max(...corners);
    return low === high ? this.constant(low) : this.push({ operation, a, b, low, high });
  }

  private push(step: Step): Node {
    const { operation, a, b } = step;
    step.isFitted =
      operation === VARIABLE || operandsOf(step).some((node) => this.steps[node].isFitted);
    const key = [operation, a, b].join();
    if (!this.known.has(key)) {
      this.known.set(key, this.steps.length);
      this.steps.push(step);
    }
    return this.known.get(key)!;
  }
}

/** The source code of each operation's result z, and of its derivatives by the operands x and y. */
const RULES: Record<number, [value: string, byX: string, byY: string]> = {
  [ADD]: ["x + y", "1", "1"],
  [SUBTRACT]: ["x - y", "1", "-1"],
  [MULTIPLY]: ["x * y", "y", "x"],
  [DIVIDE]: ["y === 0 ? 0 : x / y", "y === 0 ? 0 : 1 / y", "y === 0 ? 0 : -z / y"],
  [LESSER]: ["Math.min(x, y)", "z === x ? 1 : 0", "z === x ? 0 : 1"],
  [GREATER]: ["Math.max(x, y)", "z === x ? 1 : 0", "z === x ? 0 : 1"],
  [POWER]: ["x ** y", "(y * z) / x", "z * Math.log(x)"],
  [SURPLUS]: [`x - y < -${SUM_ROUNDING} ? NaN : Math.max(0, x - y)`, "1", "-1"],
};

type Program = (
  variables: Float64Array,
  given: Float64Array,
  values: Float64Array,
  derivatives: Float64Array,
  links: LinkFunction[],
) => void;

/** Evaluates the steps, with their derivatives carried forward. They are compiled, since a fit evaluates them millions of times. */
export class Formula {
  readonly values: Float64Array;
  /** The derivative of each node by each variable, at node·variableCount + variable. */
  readonly derivatives: Float64Array;
  /** For each node, the variables that it depends on. */
  readonly variablesOf: number[][] = [];
  private readonly program: Program;
  /** The function that each step calls, if any. */
  private readonly links: LinkFunction[] = [];

  constructor(
    steps: readonly Step[],
    readonly variableCount: number,
    allocate: (values: number[]) => Float64Array = (values) => Float64Array.from(values),
  ) {
    this.values = allocate(steps.map(({ low }) => low));
    this.derivatives = allocate(new Array<number>(steps.length * variableCount).fill(0));
    const source = steps.map((step, node) => this.compile(step, node)).join("\n");
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The source holds only our operators and indices.
    this.program = new Function(
      "variables",
      "given",
      "values",
      "derivatives",
      "links",
      source,
    ) as Program;
  }

  evaluate(variables: Float64Array, given: Float64Array): void {
    this.program(variables, given, this.values, this.derivatives, this.links);
  }

  /** Whether a user's link failed at the last evaluation, or a given number was NaN. */
  get hasFailed(): boolean {
    return this.values.some(Number.isNaN);
  }

  /** Says why the last evaluation failed. */
  describeFault(): string {
    const link = this.links.at(this.values.findIndex(Number.isNaN));
    return (
      link?.describeFault() ?? "The links of some fractions leave the others no way to sum to 1."
    );
  }

  /** The byte of `values` at which a node's value lies. It is an address if `allocate` used a workspace. */
  addressOfValue(node: Node): number {
    return this.values.byteOffset + 8 * node;
  }

  /** The same for a node's derivative by a variable. */
  addressOfDerivative(node: Node, variable: number): number {
    return this.derivatives.byteOffset + 8 * (node * this.variableCount + variable);
  }

  /** The source code that sets one node's value, and its derivatives by the chain rule. */
  private compile(step: Step, node: Node): string {
    const { operation, a, b, call } = step;
    const { variablesOf, variableCount } = this;
    variablesOf[node] = operation === VARIABLE ? [a] : [];
    if (operation === CONSTANT) return "";
    if (operation === VARIABLE) this.derivatives[node * variableCount + a] = 1;
    if (operation <= GIVEN)
      return `values[${node}] = ${operation === GIVEN ? "given" : "variables"}[${a}];`;
    const operands = operandsOf(step);
    variablesOf[node] = [...new Set(operands.flatMap((operand) => variablesOf[operand]))];
    const byOperand = call ? operands.map((_, i) => `slopes[${i}]`) : RULES[operation].slice(1);
    const derivative = (of: Node, k: number): string => `derivatives[${of * variableCount + k}]`;
    const chains = variablesOf[node].map((k) => {
      const parts = operands.flatMap((operand, i) =>
        variablesOf[operand].includes(k) ? `(${byOperand[i]}) * ${derivative(operand, k)}` : [],
      );
      return `${derivative(node, k)} = ${parts.join(" + ")};`;
    });
    if (call) {
      this.links[node] = new LinkFunction(call);
      return `{ const link = links[${node}], slopes = link.slopes; link.evaluate(values, ${node}); ${chains.join(" ")} }`;
    }
    return `{ const x = values[${a}], y = values[${b}], z = values[${node}] = ${RULES[operation][0]}; ${chains.join(" ")} }`;
  }
}
