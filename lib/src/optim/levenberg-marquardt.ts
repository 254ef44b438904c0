// Levenberg–Marquardt within bounds. Each step s solves (JᵀJ + μ·D)·s = Jᵀr, for the Jacobian J, the residuals r
// and a diagonal D (lib/assembly/models/damped-step.ts). A small damping μ gives the step of Gauss–Newton, and a
// large one a short step downhill.
//
// The gain ratio ρ is a step's actual decrease of the cost, over the decrease that the linear model predicted. The
// step is taken if ρ > 0, and μ is then multiplied by 1 − (2ρ − 1)³, as in Nielsen's rule (Madsen et al. 2004).
//
// In a long curved valley, a step along the floor ends up the side, and fails. The model has been linearised there, so
// it is known whether a short step back down would make it a success. If so, that second-order correction is taken too.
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

/** Ends the refinement of a start that will not improve on earlier ones. */
export interface Shortcut {
  /** Whether to give up before the step to `trial` from a state of this cost. The first step's `iteration` is 0. */
  isFutile(
    trial: Float64Array,
    cost: number,
    predictedDecrease: number,
    iteration: number,
  ): boolean;
}

/** Writes, for each unknown, the size of a step that counts as large at this state. Each is 1 until it is written. */
export type Scaling = (state: Float64Array, scales: Float64Array) => void;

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
/** A correction has this times the damping of the step, so that it goes down the valley's side and not along its floor. */
const CORRECTION_DAMPING = 30;
/** A correction is tried if it is predicted to save this share of the decrease that the step promised. */
const MIN_SHARE_SAVED = 0.25;

export class LevenbergMarquardt {
  /** The cost of the state that `minimize` left. */
  cost: number = NaN;
  /** The cost of the state that it was given. */
  startCost: number = NaN;
  /** Whether the state that it left is the one that the problem linearised last. */
  isEvaluated: boolean = false;
  /** How often it has linearised the problem. The caller may reset it. */
  evaluations: number = 0;
  /** A copy of the problem's `products` at the state that it left. */
  readonly products: Float32Array;
  private readonly variables: Float64Array;
  private readonly step: Float64Array;
  private readonly scales: Float64Array;
  private readonly trial: Float64Array;
  /** The problem's products at a trial that is to be corrected, and that trial. */
  private readonly failed: { products: Float32Array; state: Float64Array };
  private readonly kernels: Kernels;
  private readonly addresses: Record<
    "products" | "variables" | "scales" | "step" | "scratch",
    number
  >;

  constructor(
    private readonly problem: LeastSquaresProblem,
    private readonly stopping: Stopping,
    workspace: Workspace,
    private readonly scaling?: Scaling,
  ) {
    const { unknowns, bounded } = problem;
    this.products = workspace.floats((unknowns * (unknowns + 1)) / 2 + unknowns);
    this.variables = workspace.zeroedDoubles(bounded);
    this.step = workspace.zeroedDoubles(unknowns);
    this.scales = workspace.zeroedDoubles(unknowns).fill(1);
    this.failed = {
      products: workspace.floats(this.products.length),
      state: workspace.zeroedDoubles(problem.stateLength),
    };
    this.trial = new Float64Array(problem.stateLength);
    this.kernels = workspace.kernels;
    this.addresses = {
      products: this.products.byteOffset,
      variables: this.variables.byteOffset,
      scales: this.scales.byteOffset,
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

  /** Improves the state in place, and returns whether it converged. */
  minimize(state: Float64Array, damping: number = FIRST_DAMPING, shortcut?: Shortcut): boolean {
    const { problem, step, trial, addresses } = this;
    const { maxIterations, tolerance, absoluteTolerance } = this.stopping;
    this.evaluations++;
    this.accept(state, problem.linearize(state));
    this.startCost = this.cost;
    let rise = FIRST_RISE;
    for (let iteration = 0; iteration < maxIterations; iteration++) {
      const predictedDecrease = this.solveStep(addresses.products, addresses.variables, damping);
      if (!Number.isNaN(predictedDecrease)) {
        if (!(predictedDecrease > tolerance * this.cost + absoluteTolerance)) return true;
        problem.move(state, step, trial);
        if (shortcut?.isFutile(trial, this.cost, predictedDecrease, iteration)) return false;
        this.evaluations++;
        let cost = problem.linearize(trial);
        this.isEvaluated = false;
        if (cost >= this.cost) cost = this.correctTrial(cost, predictedDecrease, damping);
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

  /** Writes `step`, and returns its predicted decrease, or NaN if its equations are singular. */
  private solveStep(products: number, variables: number, damping: number): number {
    const { scales, step, scratch } = this.addresses;
    const { unknowns, bounded } = this.problem;
    return this.kernels.dampedStep(
      products,
      variables,
      scales,
      step,
      scratch,
      unknowns,
      bounded,
      damping,
    );
  }

  /** Moves a trial that has failed back down, if that looks worth an evaluation. Returns its cost. */
  private correctTrial(cost: number, promised: number, damping: number): number {
    const { problem, trial } = this;
    const { products, state } = this.failed;
    for (let i = 0; i < products.length; i++) products[i] = problem.products[i];
    state.set(trial);
    const decrease = this.solveStep(
      products.byteOffset,
      state.byteOffset,
      CORRECTION_DAMPING * damping,
    );
    if (!(this.cost - (cost - decrease) > MIN_SHARE_SAVED * promised)) return cost;
    problem.move(state, this.step, trial);
    this.evaluations++;
    return problem.linearize(trial);
  }

  private accept(state: Float64Array, cost: number): void {
    const { products, variables } = this;
    const latest = this.problem.products;
    this.cost = cost;
    this.isEvaluated = true;
    for (let i = 0; i < products.length; i++) products[i] = latest[i];
    for (let i = 0; i < variables.length; i++) variables[i] = state[i];
    this.scaling?.(state, this.scales);
  }
}
