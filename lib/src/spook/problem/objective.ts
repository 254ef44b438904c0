// min ½yᵀHy − cᵀy + τ·Σ|y|, with or without y ≥ 0.
import { largestMagnitude } from "../../math/matrices.js";
import type { Hessian } from "./hessian.js";

export interface Penalties {
  /** τ. */
  threshold: number;
  isNonNegative: boolean;
}

export interface Objective extends Penalties {
  hessian: Hessian;
  /** c. */
  target: Float64Array;
}

/** What a method says after an iteration. Its `y` is feasible, and is overwritten by the next. */
export interface Iterate {
  y: Float64Array;
  /** H·y. */
  product: Float64Array;
  /** Relative: of ADMM's two copies of y, from each other. */
  primal?: number;
}

/** The least gradient that the penalty allows at an unknown, given the pull c − Hy. */
export function imbalance(
  value: number,
  pull: number,
  { threshold, isNonNegative }: Penalties,
): number {
  if (value !== 0) return Math.abs(pull - Math.sign(value) * threshold);
  return Math.max(0, (isNonNegative ? pull : Math.abs(pull)) - threshold);
}

/** The largest violation of the optimality conditions, over the largest of c. */
export function optimalityOf(objective: Objective, { y, product }: Iterate): number {
  const { target } = objective;
  let worst = 0;
  for (let i = 0; i < y.length; i++)
    worst = Math.max(worst, imbalance(y[i], target[i] - product[i], objective));
  return worst / (largestMagnitude(target) || 1);
}

export function valueOf({ target, threshold }: Objective, { y, product }: Iterate): number {
  let sum = 0;
  for (let i = 0; i < y.length; i++)
    sum += y[i] * (product[i] / 2 - target[i]) + threshold * Math.abs(y[i]);
  return sum;
}
