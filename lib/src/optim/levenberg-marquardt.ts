// Levenberg–Marquardt within bounds. Each step s solves (JᵀJ + μ·D)·s = Jᵀr, for the Jacobian J, the residuals r
// and a diagonal D (lib/assembly/models/damped-step.ts). A small damping μ gives the step of Gauss–Newton, and a
// large one a short step downhill.
//
// The gainRatio ratio ρ is a step's actual decrease of the cost, over the decrease that the linear model predicted. The
// step is taken if ρ > 0, and μ is then multiplied by 1 − (2ρ − 1)³, as in Nielsen's rule (Madsen et al. 2004).
import type { Kernels } from "../parallel/kernels.js";
import type { Workspace } from "../parallel/workspace.js";

/** A sum of squares, or a cost that one approximates, over states that need not lie in a flat space. */
export interface LeastSquaresProblem {
  readonly stateLength: number;
  /** The length of a step. */
  readonly unknowns: number;
  /** The first this many unknowns are also the first entries of a state, and stay from 0 to 1. */
  readonly bounded: number;
  /** After `linearize`, it holds the lower triangle of JᵀJ, row by row, and then Jᵀr, with r = data − model. */
  readonly products: ArrayLike<number>;
  /** Fills `products` for a state, and returns its cost. */
  linearize(state: Float64Array): number;
  move(from: Float64Array, step: Float64Array, to: Float64Array): void;
}

export interface Stopping {
  maxIterations: number;
  /** The search ends once a step's predicted decrease is under this share of the cost. */
  tolerance: number;
  /** This is added to that limit, so that the search also ends at a perfect fit, whose cost is only rounding. */
  absoluteTolerance: number;
}

export interface KnownMinimum {
  /** Whether a step to `trial`, from a state of this cost, leads to it. */
  attracts(trial: Float64Array, cost: number): boolean;
}

/** The damping of the first step suits a start that is not yet near its minimum. */
const FIRST_DAMPING = 1e-2;
/** Less damping than this is lost in the rounding of JᵀJ, which is in float32. */
const MIN_DAMPING = 1e-7;
/** After a failed step the damping is at least this, so that it does not climb slowly from next to nothing. */
const MIN_DAMPING_AFTER_FAILURE = 1e-4;
/** A good step multiplies the damping by no less than this. */
const FASTEST_FALL = 0.1;
/** A failed step multiplies the damping by this. The factor doubles with each further failure in a row. */
const FIRST_RISE = 4;

export class LevenbergMarquardt {
  /** The cost of the state that `minimize` left. */
  cost: number = NaN;
  /** The cost of the state that it was given. */
  startCost: number = NaN;
  /** Whether the state that it left is the one that the problem linearised last. */
  isEvaluated: boolean = false;
  /** A copy of the problem's `products` at the state that it left. */
  readonly products: Float32Array;
  private readonly variables: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly kernels: Kernels;
  private readonly addresses: Record<"products" | "variables" | "step" | "scratch", number>;

  constructor(
    private readonly problem: LeastSquaresProblem,
    private readonly stopping: Stopping,
    workspace: Workspace,
  ) {
    const { unknowns, bounded } = problem;
    this.products = workspace.floats((unknowns * (unknowns + 1)) / 2 + unknowns);
    this.variables = workspace.zeroedDoubles(bounded);
    this.step = workspace.zeroedDoubles(unknowns);
    this.trial = new Float64Array(problem.stateLength);
    this.kernels = workspace.kernels;
    this.addresses = {
      products: this.products.byteOffset,
      variables: this.variables.byteOffset,
      step: this.step.byteOffset,
      scratch: workspace.zeroedDoubles(this.kernels.dampedStepScratchLength(unknowns)).byteOffset,
    };
  }

  /** Sets `cost` for a state that is to stay as it is, and returns whether that is finite. */
  evaluate(state: Float64Array): boolean {
    this.cost = this.problem.linearize(state);
    this.startCost = this.cost;
    this.isEvaluated = true;
    return Number.isFinite(this.cost);
  }

  /** Improves the state in place, and returns whether it converged. It gives up once it heads for a known minimum. */
  minimize(state: Float64Array, damping: number = FIRST_DAMPING, known?: KnownMinimum): boolean {
    const { problem, step, trial, kernels, addresses } = this;
    const { maxIterations, tolerance, absoluteTolerance } = this.stopping;
    this.accept(state, problem.linearize(state));
    this.startCost = this.cost;
    let rise = FIRST_RISE;
    for (let iteration = 0; iteration < maxIterations; iteration++) {
      const predictedDecrease = kernels.dampedStep(
        addresses.products,
        addresses.variables,
        addresses.step,
        addresses.scratch,
        problem.unknowns,
        problem.bounded,
        damping,
      );
      if (!Number.isNaN(predictedDecrease)) {
        if (!(predictedDecrease > tolerance * this.cost + absoluteTolerance)) return true;
        problem.move(state, step, trial);
        if (known?.attracts(trial, this.cost)) return false;
        const cost = problem.linearize(trial);
        this.isEvaluated = false;
        const gainRatio = (this.cost - cost) / predictedDecrease;
        if (gainRatio > 0) {
          for (let i = 0; i < state.length; i++) state[i] = trial[i];
          this.accept(state, cost);
          const excess = 2 * gainRatio - 1;
          damping = Math.max(
            MIN_DAMPING,
            damping * Math.max(FASTEST_FALL, 1 - excess * excess * excess),
          );
          rise = FIRST_RISE;
          continue;
        }
      }
      // The step raised the cost, or its equations were singular.
      damping = Math.max(MIN_DAMPING_AFTER_FAILURE, damping * rise);
      rise *= 2;
    }
    return false;
  }

  private accept(state: Float64Array, cost: number): void {
    const { products, variables } = this;
    const latest = this.problem.products;
    this.cost = cost;
    this.isEvaluated = true;
    for (let i = 0; i < products.length; i++) products[i] = latest[i];
    for (let i = 0; i < variables.length; i++) variables[i] = state[i];
  }
}
