import type { LevenbergMarquardt } from "../../optim/levenberg-marquardt.js";
import type { StateSpace } from "../engine/state-space.js";

/** How far a start's cost may be from what the bowl predicts, as a factor. */
const BOWL_SLACK = 2;

/** The lowest minimum that a voxel's starts have reached. Most later starts lead to it again, and it tells which. */
export class BestMinimum {
  readonly state: Float64Array;
  cost: number = Infinity;
  /** JᵀJ and Jᵀr there. */
  private readonly products: Float32Array;
  private readonly step: Float64Array;

  /** Two minima within `reach` of each other, in the unit box, count as one. */
  constructor(
    private readonly space: StateSpace,
    private readonly reach: number,
  ) {
    this.state = new Float64Array(space.stateLength);
    this.products = new Float32Array((space.unknowns * (space.unknowns + 3)) / 2);
    this.step = new Float64Array(space.unknowns);
  }

  /** Takes the solver's result if it is lower. */
  adopts(state: Float64Array, { cost, products }: LevenbergMarquardt): boolean {
    if (!(cost < this.cost)) return false;
    this.cost = cost;
    for (let i = 0; i < state.length; i++) this.state[i] = state[i];
    for (let i = 0; i < products.length; i++) this.products[i] = products[i];
    return true;
  }

  /** Whether a state of this cost lies on the minimum's own quadratic bowl. */
  explains(state: Float64Array, cost: number): boolean {
    const { products, step } = this;
    this.space.stepBetween(this.state, state, step);
    const descent = products.length - step.length;
    let expected = 0;
    for (let i = 0, at = 0; i < step.length; i++) {
      let rest = -products[descent + i];
      for (let j = 0; j < i; j++) rest += products[at++] * step[j];
      expected += step[i] * (2 * rest + products[at++] * step[i]);
    }
    const rise = cost - this.cost;
    return rise > expected / BOWL_SLACK && rise < expected * BOWL_SLACK;
  }

  /** Whether a step from a higher cost lands beside the minimum. */
  attracts(trial: Float64Array, cost: number): boolean {
    const { step, space, reach } = this;
    if (!(cost > this.cost)) return false;
    space.stepBetween(this.state, trial, step);
    // A turn's sine runs from −1 to 1, which is twice a variable's range.
    for (let i = 0; i < step.length; i++)
      if (!(Math.abs(step[i]) < (i < space.bounded ? reach : 2 * reach))) return false;
    return true;
  }
}
