// The values of a compartment's parameters at which it is tried while an evaluation is planned.
import { halton } from "../../math/halton.js";
import type { Step } from "../model/formula.js";

/** The corners of this many parameters are tried in all combinations. Further parameters follow those. */
const MAX_CORNER_DIMENSIONS = 4;
/** So many points are tried within the bounds too, since a signal need not be sharpest at a corner. */
const INNER_POINTS = 8;
/** Each parameter beyond those adds this many, since it has no corners of its own. */
const POINTS_PER_FURTHER_PARAMETER = 12;

function valueAt({ low, high, isLogarithmic }: Step, share: number): number {
  if (share === 1) return high;
  return isLogarithmic ? low * (high / low) ** share : low + (high - low) * share;
}

export function trialPoints(ranges: Step[]): Float64Array[] {
  const pointAt = (shareOf: (dimension: number) => number): Float64Array =>
    Float64Array.from(ranges, (range, k) => valueAt(range, shareOf(k)));
  const cornerCount = 2 ** Math.min(MAX_CORNER_DIMENSIONS, ranges.length);
  const points: Float64Array[] = [];
  // Each bit of a corner's number chooses the low or the high end of one parameter.
  for (let corner = 0; corner < cornerCount; corner++)
    points.push(pointAt((k) => (corner >> (k % MAX_CORNER_DIMENSIONS)) & 1));
  if (ranges.length === 0) return points;
  for (let i = 0; i < INNER_POINTS; i++) points.push(pointAt((k) => halton(cornerCount + i, k)));
  const further = Math.max(0, ranges.length - MAX_CORNER_DIMENSIONS) * POINTS_PER_FURTHER_PARAMETER;
  for (let i = 0; i < further; i++) points.push(pointAt((k) => Math.round(halton(i, k))));
  return points;
}
