// What all of spook's solvers share: the data, the weights and the last solution.
import { checkChoice, checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { INSPECT } from "../core/format.js";
import { settle, warnOfIdle } from "../core/options/settle.js";
import { warn, type TaskOptions } from "../core/task.js";
import { optionName } from "../core/wording.js";
import type { SparseMatrix } from "../math/arrays.js";
import {
  innerProduct,
  type ArrayInput,
  type DoubleArray,
  type DoubleSparse,
} from "../math/matrices.js";
import type { QpProblem } from "../optim/qp/problem.js";
import { checkSettings, type QpSettings } from "../optim/qp/settings.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { Engine, type Limits } from "./methods/engine.js";
import { solveByOsqp, solveStructured } from "./methods/run-solve.js";
import { AXES, formulate, unscaled, type Axis, type PenaltyKind } from "./problem/formulation.js";
import { addSparseAlong } from "./problem/hessian.js";
import { areSameLambdas, changedLambdas, hasPenalty, type Lambdas } from "./problem/lambdas.js";
import { denseDataTerm, programmeOf } from "./problem/programme.js";
import { checkSmoother } from "./problem/smoothers.js";
import { CONTRACT_OPTIONS, type ContractOptions } from "./shots/contract-options.js";
import { contractShots } from "./shots/contract.js";
import { Contraction } from "./shots/contraction.js";
import type { Shots } from "./shots/shot-sources.js";
import { SpookSolution } from "./solution.js";
import {
  HYPERPARAMETER_OPTIONS,
  SPOOK_OPTIONS,
  USUAL_MAX_ITERATIONS,
  USUAL_OSQP_SETTINGS,
  USUAL_WEIGHTS,
  type Hyperparameters,
  type SpookOptions,
  type SpookSettings,
} from "./spook-options.js";
import { verdictOn } from "./verdict.js";

/** A solver's class, such as `SpookPosL1` or one that extends it. */
export type SpookClass<T extends SpookBase = SpookBase> = new (
  contraction: Contraction,
  options?: SpookOptions,
) => T;

/** Plain least squares is a ridge regression whose weights are all 0. */
const LEAST_SQUARES: PenaltyKind = { sparsity: "l2", isNonNegative: false };

function osqpSettingsOf({ osqp, maxIterations }: SpookSettings): QpSettings | undefined {
  if (!osqp) return undefined;
  const max_iter = maxIterations ?? USUAL_OSQP_SETTINGS.max_iter;
  return checkSettings(osqp, { ...USUAL_OSQP_SETTINGS, max_iter });
}

/**
 * Solves B ≈ A·X·Gᵀ by plain least squares, so that X = (AᵀA)⁻¹·AᵀBG·(GᵀG)⁻¹. The solvers that have
 * penalties, such as `SpookPosL1`, extend it.
 */
export class SpookBase {
  /** @internal */
  readonly limits: Limits;
  /** @internal */
  lambdas: Lambdas;
  private readonly options: SpookSettings;
  private readonly osqp: QpSettings | undefined;
  private data!: Contraction;
  /** It has the smoothers of the options, or else the default ones. */
  private usualEngine!: Engine;
  /** It has a subclass's smoothers. It is made at first use, since a subclass's fields are not set during this constructor. */
  private subclassEngine: Engine | undefined;
  private hasWarnedOfIdle: boolean = false;
  /** The last X, which starts the next solve. */
  private lastX: Float64Array | undefined;
  /** The last solution, until the data or the weights change. */
  private solution: SpookSolution | undefined;

  constructor(contraction: Contraction, options: SpookOptions = {}) {
    checkInstance("contraction", contraction, Contraction);
    const settings = settle(new.target.name, SPOOK_OPTIONS, options);
    const { tolerance, maxIterations = USUAL_MAX_ITERATIONS } = settings;
    this.options = settings;
    this.limits = { tolerance, maxIterations };
    this.osqp = osqpSettingsOf(settings);
    const { lsparse, lsmooth } = this.kind ? USUAL_WEIGHTS : { lsparse: 0, lsmooth: 0 };
    this.lambdas = { lsparse, lsmooth: contraction.shape.map(() => lsmooth) };
    this.update(settings);
    this.setData(unscaled(contraction, settings));
  }

  /** Sums the shots of A and B into a contraction, and makes the solver from that. */
  static async fromShots<T extends SpookBase>(
    this: SpookClass<T>,
    a: Shots,
    b: Shots,
    options: SpookOptions & ContractOptions = {},
  ): Promise<T> {
    const table = { ...SPOOK_OPTIONS, ...CONTRACT_OPTIONS };
    const settings = settle(`${this.name}.fromShots`, table, options);
    return new this(await contractShots(a, b, settings), settings);
  }

  /** The sums over all the shots so far. They are not normalised. */
  get contraction(): Contraction {
    return this.data;
  }

  /** The scale s = sA·sG. The penalties act on Y = s·X. */
  get scale(): number {
    return this.usualEngine.formulation.scale;
  }

  /** The weight of the sparsity term. */
  get lsparse(): number {
    return this.lambdas.lsparse;
  }

  /** The weights of smoothness along w, along b and, with delays, along t. */
  get lsmooth(): readonly number[] {
    return this.lambdas.lsmooth;
  }

  /**
   * A solver without penalties has no kind.
   * @internal
   */
  get kind(): PenaltyKind | undefined {
    return undefined;
  }

  /**
   * Whether its solutions come from its engine alone, so that a worker can find them without it.
   * @internal
   */
  get canRunOnWorkers(): boolean {
    return !this.osqp && !this.overrides("solve");
  }

  /** Changes the weights of the penalties. A weight that is left out stays as it is. */
  update(hyperparameters: Hyperparameters): void {
    const lambdas = this.lambdasWith("update", hyperparameters);
    if (!areSameLambdas(lambdas, this.lambdas)) this.solution = undefined;
    this.lambdas = lambdas;
  }

  /** Adds the contraction of more shots, and normalises the problem anew. */
  accumulate(batch: Contraction): void {
    checkInstance("batch", batch, Contraction);
    this.setData(this.data.plus(unscaled(batch, this.options)));
  }

  /**
   * Solves for X, after changing any weights that are given. It starts from the last solution, or
   * returns that if nothing has changed. It warns of a solution that cannot be trusted.
   */
  async solve(options: Hyperparameters & ParallelOptions = {}): Promise<SpookSolution> {
    const settings = settle("solve", HYPERPARAMETER_OPTIONS, options);
    this.update(settings);
    if (this.solution?.converged) return this.solution;
    this.warnOfIdleOnce(settings);
    const { lambdas, limits, data, scale, osqp } = this;
    const engine = this.engine();
    const solve = { engine, lambdas, limits, warmStart: this.lastX?.map((x) => x * scale) };
    const run = await (osqp
      ? solveByOsqp(solve, osqp, settings)
      : solveStructured(solve, settings));
    const solution = new SpookSolution(run, data.shape, scale, lambdas, limits.tolerance);
    this.lastX = solution.x.slice();
    // Other code may have changed the solver while this call waited.
    if (data === this.data && areSameLambdas(lambdas, this.lambdas)) this.solution = solution;
    const verdict = verdictOn(solution, data, engine.formulation.isNonNegative);
    if (verdict) warn(verdict, settings);
    return solution;
  }

  /** The misfit ‖A·X·Gᵀ − B‖ of an X, which is the last solution unless it is given. */
  residue(x?: ArrayInput): number {
    return this.data.residue(this.givenOrLast(x));
  }

  /** Measures the size of an X as the sparsity term does, without its weight: Σ|X| for the two L1 solvers, and otherwise √ΣX². X is the last solution unless it is given. */
  sparsity(x?: ArrayInput): number {
    const values = this.givenOrLast(x);
    return this.kind?.sparsity === "l1"
      ? values.reduce((sum, value) => sum + Math.abs(value), 0)
      : Math.sqrt(innerProduct(values, values));
  }

  /** The quadratic form that measures smoothness along an axis, without its weight. A subclass may override it. */
  smoother(axis: "w" | "b" | "t" = "w"): SparseMatrix {
    return structuredClone(this.usualEngine.smootherOf(this.indexOfAxis(axis)));
  }

  /** The square root of an axis's quadratic form, without its weight. X is the last solution unless it is given. */
  smoothness(axis: "w" | "b" | "t" = "w", x?: ArrayInput): number {
    const index = this.indexOfAxis(axis);
    const values = this.givenOrLast(x);
    const engine = this.engine();
    const product = new Float64Array(values.length);
    addSparseAlong(index, engine.smootherOf(index), values, product, engine.formulation.shape);
    return Math.sqrt(Math.max(0, innerProduct(values, product)));
  }

  /** The Hessian of the data term, AᵀA ⊗ GᵀG, as a dense matrix. It is normalised, so it acts on Y. */
  dataHessian(): DoubleArray {
    return denseDataTerm(this.usualEngine.formulation);
  }

  /**
   * The problem in Y as a quadratic programme, whose objective is half of this one's less a constant.
   * P is given as its upper triangle. `SpookL1` adds as many unknowns again, which bound |Y|.
   */
  toQuadraticProgram(): Required<QpProblem> & Record<"P" | "A", DoubleSparse> {
    return programmeOf(this.engine().objectiveOf(this.lambdas));
  }

  /** The solver's class, its weights and the size of its problem, on one line. */
  toString(): string {
    return `${this.constructor.name}, lsparse ${this.lsparse}, lsmooth ${this.lsmooth.join(", ")}. ${this.data.toString()}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  /**
   * The engine whose objective this solver minimises. The first call checks a subclass's smoothers.
   * @internal
   */
  engine(): Engine {
    if (!this.overrides("smoother")) return this.usualEngine;
    const { formulation } = this.usualEngine;
    const smootherOf = (axis: Axis, index: number): DoubleSparse | undefined =>
      this.axes().includes(axis)
        ? checkSmoother(`smoother("${axis}")`, this.smoother(axis), formulation.shape[index])
        : undefined;
    this.subclassEngine ??= new Engine({ ...formulation, smoothers: AXES.map(smootherOf) });
    return this.subclassEngine;
  }

  /**
   * The weights that the solver would have after these changes, which `caller` was given.
   * @internal
   */
  lambdasWith(caller: string, changes: Hyperparameters & TaskOptions): Lambdas {
    const lambdas = changedLambdas(this.lambdas, settle(caller, HYPERPARAMETER_OPTIONS, changes));
    if (this.kind || !hasPenalty(lambdas)) return lambdas;
    throw new InputError(
      "invalid-option",
      "SpookBase has no penalties. For lsparse and lsmooth, use SpookLinSolve.",
    );
  }

  private overrides(method: "solve" | "smoother" | "sparsity" | "smoothness"): boolean {
    return this[method] !== SpookBase.prototype[method];
  }

  private axes(): readonly Axis[] {
    return this.data.shape.length > 2 ? AXES : ["w", "b"];
  }

  private indexOfAxis(axis: Axis): number {
    return AXES.indexOf(checkChoice("axis", axis, this.axes()));
  }

  private setData(contraction: Contraction): void {
    this.usualEngine = new Engine(formulate(contraction, this.kind ?? LEAST_SQUARES, this.options));
    this.subclassEngine = undefined;
    this.data = contraction;
    this.solution = undefined;
  }

  private givenOrLast(x: ArrayInput | undefined): Float64Array {
    if (x) return this.data.checkSolution(x);
    if (this.lastX) return this.lastX;
    throw new InputError(
      "invalid-argument",
      "Nothing has been solved yet. Await solve(), or give an X.",
    );
  }

  /** The first solve warns, since it may bring the weights that the constructor lacked. */
  private warnOfIdleOnce({ onWarning }: TaskOptions): void {
    if (this.hasWarnedOfIdle) return;
    this.hasWarnedOfIdle = true;
    const options = { ...this.options, onWarning };
    const [alongW, alongB] = this.lsmooth;
    const whileZero = `while ${optionName("lsmooth")} is 0`;
    if (alongW === 0) warnOfIdle(options, ["aSmoother"], `${whileZero} along w`);
    if (alongB === 0) {
      const advice = "One number is for w alone: give lsmooth as [w, b]";
      warnOfIdle(options, ["bSmoother"], `${whileZero} along b. ${advice}`);
    }
    for (const method of ["sparsity", "smoothness"] as const) {
      if (!this.overrides(method)) continue;
      warn(
        `The ${method} of ${this.constructor.name} only measures a solution, and does not change what is minimised.`,
        options,
      );
    }
  }
}
