// What every method minimises: ½yᵀHy − cᵀy + τ·Σ|y|, with or without the constraint y ≥ 0.
// It is half of the J of formulation.ts, less a constant.
import { largestMagnitude } from "../../math/matrices.js";
import type { Hessian } from "./hessian.js";

/** The part of the objective that has no gradient at 0. */
export interface NonSmoothTerm {
  /** The τ of the 1-norm. */
  l1Weight: number;
  isNonNegative: boolean;
}

export interface Objective extends NonSmoothTerm {
  hessian: Hessian;
  /** The vector c, which is AᵀBG once normalised. */
  target: Float64Array;
}

/** What a method reports after an iteration. The next iteration overwrites its arrays. */
export interface Iterate {
  /** A point that meets the constraint. */
  y: Float64Array;
  /** The product H·y. */
  product: Float64Array;
  /** How far ADMM's two copies of y are from each other, relative to their size. */
  primalResidual?: number;
}

/** Whether the minimum is simply the solution of H·y = c. */
export function isLinear({ l1Weight, isNonNegative }: NonSmoothTerm): boolean {
  return l1Weight === 0 && !isNonNegative;
}

/** How far one unknown is from optimal: the part of the negative gradient c − Hy that neither the 1-norm nor the constraint holds back. */
export function violationAt(
  value: number,
  negativeGradient: number,
  { l1Weight, isNonNegative }: NonSmoothTerm,
): number {
  if (value !== 0) return Math.abs(negativeGradient - Math.sign(value) * l1Weight);
  const slope = isNonNegative ? negativeGradient : Math.abs(negativeGradient);
  return Math.max(0, slope - l1Weight);
}

/** The largest violation of the optimality conditions, over the largest entry of c. */
export function optimalityOf(objective: Objective, { y, product }: Iterate): number {
  const { target } = objective;
  let worst = 0;
  for (let i = 0; i < y.length; i++)
    worst = Math.max(worst, violationAt(y[i], target[i] - product[i], objective));
  return worst / (largestMagnitude(target) || 1);
}

export function valueOf({ target, l1Weight }: Objective, { y, product }: Iterate): number {
  let sum = 0;
  for (let i = 0; i < y.length; i++)
    sum += y[i] * (product[i] / 2 - target[i]) + l1Weight * Math.abs(y[i]);
  return sum;
}
