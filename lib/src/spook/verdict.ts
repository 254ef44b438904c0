// Whether a regression can be trusted, in one message with the likely cause.
import { formatCount, formatNumber } from "../core/format.js";
import { optionName } from "../core/wording.js";
import { hasPenalty } from "./problem/lambdas.js";
import type { Contraction } from "./shots/contraction.js";
import type { SpookSolution } from "./solution.js";

/** A fit that explains less of ΣB² than this is hardly better than X = 0. */
const LEAST_EXPLAINED = 0.01;

/** The warning that a solution deserves, or undefined if it is sound. */
export function verdictOn(
  { x, converged, message, lsparse, lsmooth }: SpookSolution,
  contraction: Contraction,
  isNonNegative: boolean,
): string | undefined {
  if (!converged)
    return `${message} Raise ${optionName("maxIterations")}, or strengthen the penalties.`;
  const { atb, btb, shotCount, shape } = contraction;
  const isPenalised = hasPenalty({ lsparse, lsmooth });
  const penalties =
    lsparse > 0
      ? `${optionName("lsparse")}, which is ${formatNumber(lsparse)}`
      : optionName("lsmooth");
  if (!x.some(Boolean)) {
    if (!atb.data.some(Boolean)) return "X is all 0, since AᵀB is. Check that B holds the data.";
    if (isNonNegative && !atb.data.some((value) => value > 0))
      return "X is all 0, since only a negative X could explain B. Negate B, or use a solver that lets X be negative.";
    return `X is all 0: the penalty outweighs the data. Lower ${penalties}.`;
  }
  const unknowns = atb.data.length / shape.at(-1)!;
  if (!isPenalised && !isNonNegative && shotCount !== undefined && shotCount < unknowns)
    return (
      `${formatCount(shotCount, "shot")} cannot determine ${unknowns} unknowns in each column of X, so this is one of many solutions. ` +
      `Add shots, or use a solver with ${optionName("lsparse")} above 0.`
    );
  if (!btb) return undefined;
  const explained = 1 - contraction.residue(x) ** 2 / btb;
  if (explained >= LEAST_EXPLAINED) return undefined;
  return (
    `The solution explains only ${formatNumber(100 * Math.max(0, explained), 2)}% of the squares of B. ` +
    `Check that the shots of A and B are in the same order${isPenalised ? `, or lower ${penalties}` : ""}.`
  );
}
