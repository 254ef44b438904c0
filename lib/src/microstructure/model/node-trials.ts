// Arithmetic on ranges cannot see into a user's function. So a node that depends on one is tried: at the corners of
// the variables and given numbers that it depends on, and at points between them. These keep to all other links.
import { InputError } from "../../core/errors.js";
import { halton } from "../../math/halton.js";
import { Formula, inputsOf, stepsBehind, type Node, type Step } from "./formula.js";

export interface Trials {
  /** The values at the corners, and between them, without those that failed. */
  atCorners: number[];
  within: number[];
  /** What went wrong first between the corners. A failure at a corner alone, such as 0/0, is easily avoided. */
  fault?: string;
  /** Whether it depends on maps. No voxel need then have a point that was tried. */
  readsMaps: boolean;
}

/** The corners of this many inputs are tried in all combinations. Further inputs follow those. */
const MAX_CORNER_DIMENSIONS = 7;
/** With this many points, a fault in a hundredth of the bounds is likely to show. */
const INNER_POINTS = 256;
/** An extreme between the corners is seldom hit, so the range reaches this share of its width further. */
const MARGIN = 0.05;

export function tryNode(all: readonly Step[], node: Node): Trials {
  const steps = stepsBehind(all, node);
  const inputs = inputsOf(steps);
  const size = 1 + Math.max(0, ...inputs.map(({ index }) => index));
  const formula = new Formula(steps, size);
  const variables = new Float64Array(size);
  const given = new Float64Array(size);
  /** The node's value, or why it has none. */
  const outcomeAt = (shareOf: (dimension: number) => number): number | string => {
    for (const [k, { isGiven, index, low, high }] of inputs.entries())
      (isGiven ? given : variables)[index] = low + (high - low) * shareOf(k);
    try {
      formula.evaluate(variables, given);
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
    return Number.isNaN(formula.values[node]) ? formula.describeFault() : formula.values[node];
  };
  // Each bit of a corner's number chooses the low or the high end of one input.
  const corners = Array.from(
    { length: 2 ** Math.min(MAX_CORNER_DIMENSIONS, inputs.length) },
    (_, corner) => outcomeAt((k) => (corner >> (k % MAX_CORNER_DIMENSIONS)) & 1),
  );
  const inner = Array.from({ length: inputs.length > 0 ? INNER_POINTS : 1 }, (_, point) =>
    outcomeAt((k) => halton(point, k)),
  );
  return {
    atCorners: corners.filter((outcome) => typeof outcome === "number"),
    within: inner.filter((outcome) => typeof outcome === "number"),
    fault: inner.find((outcome) => typeof outcome === "string"),
    readsMaps: inputs.some(({ isGiven }) => isGiven),
  };
}

/** The range of the values that were found. It is empty, with `low` above `high`, if there were none. */
export function rangeOfTrials({ atCorners, within }: Trials): { low: number; high: number } {
  const low = Math.min(...atCorners, ...within);
  const high = Math.max(...atCorners, ...within);
  const margin = MARGIN * (high - low);
  // A positive parameter, such as a dispersion, needs ever longer series as it nears 0.
  const lowMargin = low > 0 ? Math.min(margin, MARGIN * low) : margin;
  if (!(low < high)) return { low, high };
  return {
    low: atCorners.includes(low) ? low : low - lowMargin,
    high: atCorners.includes(high) ? high : high + margin,
  };
}
