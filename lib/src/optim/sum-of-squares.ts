// Least squares over harmonics that are sums of squares, and so nowhere negative (Dela Haije et al. 2020).
// A function of order L is one if its values at n points are vₚᵀ·X·vₚ for some X ⪰ 0, where vₚ holds the
// monomials of degree L/2 (Papp and Yıldız 2019). The dual has a multiplier yₚ for each point:
//   minimise ½·yᵀGy + hᵀy  subject to  S = Σ yₚ·vₚvₚᵀ ⪰ 0,
// which Newton's method follows along the barrier −μ·ln det S.
import { factorPositiveDefinite, substitute, substituteForward } from "../math/cholesky.js";
import { spreadAxes } from "../math/directions.js";
import { harmonicCount, harmonicMatrix } from "../math/harmonics.js";
import type { Vec3 } from "../math/vector.js";

/**
 * The constraints, with a row for each point and then one for each further unknown that must not be
 * negative. It can be posted to a worker.
 */
export interface SumOfSquaresCone {
  /** A row times the unknowns is the function's value at that point. */
  values: Float64Array[];
  /** A row is the vector vₚ of that point. */
  monomials: Float64Array[];
}

function inner(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Chooses as many axes as there are harmonics, each the one that those before it determine least. */
function unisolventAxes(order: number): Vec3[] {
  const candidates = spreadAxes(4 * harmonicCount(order));
  let rows = harmonicMatrix(candidates, order);
  return rows[0].map(() => {
    const sizes = rows.map((row) => inner(row, row));
    const best = sizes.indexOf(Math.max(...sizes));
    const pivot = rows[best];
    rows = rows.map((row) => {
      const overlap = inner(row, pivot) / sizes[best];
      return row.map((entry, k) => entry - overlap * pivot[k]);
    });
    return candidates[best];
  });
}

function monomialsAt([x, y, z]: Vec3, degree: number): number[] {
  const all: number[] = [];
  for (let i = 0; i <= degree; i++)
    for (let j = 0; i + j <= degree; j++) all.push(x ** i * y ** j * z ** (degree - i - j));
  return all;
}

/** The cone for harmonics up to an order, followed by `extra` unknowns that must not be negative. */
export function poseSumOfSquares(order: number, extra: number): SumOfSquaresCone {
  const axes = unisolventAxes(order);
  const extend = (rows: number[][]): Float64Array[] => {
    const { length } = rows[0];
    const rowOf = (entry: (k: number) => number): Float64Array =>
      Float64Array.from({ length: length + extra }, (_, k) => entry(k));
    return [
      ...rows.map((row) => rowOf((k) => row[k] ?? 0)),
      ...Array.from({ length: extra }, (_, i) => rowOf((k) => Number(k === length + i))),
    ];
  };
  return {
    values: extend(harmonicMatrix(axes, order)),
    monomials: extend(axes.map((axis) => monomialsAt(axis, order / 2))),
  };
}

/** Every multiplier starts at this. Any positive value is inside the cone. */
const FIRST_MULTIPLIER = 1e-2;
/** The barrier's first weight μ, for a cost near 1. */
const FIRST_WEIGHT = 1e-2;
/** The barrier's last weight. The cost is then within that, times the side of S, of its least. */
const LAST_WEIGHT = 1e-9;
/** The weight is multiplied by this whenever the multipliers are near the barrier's minimum. */
const WEIGHT_FACTOR = 0.1;
/** Below this Newton decrement, the step ends inside the cone, and the weight may shrink. */
const CENTRED = 0.7;
/** A step must lower the cost by this share of what its slope predicts (Armijo's rule). */
const SUFFICIENT_DECREASE = 0.1;
/** A line search that has shortened the step to this share is lost in rounding. */
const SHORTEST_STEP = 1e-12;
/** Each weight takes a few of Newton's steps, so only a solve that has gone wrong reaches this. */
const MAX_STEPS = 300;

export class SumOfSquaresSolver {
  /** The rows of the cone's values, times the inverse of Q's Cholesky factor. */
  private readonly whitened: Float64Array[];
  /** The vectors vₚ, times the inverse of S's Cholesky factor. */
  private readonly reduced: Float64Array[];
  /** The dual's G. Like the two matrices below, it is a lower triangle, row by row. */
  private readonly gram: Float64Array;
  /** The Hessian of the dual with its barrier. */
  private readonly hessian: Float64Array;
  /** The matrix S, and then its Cholesky factor. */
  private readonly slack: Float64Array;
  /** The dual's h. */
  private readonly offsets: Float64Array;
  /** The multipliers y. */
  private readonly duals: Float64Array;
  private readonly trial: Float64Array;
  private readonly step: Float64Array;
  private readonly negativeGradient: Float64Array;

  constructor(private readonly cone: SumOfSquaresCone) {
    const triangle = (side: number): Float64Array => new Float64Array((side * (side + 1)) / 2);
    const count = cone.values.length;
    this.whitened = cone.values.map((row) => row.slice());
    this.reduced = cone.monomials.map((row) => row.slice());
    this.gram = triangle(count);
    this.hessian = triangle(count);
    this.slack = triangle(cone.monomials[0].length);
    this.offsets = new Float64Array(count);
    this.duals = new Float64Array(count);
    this.trial = new Float64Array(count);
    this.step = new Float64Array(count);
    this.negativeGradient = new Float64Array(count);
  }

  /** Minimises ½·xᵀQx − cᵀx. Q is its lower triangle, row by row; both are overwritten. Returns whether it converged. */
  solve(normal: Float64Array, target: Float64Array, solution: Float64Array): boolean {
    const { whitened, gram, offsets, duals } = this;
    const { values } = this.cone;
    solution.fill(NaN);
    if (!factorPositiveDefinite(normal, target.length)) return false;
    solution.set(target);
    substituteForward(normal, target);
    for (let p = 0, at = 0; p < values.length; p++) {
      whitened[p].set(values[p]);
      substituteForward(normal, whitened[p]);
      offsets[p] = inner(whitened[p], target);
      for (let q = 0; q <= p; q++) gram[at++] = inner(whitened[p], whitened[q]);
    }
    const converged = this.followBarrier();
    for (let p = 0; p < values.length; p++)
      for (let k = 0; k < solution.length; k++) solution[k] += duals[p] * values[p][k];
    substitute(normal, solution);
    return converged;
  }

  /** Minimises the dual for one weight of the barrier after another. Returns whether it reached the last. */
  private followBarrier(): boolean {
    const { duals, trial, step } = this;
    duals.fill(FIRST_MULTIPLIER);
    let weight = FIRST_WEIGHT;
    let cost = this.costAt(duals, weight);
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      const predictedDecrease = this.findStep(weight);
      if (!(predictedDecrease >= 0)) return false;
      const isCentred = predictedDecrease < CENTRED ** 2 * weight;
      for (let length = 1; ; length /= 2) {
        if (length < SHORTEST_STEP) return false;
        for (let p = 0; p < duals.length; p++) trial[p] = duals[p] + length * step[p];
        const next = this.costAt(trial, weight);
        // Near the minimum the decrease is lost in rounding, so staying inside the cone is enough.
        const isAccepted = isCentred
          ? next < Infinity
          : next <= cost - SUFFICIENT_DECREASE * length * predictedDecrease;
        if (!isAccepted) continue;
        cost = next;
        break;
      }
      duals.set(trial);
      if (!isCentred) continue;
      // The margin allows for the rounding of repeated products.
      if (weight <= 1.5 * LAST_WEIGHT) return true;
      weight *= WEIGHT_FACTOR;
      cost = this.costAt(duals, weight);
    }
    return false;
  }

  /** The dual's cost with its barrier, which is Infinity outside the cone. It leaves S factored. */
  private costAt(duals: Float64Array, weight: number): number {
    const { slack, gram, offsets } = this;
    const { monomials } = this.cone;
    const side = monomials[0].length;
    let cost = 0;
    slack.fill(0);
    for (let p = 0, entry = 0; p < duals.length; p++) {
      const row = monomials[p];
      for (let a = 0, at = 0; a < side; a++)
        for (let b = 0, scaled = duals[p] * row[a]; b <= a; b++) slack[at++] += scaled * row[b];
      let sum = offsets[p];
      for (let q = 0; q < p; q++) sum += gram[entry++] * duals[q];
      cost += duals[p] * (sum + (gram[entry++] * duals[p]) / 2);
    }
    if (!factorPositiveDefinite(slack, side, 0)) return Infinity;
    for (let a = 0; a < side; a++) cost -= 2 * weight * Math.log(slack[(a * (a + 3)) >> 1]);
    return cost;
  }

  /** Finds Newton's step, and gives the decrease that its slope predicts. The barrier's gradient is −vₚᵀS⁻¹vₚ, and its Hessian (vₚᵀS⁻¹v_q)². */
  private findStep(weight: number): number {
    const { reduced, gram, hessian, duals, step, negativeGradient, offsets } = this;
    for (let p = 0, at = 0; p < duals.length; p++) {
      reduced[p].set(this.cone.monomials[p]);
      substituteForward(this.slack, reduced[p]);
      negativeGradient[p] = -offsets[p];
      for (let q = 0; q <= p; q++, at++) {
        const product = inner(reduced[p], reduced[q]);
        hessian[at] = gram[at] + weight * product * product;
        negativeGradient[p] -= gram[at] * duals[q];
        negativeGradient[q] += q < p ? -gram[at] * duals[p] : weight * product;
      }
    }
    if (!factorPositiveDefinite(hessian, step.length, 0)) return NaN;
    step.set(negativeGradient);
    substitute(hessian, step);
    return inner(step, negativeGradient);
  }
}
