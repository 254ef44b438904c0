// Arithmetic as data. A graph holds expressions in two kinds of input: parameters, which change from one run to
// the next, and samples, which differ among the points that one run covers. trace.ts makes a graph of a user's
// function, derivatives.ts differentiates it, and program.ts runs it as WebAssembly.

/** What an expression depends on, as bits. That tells how often it must be computed. */
export const Stage = { constant: 0, run: 1, point: 2, both: 3 } as const;

/** The result of each operation on numbers. A condition is 0 or 1 here. */
const OPERATIONS = {
  add: (a: number, b: number) => a + b,
  subtract: (a: number, b: number) => a - b,
  multiply: (a: number, b: number) => a * b,
  divide: (a: number, b: number) => a / b,
  negate: (a: number) => -a,
  abs: Math.abs,
  floor: Math.floor,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  less: (a: number, b: number) => Number(a < b),
  lessOrEqual: (a: number, b: number) => Number(a <= b),
  equal: (a: number, b: number) => Number(a === b),
  and: (a: number, b: number) => a & b,
  or: (a: number, b: number) => a | b,
  not: (a: number) => 1 - a,
  select: (condition: number, a: number, b: number) => (condition ? a : b),
};

export type Operation = keyof typeof OPERATIONS;

/** A function that is not taken apart, but called. It must depend on its arguments alone. */
export type Opaque = (values: Float64Array) => number;

/** A "slope" is the derivative of a "call", its operand, by the argument whose place is its `value`. */
type Kind = Operation | "constant" | "parameter" | "sample" | "call" | "slope";

const CONDITIONS: readonly Kind[] = ["less", "lessOrEqual", "equal", "and", "or", "not"];

/** It is thrown for code that has no form as a graph. Its message is a noun phrase, such as "a try statement". */
export class Untraceable extends Error {}

export class Expression {
  constructor(
    /** It is higher than those of the operands. */
    readonly id: number,
    readonly kind: Kind,
    readonly operands: readonly Expression[],
    readonly stage: number,
    /** A constant's value, or the index of a parameter, a sample or an opaque function. */
    readonly value: number,
  ) {}

  get isCondition(): boolean {
    return CONDITIONS.includes(this.kind);
  }

  is(value: number): boolean {
    return this.kind === "constant" && this.value === value;
  }

  /** JavaScript's own functions would otherwise take it for NaN. */
  [Symbol.toPrimitive](): never {
    throw new Untraceable("a varying number where a fixed one is needed");
  }
}

export type Operand = Expression | number;

/** Beyond this many expressions, compiling would take longer than it saves. */
const MAX_EXPRESSIONS = 40_000;

/** Makes expressions. It folds constants, and gives equal expressions the same object, so that they are computed once. */
export class Graph {
  readonly opaques: Opaque[] = [];
  /** For each sample, what gives its value at a point. */
  readonly samples: ((point: number) => number)[] = [];
  private readonly known: Map<string, Expression> = new Map();
  private maxSize: number = MAX_EXPRESSIONS;

  get size(): number {
    return this.known.size;
  }

  /** The expressions made since the graph had this size came to nothing, and do not count towards its limit. */
  forgive(size: number): void {
    this.maxSize += this.size - size;
  }

  of(operand: Operand): Expression {
    if (typeof operand !== "number") return operand;
    return this.intern("constant", [], Stage.constant, operand);
  }

  parameter(index: number): Expression {
    return this.intern("parameter", [], Stage.run, index);
  }

  sample(valueAt: (point: number) => number): Expression {
    return this.intern("sample", [], Stage.point, this.samples.push(valueAt) - 1);
  }

  add(first: Operand, second: Operand): Expression {
    const [a, b] = this.ordered(first, second);
    if (a.is(0)) return b;
    if (b.is(0)) return a;
    if (b.kind === "negate") return this.subtract(a, b.operands[0]);
    if (a.kind === "negate") return this.subtract(b, a.operands[0]);
    return this.apply("add", a, b);
  }

  subtract(a: Operand, b: Operand): Expression {
    if (this.of(b).is(0)) return this.of(a);
    return this.of(a).is(0) ? this.negate(b) : this.apply("subtract", a, b);
  }

  multiply(first: Operand, second: Operand): Expression {
    const [a, b] = this.ordered(first, second);
    if (a.is(0) || b.is(1)) return a;
    if (b.is(0) || a.is(1)) return b;
    if (a === b && a.kind === "abs") return this.multiply(a.operands[0], a.operands[0]);
    if (a.is(-1)) return this.negate(b);
    if (b.is(-1)) return this.negate(a);
    return this.apply("multiply", a, b);
  }

  divide(a: Operand, b: Operand): Expression {
    const [top, bottom] = [this.of(a), this.of(b)];
    // Division is slow, so a divisor that changes less often than every point of every run is inverted apart.
    if ((top.stage | bottom.stage) === Stage.both && bottom.stage !== Stage.both)
      return this.multiply(top, this.apply("divide", 1, bottom));
    return this.apply("divide", top, bottom);
  }

