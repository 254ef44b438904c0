// The lowest minimum that a voxel's starts have reached so far. Most later starts lead to it again, and two
// tests here tell which, so that those need not be refined to the end.
//
// Near a minimum, a step s raises the cost by about sᵀJᵀJs − 2·sᵀJᵀr, for the Jacobian J and residuals r there.
// The second part is zero unless the minimum lies on a bound. A state at which this quadratic model still holds
// is taken to lie in the minimum's basin.
import type { LevenbergMarquardt, Shortcut } from "../../optim/levenberg-marquardt.js";
import type { StateSpace } from "../engine/state-space.js";

/** The quadratic model holds if it gives the rise in cost to within this factor. The grid's costs are only estimates. */
const MODEL_SLACK = 2;

export class BestMinimum implements Shortcut {
  readonly state: Float64Array;
  cost: number = Infinity;
  /** The lower triangle of JᵀJ at the minimum, and then Jᵀr. */
  private readonly products: Float32Array;
  private readonly step: Float64Array;

  /** Two minima count as one if no variable differs by `resolution` or more. */
  constructor(
    private readonly space: StateSpace,
    private readonly resolution: number,
  ) {
    const { stateLength, unknowns } = space;
    this.state = new Float64Array(stateLength);
    this.products = new Float32Array((unknowns * (unknowns + 1)) / 2 + unknowns);
    this.step = new Float64Array(unknowns);
  }

  /** Takes the state at which the minimizer has just ended. */
  set(state: Float64Array, { cost, products }: LevenbergMarquardt): void {
    this.cost = cost;
    for (let i = 0; i < state.length; i++) this.state[i] = state[i];
    for (let i = 0; i < products.length; i++) this.products[i] = products[i];
  }

  /** Whether the quadratic model predicts this cost for this state. */
  predicts(state: Float64Array, cost: number): boolean {
    const { products, step } = this;
    this.space.stepBetween(this.state, state, step);
    const gradientStart = products.length - step.length;
    let predictedRise = 0;
    let at = 0;
    for (let i = 0; i < step.length; i++) {
      // The entries off the diagonal count twice, since only one triangle is stored.
      let twiceCounted = -products[gradientStart + i];
      for (let j = 0; j < i; j++) twiceCounted += products[at++] * step[j];
      const diagonal = products[at++];
      predictedRise += step[i] * (2 * twiceCounted + diagonal * step[i]);
    }
    const rise = cost - this.cost;
    return rise > predictedRise / MODEL_SLACK && rise < predictedRise * MODEL_SLACK;
  }

  /** Whether a step from a higher cost lands beside the minimum. */
  isFutile(trial: Float64Array, cost: number): boolean {
    const { step, space, resolution } = this;
    if (!(cost > this.cost)) return false;
    space.stepBetween(this.state, trial, step);
    for (let i = 0; i < step.length; i++) {
      // The sine of an angle runs from −1 to 1, which is twice a variable's range.
      const limit = i < space.bounded ? resolution : 2 * resolution;
      if (!(Math.abs(step[i]) < limit)) return false;
    }
    return true;
  }
}
