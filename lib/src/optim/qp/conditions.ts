// How far a point is from optimal, and whether a step proves that no point is (Stellato et al. 2020, section 3.4).
import { innerProduct, largestMagnitude } from "../../math/matrices.js";
import { symmetricTimes, times, transposeTimes, type Data, type Scaling } from "./problem.js";

/** Of the equilibrated problem. z stands for Ax, and y has the multipliers. */
export type Point = Record<"x" | "z" | "y", Float64Array>;

/** The largest violation of Ax = z and of Px + q + Aᵀy = 0, and the largest term in each. */
export type Residuals = Record<"primal" | "primalSize" | "dual" | "dualSize" | "objective", number>;

/** Without a scaling, they are those of the equilibrated problem. */
export function residualsOf({ P, q, A }: Data, { x, z, y }: Point, scaling?: Scaling): Residuals {
  const [Ax, Px, Aty] = [times(A, x), symmetricTimes(P, x), transposeTimes(A, y)];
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

function unit(values: Float64Array): Float64Array | undefined {
  const largest = largestMagnitude(values);
  return largest > 0 ? values.map((value) => value / largest) : undefined;
}

/** A step of y as a v with Aᵀv = 0 and uᵀv₊ + lᵀv₋ < 0, if it is one. All are in the user's scale. */
export function primalCertificate(
  { A, l, u }: Data,
  step: Float64Array,
  tolerance: number,
): Float64Array | undefined {
  const v = unit(step.map((value, i) => (Number.isFinite(value > 0 ? u[i] : l[i]) ? value : 0)));
  const support = v?.reduce(
    (sum, value, i) => sum + (value && value * (value > 0 ? u[i] : l[i])),
    0,
  );
  return v && support! < -tolerance && largestMagnitude(transposeTimes(A, v)) <= tolerance
    ? v
    : undefined;
}

/** A step of x as a direction that descends for ever, if it is one. */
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
