// spook's solvers (Wang et al. 2023). They differ in the sparsity term and in the constraint.
import { checkChoice, checkInstance, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { INSPECT } from "../core/format.js";
import { startTask, warn } from "../core/task.js";
import type { SparseMatrix } from "../math/arrays.js";
import { innerProduct, type ArrayInput, type DoubleArray } from "../math/matrices.js";
import { QuadraticProgram } from "../optim/qp/quadratic-program.js";
import { checkSettings, type QpSettings } from "../optim/qp/settings.js";
import { runSteps, type Steps } from "../optim/run-steps.js";
import { SolverReport } from "../optim/solver-report.js";
import { runJob, type ParallelOptions } from "../parallel/run-job.js";
import { columnJob, planColumns } from "./methods/columns.js";
import { contractShots, type ContractOptions } from "./shots/contract.js";
import { Contraction } from "./shots/contraction.js";
import { Engine, isLinear, type Limits, type Run } from "./methods/engine.js";
import {
  checkHyperparameters,
  checkSmoother,
  formulate,
  unscaled,
  type FormulationOptions,
  type Hyperparameters,
  type Kind,
  type Lambdas,
} from "./problem/formulation.js";
import { addSparseAlong } from "./problem/hessian.js";
import type { Objective } from "./problem/objective.js";
import { denseDataTerm, fromProgramme, programmeOf } from "./problem/programme.js";
import type { Shots } from "./shots/shots.js";
import { SpookSolution } from "./solution.js";
import { verdictOn } from "./verdict.js";

export interface SpookOptions extends Hyperparameters, FormulationOptions {
  /** On the solution's `optimality`. Default: 1e-8. */
  tolerance?: number;
  /** Default: 10,000. */
  maxIterations?: number;
  /** Forms the Kronecker product, and solves by `QuadraticProgram` with these settings. It is far slower. Polishing is on, and the tolerances are 1e-9. */
  osqp?: QpSettings;
}

export type SpookClass<T extends SpookBase = SpookBase> = new (
  contraction: Contraction,
  options?: SpookOptions,
) => T;

const AXES = ["w", "t", "b"] as const;
const OSQP_DEFAULTS = checkSettings({
  polishing: true,
  eps_abs: 1e-9,
  eps_rel: 1e-9,
  max_iter: 20_000,
});

/** Plain least squares, X = (AᵀA)⁻¹·AᵀBG·(GᵀG)⁻¹, and all that the solvers share. */
export class SpookBase {
  /** @internal */
  readonly limits: Limits;
  /** @internal */
  lambdas: Lambdas;
  private data!: Contraction;
  private built!: Engine;
  /** A subclass's `smoother` is asked at first use, since its own fields are not set during this constructor. */
  private needsOwnSmoothers: boolean = false;
  private hasCheckedOptions: boolean = false;
  private readonly options: SpookOptions;
  /** The last X, which starts the next solve; and its solution, while that still holds. */
  private last: Float64Array | undefined;
  private solution: SpookSolution | undefined;

  constructor(contraction: Contraction, options: SpookOptions = {}) {
    checkInstance("contraction", contraction, Contraction);
    this.limits = {
      tolerance: checkNumber("tolerance", options.tolerance ?? 1e-8, { min: 0 }),
      maxIterations: checkNumber("maxIterations", options.maxIterations ?? 10_000, {
        min: 1,
        integer: true,
      }),
    };
    const osqpDefaults = {
      ...OSQP_DEFAULTS,
      max_iter: options.maxIterations ?? OSQP_DEFAULTS.max_iter,
    };
    this.options = { ...options, osqp: options.osqp && checkSettings(options.osqp, osqpDefaults) };
    this.lambdas = {
      lsparse: this.kind ? 1 : 0,
      lsmooth: contraction.shape.map(() => (this.kind ? 0.1 : 0)),
    };
    this.update(options);
    this.take(unscaled(contraction, options));
  }

  /** Contracts the shots, and makes the solver. */
  static async fromShots<T extends SpookBase>(
    this: SpookClass<T>,
    a: Shots,
    b: Shots,
    options: SpookOptions & ContractOptions = {},
  ): Promise<T> {
    checkLambdasEarly(options);
    return new this(await contractShots(a, b, options), options);
  }

  /** @internal */
  get engine(): Engine {
    if (!this.needsOwnSmoothers) return this.built;
    // The override may call the usual smoother, which comes back here.
    this.needsOwnSmoothers = false;
    const { formulation } = this.built;
    const smoothers = AXES.map((axis, k) =>
      axis === "t" && this.data.shape.length < 3
        ? undefined
        : checkSmoother(`smoother("${axis}")`, this.smoother(axis), formulation.shape[k]),
    );
    return (this.built = new Engine({ ...formulation, smoothers }));
  }

  /**
   * Whether its solutions come from its engine alone, so that a worker can find them without it.
   * @internal
   */
  get isPortable(): boolean {
    return !this.options.osqp && this.solve === SpookBase.prototype.solve;
  }

  /** Not normalised. */
  get contraction(): Contraction {
    return this.data;
  }

  /** s = sA·sG. */
  get scale(): number {
    return this.engine.formulation.scale;
  }

  get lsparse(): number {
    return this.lambdas.lsparse;
  }

  get lsmooth(): readonly number[] {
    return this.lambdas.lsmooth;
  }

  /**
   * Undefined for no penalties.
   * @internal
   */
  get kind(): Kind | undefined {
    return undefined;
  }

  /** What is left out stays as it is. */
  update(hyperparameters: Hyperparameters): void {
    const lambdas = this.lambdasWith(hyperparameters);
    if (JSON.stringify(lambdas) !== JSON.stringify(this.lambdas)) this.solution = undefined;
    this.lambdas = lambdas;
  }

  /** Adds the contraction of more shots. The normalisation follows. */
  accumulate(batch: Contraction): void {
    checkInstance("batch", batch, Contraction);
    this.take(this.data.plus(unscaled(batch, this.options)));
  }

  /** Updates the hyperparameters, and solves from the last solution unless nothing has changed. It warns of a solution that cannot be trusted. */
  async solve(options: Hyperparameters & ParallelOptions = {}): Promise<SpookSolution> {
    this.update(options);
    const { engine, lambdas, limits, data } = this;
    if (this.solution?.converged) return this.solution;
    this.warnOfUnused(options);
    const finish = (run: Run): SpookSolution =>
      new SpookSolution(run, this.data.shape, engine.formulation.scale, lambdas, limits.tolerance);
    const objective = engine.objectiveOf(lambdas);
    const solution = finish(
      await (this.options.osqp
        ? this.solveProgramme(objective, options)
        : this.solveStructured(objective, finish, options)),
    );
    this.last = solution.x.slice();
    if (
      engine === this.engine &&
      String(Object.values(lambdas)) === String(Object.values(this.lambdas))
    )
      this.solution = solution;
    const verdict = verdictOn(solution, data, engine.formulation.isNonNegative);
    if (verdict) warn(verdict, options);
    return solution;
  }

  /** ‖A·X·Gᵀ − B‖. Here and below, X is the last solution unless it is given, and no λ applies. */
  residue(x?: ArrayInput): number {
    return this.data.residue(this.valuesOf(x));
  }

  /** Σ|X| for the two L1 solvers, and otherwise √ΣX². */
  sparsity(x?: ArrayInput): number {
    const values = this.valuesOf(x);
    return this.kind?.sparsity === "l1"
      ? values.reduce((sum, value) => sum + Math.abs(value), 0)
      : Math.sqrt(innerProduct(values, values));
  }

  /** The quadratic form along an axis, without its λ. A subclass may override it. */
  smoother(axis: "w" | "b" | "t" = "w"): SparseMatrix {
    checkChoice("axis", axis, this.data.shape.length > 2 ? AXES : ["w", "b"]);
    return structuredClone(this.engine.smootherOf(AXES.indexOf(axis)));
  }

  /** The square root of the smoother's quadratic form along an axis. */
  smoothness(axis: "w" | "b" | "t" = "w", x?: ArrayInput): number {
    checkChoice("axis", axis, this.data.shape.length > 2 ? AXES : ["w", "b"]);
    const [values, index] = [this.valuesOf(x), AXES.indexOf(axis)];
    const image = new Float64Array(values.length);
    addSparseAlong(
      index,
      this.engine.smootherOf(index),
      values,
      image,
      this.engine.formulation.shape,
    );
    return Math.sqrt(Math.max(0, innerProduct(values, image)));
  }

  /** AᵀA ⊗ GᵀG, normalised. */
  dataHessian(): DoubleArray {
    return denseDataTerm(this.engine.objectiveOf(this.lambdas).hessian.terms);
  }

  /** J/2 less its constant, in Y, with P as its upper triangle. `SpookL1` adds as many unknowns again, which bound |Y|. */
  toQuadraticProgram(): ReturnType<typeof programmeOf> {
    return programmeOf(this.engine.objectiveOf(this.lambdas));
  }

  toString(): string {
    return `${this.constructor.name}, lsparse ${this.lsparse}, lsmooth ${this.lsmooth.join(", ")}. ${this.data.toString()}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  /** @internal */
  lambdasWith(hyperparameters: Hyperparameters): Lambdas {
    const lambdas = checkHyperparameters(hyperparameters, this.lambdas);
    if (this.kind || ![lambdas.lsparse, ...lambdas.lsmooth].some(Boolean)) return lambdas;
    throw new InputError(
      "invalid-option",
      "SpookBase has no penalties. For lsparse and lsmooth, use SpookLinSolve.",
    );
  }

  private warnOfUnused(options: Hyperparameters & ParallelOptions): void {
    if (this.hasCheckedOptions) return;
    this.hasCheckedOptions = true;
    const [alongW, alongB] = this.lsmooth;
    if (this.options.aSmoother && alongW === 0)
      warn("aSmoother has no effect while lsmooth is 0 along w.", options);
    if (this.options.bSmoother && alongB === 0)
      warn(
        "bSmoother has no effect while lsmooth is 0 along b. One number is for w alone: give lsmooth as [w, b].",
        options,
      );
    for (const name of ["sparsity", "smoothness"] as const)
      if (this[name] !== SpookBase.prototype[name])
        warn(
          `The ${name} of ${this.constructor.name} only measures a solution, and does not change what is minimised.`,
          options,
        );
  }

  private take(contraction: Contraction): void {
    this.needsOwnSmoothers = this.smoother !== SpookBase.prototype.smoother;
    this.built = new Engine(
      formulate(contraction, this.kind ?? { sparsity: "l2", isNonNegative: false }, this.options),
    );
    [this.data, this.solution] = [contraction, undefined];
  }

  private valuesOf(x: ArrayInput | undefined): Float64Array {
    if (x) return this.data.checkSolution(x);
    if (this.last) return this.last;
    throw new InputError(
      "invalid-argument",
      "Nothing has been solved yet. Await solve(), or give an X.",
    );
  }

  private async solveStructured(
    objective: Objective,
    finish: (run: Run) => SpookSolution,
    options: ParallelOptions,
  ): Promise<Run> {
    const { engine, lambdas, limits, scale } = this;
    const plan = isLinear(objective) ? undefined : planColumns(objective);
    if (plan) await runJob(columnJob, plan, options);
    const start =
      plan?.parameters.solution ??
      this.last?.map((value) => value * scale) ??
      new Float64Array(objective.target.length);
    const run = engine.minimize(objective, lambdas, start, plan && "Active set", limits);
    const steps = function* (): Steps<Run> {
      for (;;) {
        const step = run.next();
        if (step.done) return step.value;
        // A bare report draws the diagnostics, where a solution would draw X.
        const report = step.value;
        yield report
          ? () => new SolverReport({ ...finish(report()), message: "Not finished." })
          : undefined;
      }
    };
    return runSteps(
      steps(),
      startTask("Solving", limits.maxIterations, options),
      limits.maxIterations,
    );
  }

  private async solveProgramme(objective: Objective, options: ParallelOptions): Promise<Run> {
    const { engine, last, scale } = this;
    const problem = programmeOf(objective);
    const programme = new QuadraticProgram(problem, this.options.osqp);
    if (last)
      programme.warmStart({
        x: Array.from(
          problem.q,
          (_, i) => scale * (i < last.length ? last[i] : Math.abs(last[i - last.length])),
        ),
      });
    const found = await programme.solve({ ...options, onWarning() {} });
    return { ...found, ...engine.assess(objective, fromProgramme(objective, found.x, found.y)) };
  }
}

/** Refuses negative values before the shots are read. Their number is checked once the axes are known. */
export function checkLambdasEarly({ lsparse = 0, lsmooth = 0 }: Hyperparameters): void {
  checkNumber("lsparse", lsparse, { min: 0 });
  for (const value of [lsmooth].flat()) checkNumber("lsmooth", value, { min: 0 });
}

/** h = ΣY², with no constraint. */
export class SpookLinSolve extends SpookBase {
  /** @internal */
  override get kind(): Kind {
    return { sparsity: "l2", isNonNegative: false };
  }
}

/** h = Σ|Y|, with no constraint. */
export class SpookL1 extends SpookBase {
  /** @internal */
  override get kind(): Kind {
    return { sparsity: "l1", isNonNegative: false };
  }
}

/** h = ΣY, with Y ≥ 0. */
export class SpookPosL1 extends SpookBase {
  /** @internal */
  override get kind(): Kind {
    return { sparsity: "l1", isNonNegative: true };
  }
}

/** h = ΣY², with Y ≥ 0. */
export class SpookPosL2 extends SpookBase {
  /** @internal */
  override get kind(): Kind {
    return { sparsity: "l2", isNonNegative: true };
  }
}
