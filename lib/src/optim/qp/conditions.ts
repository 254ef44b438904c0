// How far a point is from optimal, and whether a step proves that no point is (Stellato et al. 2020, section 3.4).
import { innerProduct, largestMagnitude } from "../../math/matrices.js";
import type { Scaling } from "./equilibration.js";
import type { Data } from "./problem.js";
import { symmetricTimes, times, transposeTimes } from "./sparse-products.js";

/** An iterate of the equilibrated problem. Its z stands for Ax, and its y holds the multipliers. */
export type Point = Record<"x" | "z" | "y", Float64Array>;

export interface Residuals {
  /** The largest violation of Ax = z. */
  primal: number;
  /** The largest entry of either of those terms. */
  primalSize: number;
  /** The largest violation of Px + q + Aᵀy = 0. */
  dual: number;
  /** The largest entry of any of those terms. */
  dualSize: number;
  objective: number;
}

/** With a scaling, the residuals are those of the user's problem, and otherwise of the equilibrated one. */
export function residualsOf({ P, q, A }: Data, { x, z, y }: Point, scaling?: Scaling): Residuals {
  const Ax = times(A, x);
  const Px = symmetricTimes(P, x);
  const Aty = transposeTimes(A, y);
  const cost = scaling?.cost ?? 1;
  const normOver = (values: Float64Array, scales?: Float64Array): number =>
    largestMagnitude(scales ? values.map((value, i) => value / scales[i]) : values);
  const primalNorm = (values: Float64Array): number => normOver(values, scaling?.E);
  const dualNorm = (values: Float64Array): number => normOver(values, scaling?.D) / cost;
  return {
    primal: primalNorm(Ax.map((value, i) => value - z[i])),
    primalSize: Math.max(primalNorm(Ax), primalNorm(z)),
    dual: dualNorm(Px.map((value, i) => value + q[i] + Aty[i])),
    dualSize: Math.max(dualNorm(Px), dualNorm(Aty), dualNorm(q)),
    objective: (innerProduct(x, Px) / 2 + innerProduct(x, q)) / cost,
  };
}

/** The vector scaled to a largest magnitude of 1, or undefined if it is 0. */
function unit(values: Float64Array): Float64Array | undefined {
  const largest = largestMagnitude(values);
  return largest > 0 ? values.map((value) => value / largest) : undefined;
}

/**
 * A v with Aᵀv = 0 and uᵀv₊ + lᵀv₋ < 0 proves that the constraints contradict each other. This gives
 * the last step of y if it is one. The data and the step are in the user's scale.
 */
export function primalCertificate(
  { A, l, u }: Data,
  step: Float64Array,
  tolerance: number,
): Float64Array | undefined {
  const boundFacing = (value: number, i: number): number => (value > 0 ? u[i] : l[i]);
  const v = unit(step.map((value, i) => (Number.isFinite(boundFacing(value, i)) ? value : 0)));
  if (!v) return undefined;
  let support = 0;
  v.forEach((value, i) => (support += value === 0 ? 0 : value * boundFacing(value, i)));
  const isProof = support < -tolerance && largestMagnitude(transposeTimes(A, v)) <= tolerance;
  return isProof ? v : undefined;
}

/** A direction along which the objective falls for ever proves that it has no lower bound. This gives the last step of x if it is one. */
export function dualCertificate(
  { P, q, A, l, u }: Data,
  step: Float64Array,
  tolerance: number,
): Float64Array | undefined {
  const s = unit(step);
  if (!s || innerProduct(q, s) >= -tolerance || largestMagnitude(symmetricTimes(P, s)) > tolerance)
    return undefined;
  const isFree = (value: number, i: number): boolean =>
    (value <= tolerance || u[i] === Infinity) && (value >= -tolerance || l[i] === -Infinity);
  return times(A, s).every(isFree) ? s : undefined;
}
