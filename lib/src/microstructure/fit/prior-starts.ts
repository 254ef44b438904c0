// A search proposes the starts whose signals are nearest to the data, and a narrow prior may favour a minimum that
// none of them leads to. So the best state is also moved to where the priors peak, and refined from there.
import type { LevenbergMarquardt } from "../../optim/levenberg-marquardt.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { Node } from "../model/formula.js";
import type { Priors } from "./priors.js";
import { middleState } from "./search-space.js";

/** A parameter is brought to a value in this many of Newton's steps. A start need only be near. */
const NEWTON_STEPS = 6;
/** No step moves a variable by more than this, since one on a log scale would overshoot. */
const MAX_MOVE = 0.3;

export class PriorStarts {
  private readonly state: Float64Array;

  constructor(
    private readonly priors: Priors,
    private readonly evaluator: Evaluator,
    private readonly minimizer: LevenbergMarquardt,
  ) {
    this.state = new Float64Array(evaluator.space.stateLength);
  }

  /** Replaces the best state with any better one that it finds. The objective must hold the voxel's data. */
  improve(best: { state: Float64Array; cost: number }): void {
    const { state, priors } = this;
    const { space, given } = this.evaluator;
    state.set(best.cost < Infinity ? best.state : middleState(this.evaluator));
    space.orientFixed(state, given);
    for (const { node, modes } of priors.scalars) this.moveTo(node, modes[0]);
    for (const { orientation, mode } of priors.axes)
      space.orient(state, orientation, mode[0], mode[1], mode[2]);
    this.refine(best);

    for (const { node, modes } of priors.scalars) {
      for (let i = 1; i < modes.length; i++) {
        if (best.cost < Infinity) state.set(best.state);
        this.moveTo(node, modes[i]);
        this.refine(best);
      }
    }
  }

  private refine(best: { state: Float64Array; cost: number }): void {
    const { state, minimizer } = this;
    minimizer.minimize(state);
    if (!(minimizer.cost < best.cost)) return;
    best.cost = minimizer.cost;
    best.state.set(state);
  }

  /** Brings a node towards a value by the shortest change of the variables, within their bounds. */
  private moveTo(node: Node, value: number): void {
    const { state } = this;
    const { formula, given } = this.evaluator;
    const { values, derivatives, variableCount } = formula;
    const first = node * variableCount;
    for (let step = 0; step < NEWTON_STEPS; step++) {
      formula.evaluate(state, given);
      let squares = 0;
      for (let k = 0; k < variableCount; k++) squares += derivatives[first + k] ** 2;
      const rate = (value - values[node]) / squares;
      if (!Number.isFinite(rate)) return;
      for (let k = 0; k < variableCount; k++) {
        const move = Math.max(-MAX_MOVE, Math.min(MAX_MOVE, rate * derivatives[first + k]));
        state[k] = Math.max(0, Math.min(1, state[k] + move));
      }
    }
  }
}