  negate(a: Operand): Expression {
    const { kind, operands } = this.of(a);
    return kind === "negate" ? operands[0] : this.apply("negate", a);
  }

  and(first: Operand, second: Operand): Expression {
    const [a, b] = this.ordered(first, second);
    if (a === b || a.is(0) || b.is(1)) return a;
    return b.is(0) || a.is(1) ? b : this.apply("and", a, b);
  }

  or(first: Operand, second: Operand): Expression {
    const [a, b] = this.ordered(first, second);
    if (a === b || a.is(1) || b.is(0)) return a;
    if (b.kind === "not" && b.operands[0] === a) return this.of(1);
    return b.is(1) || a.is(0) ? b : this.apply("or", a, b);
  }

  not(a: Operand): Expression {
    const { kind, operands } = this.of(a);
    return kind === "not" ? operands[0] : this.apply("not", a);
  }

  /** Gives `a` where the condition holds, and otherwise `b`. The other may be NaN. */
  select(condition: Expression, a: Operand, b: Operand): Expression {
    if (condition.is(1) || this.of(a) === this.of(b)) return this.of(a);
    if (condition.is(0)) return this.of(b);
    if (condition.kind === "not") return this.select(condition.operands[0], b, a);
    const [first, second] = [a, b].map((side, i) => {
      // An inner choice by the same condition is already made.
      const { kind, operands } = this.of(side);
      return kind === "select" && operands[0] === condition ? operands[1 + i] : side;
    });
    return this.apply("select", condition, first, second);
  }

  sum(terms: readonly Operand[]): Expression {
    return terms.reduce<Expression>((all, term) => this.add(all, term), this.of(0));
  }

  product(...factors: Operand[]): Expression {
    return factors.reduce<Expression>((all, factor) => this.multiply(all, factor), this.of(1));
  }

  dot(a: readonly Operand[], b: readonly Operand[]): Expression {
    return this.sum(a.map((entry, k) => this.multiply(entry, b[k])));
  }

  call(opaque: Opaque, values: readonly Operand[]): Expression {
    const operands = values.map((value) => this.of(value));
    const stage = stageOf(operands);
    if (stage === Stage.constant)
      return this.of(Number(opaque(Float64Array.from(operands, ({ value }) => value))));
    if (!this.opaques.includes(opaque)) this.opaques.push(opaque);
    return this.intern("call", operands, stage, this.opaques.indexOf(opaque));
  }

  slope(call: Expression, argument: number): Expression {
    return this.intern("slope", [call], call.stage, argument);
  }

  apply(operation: Operation, ...values: Operand[]): Expression {
    const operands = values.map((value) => this.of(value));
    const stage = stageOf(operands);
    if (stage !== Stage.constant) return this.intern(operation, operands, stage, 0);
    const fold: (...numbers: number[]) => number = OPERATIONS[operation];
    return this.of(fold(...operands.map(({ value }) => value)));
  }

  private ordered(first: Operand, second: Operand): Expression[] {
    return [this.of(first), this.of(second)].sort((a, b) => a.id - b.id);
  }

  private intern(kind: Kind, operands: Expression[], stage: number, value: number): Expression {
    const key = `${kind} ${value} ${operands.map(({ id }) => id).join()}`;
    let expression = this.known.get(key);
    if (expression) return expression;
    if (this.size >= this.maxSize) throw new Untraceable("too many operations");
    expression = new Expression(this.size, kind, operands, stage, value);
    this.known.set(key, expression);
    return expression;
  }
}

function stageOf(operands: readonly Expression[]): number {
  return operands.reduce<number>((all, { stage }) => all | stage, Stage.constant);
}

/** The roots and all that they need, each after its operands. */
export function expressionsUnder(roots: readonly Expression[]): Expression[] {
  const found = new Set(roots);
  // A set's iterator also visits what is added meanwhile.
  for (const { operands } of found) for (const operand of operands) found.add(operand);
  return [...found].sort((a, b) => a.id - b.id);
}

/** An expression at a few points, by plain interpretation. It must hold no derivative of a call. */
export function evaluate(
  graph: Graph,
  root: Expression,
  parameters: ArrayLike<number>,
  points: readonly number[],
): number[] {
  const expressions = expressionsUnder([root]);
  const results = new Float64Array(root.id + 1);
  const resultOf = ({ kind, operands, value }: Expression, point: number): number => {
    if (kind === "constant") return value;
    if (kind === "parameter") return parameters[value];
    if (kind === "sample") return graph.samples[value](point);
    const values = operands.map(({ id }) => results[id]);
    if (kind === "call") return Number(graph.opaques[value](Float64Array.from(values)));
    const operate: (...numbers: number[]) => number = OPERATIONS[kind as Operation];
    return operate(...values);
  };
  return points.map((point) => {
    for (const expression of expressions) results[expression.id] = resultOf(expression, point);
    return results[root.id];
  });
}
