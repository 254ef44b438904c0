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

/** A longer pass would keep most of its values on the stack. */
const MAX_LENGTH = 160;
/** It is then cut into pieces of this length, which about fit the registers. */
const PIECE_LENGTH = 24;

function isBatched({ kind }: Expression): boolean {
  return kind === "exp" || kind === "log" || kind === "call";
}

/** The work between one batch and the next. Arithmetic waits for the first level that reads it, so that little is stored. */
function levelsOf(expressions: readonly Expression[]): Omit<Pass, "kept">[] {
  // This is the first level at which each value could be read.
  const earliest = new Map<Expression, number>();
  let last = 0;
  for (const expression of expressions) {
    const ready = Math.max(0, ...expression.operands.map((operand) => earliest.get(operand) ?? 0));
    earliest.set(expression, ready + Number(isBatched(expression)));
    last = Math.max(last, earliest.get(expression)!);
  }

  const levels = Array.from({ length: last + 1 }, (): Omit<Pass, "kept"> => ({
    arithmetic: [],
    batched: [],
  }));
  const firstRead = new Map<Expression, number>();
  for (const expression of expressions.toReversed()) {
    const { operands, kind } = expression;
    if (operands.length === 0 || kind === "slope") continue;
    const level = isBatched(expression)
      ? earliest.get(expression)! - 1
      : (firstRead.get(expression) ?? last);
    levels[level][isBatched(expression) ? "batched" : "arithmetic"].push(expression);
    for (const operand of operands)
      firstRead.set(operand, Math.min(level, firstRead.get(operand) ?? last));
  }
  return levels;
}

/** Orders arithmetic so that each value is computed just before its first use, by a depth-first walk from the results. */
function inOrderOfUse(arithmetic: Expression[]): Expression[] {
  const waiting = new Set(arithmetic);
  const operands = new Set(arithmetic.flatMap((each) => each.operands));
  const stack = arithmetic.filter((each) => !operands.has(each));
  const ordered: Expression[] = [];
  while (stack.length > 0) {
    const expression = stack.at(-1)!;
    // In a long sum the newer operand is the sum so far, which must come before the next term.
    const next = expression.operands
      .filter((each) => waiting.has(each))
      .sort((a, b) => b.id - a.id)
      .at(0);
    if (next) stack.push(next);
    else if (waiting.delete(stack.pop()!)) ordered.push(expression);
  }
  return ordered;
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
  const passes = levelsOf(expressions).flatMap(({ arithmetic, batched }) => {
    const ordered = inOrderOfUse(arithmetic);
    const count = ordered.length > MAX_LENGTH ? Math.ceil(ordered.length / PIECE_LENGTH) : 1;
    const startOf = (piece: number): number => Math.floor((piece * ordered.length) / count);
    return Array.from({ length: count }, (_, piece): Pass => ({
      arithmetic: ordered.slice(startOf(piece), startOf(piece + 1)),
      kept: new Set(),
      batched: piece === count - 1 ? batched : [],
    }));
  });

  const readLater = new Set(exported);
  for (const pass of passes.toReversed()) {
    const { arithmetic, batched, kept } = pass;
    for (const expression of arithmetic) if (readLater.has(expression)) kept.add(expression);
    for (const { operands } of [...arithmetic, ...batched])
      for (const operand of operands) readLater.add(operand);
    if (pass === passes.at(-1)) for (const output of outputs) readLater.add(output);
  }
  return passes;
}
