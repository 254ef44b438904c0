// Cuts the work of one stage into passes over all points.
//
// Exponentials, logarithms and calls are batched: a pass stores their arguments, a routine of its own works through
// that array, and a later pass reads the results. One long loop would run out of registers, and would wait on each
// long chain of operations, where the processor overlaps the rounds of a short one.
import type { Expression } from "./graph.js";

export interface Pass {
  /** The arithmetic that it computes, each expression after its operands. */
  arithmetic: Expression[];
  /** Those of them that are read later, and so must be stored. */
  kept: Set<Expression>;
  /** What is computed after it, from the arguments that it stores. */
  batched: Expression[];
}

function isBatched({ kind }: Expression): boolean {
  return kind === "exp" || kind === "log" || kind === "call";
}

/**
 * `expressions` are those of the stage, each after its operands. The last pass may read `outputs`, and anything
 * after it may read `exported`.
 */
export function passesOf(
  expressions: readonly Expression[],
  outputs: readonly Expression[],
  exported: readonly Expression[],
): Pass[] {
  // This is the first pass in which each value could be read.
  const earliest = new Map<Expression, number>();
  let last = 0;
  for (const expression of expressions) {
    const ready = Math.max(0, ...expression.operands.map((operand) => earliest.get(operand) ?? 0));
    earliest.set(expression, ready + Number(isBatched(expression)));
    last = Math.max(last, earliest.get(expression)!);
  }

  const passes = Array.from({ length: last + 1 }, (): Pass => ({
    arithmetic: [],
    kept: new Set(),
    batched: [],
  }));
  // Arithmetic waits for the first pass that reads it, so that little has to be stored.
  const reads = new Map<Expression, { first: number; last: number }>();
  const readIn = (pass: number, expression: Expression): void => {
    const known = reads.get(expression) ?? { first: pass, last: pass };
    reads.set(expression, { first: Math.min(known.first, pass), last: Math.max(known.last, pass) });
  };
  for (const output of outputs) readIn(last, output);
  for (const expression of exported) readIn(last + 1, expression);
  for (const expression of expressions.toReversed()) {
    const { operands, kind } = expression;
    if (operands.length === 0 || kind === "slope") continue;
    let pass = earliest.get(expression)! - 1;
    if (isBatched(expression)) passes[pass].batched.push(expression);
    else {
      pass = Math.min(last, reads.get(expression)!.first);
      passes[pass].arithmetic.push(expression);
      if (reads.get(expression)!.last > pass) passes[pass].kept.add(expression);
    }
    for (const operand of operands) readIn(pass, operand);
  }
  for (const { arithmetic } of passes) arithmetic.reverse();
  return passes;
}
