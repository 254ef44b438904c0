import { solvePositiveDefinite } from "../math/cholesky.js";

/** A sum of squares, or a cost that one approximates, over states that need not lie in a flat space. */
export interface LeastSquaresProblem {
  readonly stateLength: number;
  /** The length of a step. */
  readonly unknowns: number;
  /** The first this many unknowns are also the first entries of a state, and stay from 0 to 1. */
  readonly bounded: number;
  /** After `linearize`: the lower triangle of JᵀJ, row by row, and then Jᵀr, with r = data − model. */
  readonly products: ArrayLike<number>;
  /** Returns the cost. */
  linearize(state: Float64Array): number;
  move(from: Float64Array, step: Float64Array, to: Float64Array): void;
}

export interface Stopping {
  maxIterations: number;
  /** Stop once a step promises less than this share of the cost. */
  tolerance: number;
  /** Or less than this: what rounding leaves of a perfect fit. */
  floor: number;
}

const [FIRST_DAMPING, LEAST_DAMPING] = [1e-2, 1e-7];
/** Of the stiffest unknown's curvature, the share that damps all: one with no effect must not leap. */
const SHARED_CURVATURE = 1e-2;

/** Levenberg–Marquardt in a box, with Nielsen's update of the damping (Madsen et al. 2004). */
export class LevenbergMarquardt {
  /** Of the state that `minimize` left. */
  cost: number = NaN;
  /** Of the state that it was given. */
  firstCost: number = NaN;
  private readonly products: Float64Array;
  private readonly factor: Float64Array;
  private readonly step: Float64Array;
  private readonly free: Float64Array;
  private readonly pinned: Uint8Array;
  private readonly trial: Float64Array;
  /** Where Jᵀr starts. */
  private readonly descent: number;

  constructor(
    private readonly problem: LeastSquaresProblem,
    private readonly stopping: Stopping,
  ) {
    const { unknowns } = problem;
    this.descent = (unknowns * (unknowns + 1)) / 2;
    this.products = new Float64Array(this.descent + unknowns);
    this.factor = new Float64Array(this.descent);
    this.step = new Float64Array(unknowns);
    this.free = new Float64Array(unknowns);
    this.pinned = new Uint8Array(unknowns);
    this.trial = new Float64Array(problem.stateLength);
  }

  /** Sets `cost` for a state that is to stay as it is, and returns whether that is finite. */
  appraise(state: Float64Array): boolean {
    this.cost = this.firstCost = this.problem.linearize(state);
    return Number.isFinite(this.cost);
  }

  /** Improves the state in place, and returns whether it converged. */
  minimize(state: Float64Array, damping: number = FIRST_DAMPING): boolean {
    const { problem, step, trial } = this;
    const { maxIterations, tolerance, floor } = this.stopping;
    this.accept(problem.linearize(state));
    this.firstCost = this.cost;
    let growth = 2;
    for (let iteration = 0; iteration < maxIterations; iteration++) {
      if (this.solve(state, damping)) {
        const promised = this.promise();
        if (!(promised > tolerance * this.cost + floor)) return true;
        problem.move(state, step, trial);
        const cost = problem.linearize(trial);
        const gain = (this.cost - cost) / promised;
        if (gain > 0) {
          for (let i = 0; i < state.length; i++) state[i] = trial[i];
          this.accept(cost);
          const excess = 2 * gain - 1;
          damping = Math.max(LEAST_DAMPING, damping * Math.max(0.1, 1 - excess * excess * excess));
          growth = 2;
          continue;
        }
      }
      damping = Math.max(1e-4, damping * 2 * growth);
      growth *= 2;
    }
    return false;
  }

  private accept(cost: number): void {
    const { products } = this;
    const latest = this.problem.products;
    this.cost = cost;
    for (let i = 0; i < products.length; i++) products[i] = latest[i];
  }

  /** The decrease that the linear model expects of the step: 2·sᵀJᵀr − sᵀJᵀJs. */
  private promise(): number {
    const { products, step, descent } = this;
    let sum = 0;
    for (let i = 0, at = 0; i < step.length; i++) {
      let rest = products[descent + i];
      for (let j = 0; j < i; j++) rest -= products[at++] * step[j];
      sum += step[i] * (2 * rest - products[at++] * step[i]);
    }
    return sum;
  }

  /** Walks towards the damped minimum, pinning each unknown at the bound that it meets. */
  private solve(state: Float64Array, damping: number): boolean {
    const { products, step, free, pinned, descent } = this;
    const { bounded } = this.problem;
    let stiffest = 1e-20;
    for (let i = 0; i < step.length; i++) {
      const pull = products[descent + i];
      pinned[i] = i < bounded && (pull > 0 ? state[i] >= 1 : state[i] <= 0) ? 1 : 0;
      step[i] = 0;
      if (!pinned[i]) stiffest = Math.max(stiffest, products[(i * (i + 3)) >> 1]);
    }
    while (this.solveFree(damping, SHARED_CURVATURE * stiffest)) {
      let reach = 1;
      let blocker = -1;
      for (let i = 0; i < bounded; i++) {
        const target = state[i] + free[i];
        if (pinned[i] || (target >= 0 && target <= 1)) continue;
        const share = ((target > 1 ? 1 : 0) - state[i] - step[i]) / (free[i] - step[i]);
        if (share < reach) {
          reach = share;
          blocker = i;
        }
      }
      for (let i = 0; i < step.length; i++) step[i] += reach * (free[i] - step[i]);
      if (blocker < 0) return true;
      step[blocker] = (state[blocker] + free[blocker] > 1 ? 1 : 0) - state[blocker];
      pinned[blocker] = 1;
    }
    return false;
  }

  private solveFree(damping: number, shared: number): boolean {
    const { products, factor, step, free, pinned, descent } = this;
    for (let i = 0, at = 0; i < step.length; i++, at++) {
      free[i] = pinned[i] ? step[i] : products[descent + i];
      for (let j = 0; j < i; j++, at++) {
        factor[at] = pinned[i] | pinned[j] ? 0 : products[at];
        if (pinned[i] > pinned[j]) free[j] -= products[at] * step[i];
        else if (pinned[j] > pinned[i]) free[i] -= products[at] * step[j];
      }
      factor[at] = pinned[i] ? 1 : products[at] + damping * (products[at] + shared);
    }
    return solvePositiveDefinite(factor, free);
  }
}
