import type { Kernels } from "../parallel/kernels.js";
import type { Workspace } from "../parallel/workspace.js";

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

export interface KnownMinimum {
  /** Whether a step to `trial`, from a state of this cost, leads to it. */
  attracts(trial: Float64Array, cost: number): boolean;
}

const [FIRST_DAMPING, LEAST_DAMPING] = [1e-2, 1e-7];

/** Levenberg–Marquardt in a box, with Nielsen's update of the damping (Madsen et al. 2004). */
export class LevenbergMarquardt {
  /** Of the state that `minimize` left. */
  cost: number = NaN;
  /** Of the state that it was given. */
  firstCost: number = NaN;
  /** Whether the state that it left is the one that the problem linearised last. */
  isCurrent: boolean = false;
  /** The problem's, at that state. */
  readonly products: Float32Array;
  private readonly variables: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly kernels: Kernels;
  private readonly at: Record<"products" | "variables" | "step" | "scratch", number>;

  constructor(
    private readonly problem: LeastSquaresProblem,
    private readonly stopping: Stopping,
    workspace: Workspace,
  ) {
    const { unknowns, bounded } = problem;
    this.products = workspace.floats((unknowns * (unknowns + 3)) / 2);
    [this.variables, this.step] = [bounded, unknowns].map((length) =>
      workspace.zeroedDoubles(length),
    );
    this.trial = new Float64Array(problem.stateLength);
    this.kernels = workspace.kernels;
    this.at = {
      products: this.products.byteOffset,
      variables: this.variables.byteOffset,
      step: this.step.byteOffset,
      scratch: workspace.zeroedDoubles(this.kernels.dampedStepScratchLength(unknowns)).byteOffset,
    };
  }

  /** Sets `cost` for a state that is to stay as it is, and returns whether that is finite. */
  appraise(state: Float64Array): boolean {
    this.cost = this.firstCost = this.problem.linearize(state);
    this.isCurrent = true;
    return Number.isFinite(this.cost);
  }

  /** Improves the state in place, and returns whether it converged. It gives up once it heads for a known minimum. */
  minimize(state: Float64Array, damping: number = FIRST_DAMPING, known?: KnownMinimum): boolean {
    const { problem, step, trial, kernels, at } = this;
    const { maxIterations, tolerance, floor } = this.stopping;
    this.accept(state, problem.linearize(state));
    this.firstCost = this.cost;
    let growth = 2;
    for (let iteration = 0; iteration < maxIterations; iteration++) {
      const promised = kernels.dampedStep(
        at.products,
        at.variables,
        at.step,
        at.scratch,
        problem.unknowns,
        problem.bounded,
        damping,
      );
      if (!Number.isNaN(promised)) {
        if (!(promised > tolerance * this.cost + floor)) return true;
        problem.move(state, step, trial);
        if (known?.attracts(trial, this.cost)) return false;
        const cost = problem.linearize(trial);
        this.isCurrent = false;
        const gain = (this.cost - cost) / promised;
        if (gain > 0) {
          for (let i = 0; i < state.length; i++) state[i] = trial[i];
          this.accept(state, cost);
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

  private accept(state: Float64Array, cost: number): void {
    const { products, variables } = this;
    const latest = this.problem.products;
    this.cost = cost;
    this.isCurrent = true;
    for (let i = 0; i < products.length; i++) products[i] = latest[i];
    for (let i = 0; i < variables.length; i++) variables[i] = state[i];
  }
}
