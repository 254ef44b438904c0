// Parameters as arithmetic on the solver's variables and a voxel's maps, with exact derivatives.

const [CONSTANT, VARIABLE, GIVEN, ADD, SUBTRACT, MULTIPLY, DIVIDE, LESSER, GREATER] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8,
];

/** The index of a step of a formula. */
export type Node = number;

/** It reads only steps before it. Its value stays from `low` to `high`; if they are equal it is a constant. */
export interface Step {
  operation: number;
  a: number;
  b: number;
  low: number;
  high: number;
  /** Whether it depends on a variable. */
  isFitted?: boolean;
}

function apply(operation: number, a: number, b: number): number {
  if (operation === ADD) return a + b;
  if (operation === SUBTRACT) return a - b;
  if (operation === MULTIPLY) return a * b;
  // Only shares are divided, and a share of nothing has no effect.
  if (operation === DIVIDE) return b === 0 ? 0 : a / b;
  return operation === LESSER ? Math.min(a, b) : Math.max(a, b);
}

/** Folds constants, and gives equal expressions the same node. */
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
    return this.is(a, 0) ? b : this.is(b, 0) ? a : this.combine(ADD, a, b);
  }

  subtract(a: Node, b: Node): Node {
    return this.is(b, 0) ? a : this.combine(SUBTRACT, a, b);
  }

  multiply(a: Node, b: Node): Node {
    return this.is(a, 1) ? b : this.is(b, 1) ? a : this.combine(MULTIPLY, a, b);
  }

  /** For a quotient that lies from 0 to 1. */
  share(part: Node, whole: Node): Node {
    if (this.is(whole, 1)) return part;
    const [a, b] = [this.steps[part], this.steps[whole]];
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

  /** Records what is known of a node's range beyond what arithmetic on ranges shows. */
  narrow(node: Node, low: number, high: number): Node {
    const step = this.steps[node];
    const [from, to] = [Math.max(step.low, low), Math.min(step.high, high)];
    if (from < to) [step.low, step.high] = [from, to];
    return node;
  }

  private is(node: Node, value: number): boolean {
    return this.steps[node].low === value && this.steps[node].high === value;
  }

  private combine(operation: number, a: Node, b: Node): Node {
    const ends = (node: Node): number[] => [this.steps[node].low, this.steps[node].high];
    const corners = ends(a).flatMap((x) => ends(b).map((y) => apply(operation, x, y)));
    const [low, high] = [Math.min(...corners), Math.max(...corners)];
    return low === high ? this.constant(low) : this.push({ operation, a, b, low, high });
  }

  private push(step: Step): Node {
    const { operation, a, b } = step;
    step.isFitted =
      operation > GIVEN ? this.steps[a].isFitted || this.steps[b].isFitted : operation === VARIABLE;
    const key = [operation, a, b].join();
    if (!this.known.has(key)) this.known.set(key, this.steps.push(step) - 1);
    return this.known.get(key)!;
  }
}

/** Of each operation z of x and y: z, ∂z/∂x and ∂z/∂y. */
const RULES: Record<number, [value: string, byX: string, byY: string]> = {
  [ADD]: ["x + y", "1", "1"],
  [SUBTRACT]: ["x - y", "1", "-1"],
  [MULTIPLY]: ["x * y", "y", "x"],
  [DIVIDE]: ["y === 0 ? 0 : x / y", "y === 0 ? 0 : 1 / y", "y === 0 ? 0 : -z / y"],
  [LESSER]: ["Math.min(x, y)", "z === x ? 1 : 0", "z === x ? 0 : 1"],
  [GREATER]: ["Math.max(x, y)", "z === x ? 1 : 0", "z === x ? 0 : 1"],
};

type Program = (...arrays: Float64Array[]) => void;

/** Evaluates the steps, with their derivatives carried forward. They are compiled, since a fit evaluates them millions of times. */
export class Formula {
  readonly values: Float64Array;
  /** ∂node/∂variable, at node·variableCount + variable. */
  readonly derivatives: Float64Array;
  /** For each node, the variables that it depends on. */
  readonly variablesOf: number[][] = [];
  private readonly program: Program;

  constructor(
    steps: readonly Step[],
    readonly variableCount: number,
    allocate: (values: number[]) => Float64Array = (values) => Float64Array.from(values),
  ) {
    this.values = allocate(steps.map(({ low }) => low));
    this.derivatives = allocate(new Array<number>(steps.length * variableCount).fill(0));
    const source = steps.map((step, node) => this.compile(step, node)).join("\n");
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The source holds only our operators and indices.
    this.program = new Function("variables", "given", "values", "derivatives", source) as Program;
  }

  evaluate(variables: Float64Array, given: Float64Array): void {
    this.program(variables, given, this.values, this.derivatives);
  }

  /** The byte of `values` at which a node's value lies. It is an address if `allocate` used a workspace. */
  addressOfValue(node: Node): number {
    return this.values.byteOffset + 8 * node;
  }

  /** The same for a node's derivative by a variable. */
  addressOfDerivative(node: Node, variable: number): number {
    return this.derivatives.byteOffset + 8 * (node * this.variableCount + variable);
  }

  private compile({ operation, a, b }: Step, node: Node): string {
    const { variablesOf, variableCount } = this;
    variablesOf[node] = operation === VARIABLE ? [a] : [];
    if (operation === CONSTANT) return "";
    if (operation === VARIABLE) this.derivatives[node * variableCount + a] = 1;
    if (operation <= GIVEN)
      return `values[${node}] = ${operation === GIVEN ? "given" : "variables"}[${a}];`;
    variablesOf[node] = [...new Set([...variablesOf[a], ...variablesOf[b]])];
    const [value, ...byOperand] = RULES[operation];
    const derivative = (of: Node, k: number): string => `derivatives[${of * variableCount + k}]`;
    const chains = variablesOf[node].map((k) => {
      const parts = [a, b].flatMap((operand, i) =>
        variablesOf[operand].includes(k) ? `(${byOperand[i]}) * ${derivative(operand, k)}` : [],
      );
      return `${derivative(node, k)} = ${parts.join(" + ")};`;
    });
    return `{ const x = values[${a}], y = values[${b}], z = values[${node}] = ${value}; ${chains.join(" ")} }`;
  }
}
