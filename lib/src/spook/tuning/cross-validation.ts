import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { rangeOf } from "../../math/arrays.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { unscaled } from "../problem/formulation.js";
import { CONTRACT_OPTIONS, type ContractOptions } from "../shots/contract-options.js";
import { contractFolds } from "../shots/contract.js";
import { Contraction } from "../shots/contraction.js";
import type { Shots } from "../shots/shot-sources.js";
import type { SpookSolution } from "../solution.js";
import { SpookBase, type SpookClass } from "../spook-base.js";
import {
  HYPERPARAMETER_OPTIONS,
  SPOOK_OPTIONS,
  type Hyperparameters,
  type SpookOptions,
} from "../spook-options.js";
import { runTrials } from "./run-trials.js";
import { XValidationSearch } from "./search-result.js";
import {
  FOLD_OPTIONS,
  GRID_OPTIONS,
  RESIDUAL_OPTIONS,
  type HyperparameterGrid,
} from "./tuning-options.js";

/** One way to split the shots for a cross-validation. */
export interface Fold {
  /** The shots that are solved for. */
  train: Contraction;
  /** The shots that the solution is to predict. Without a GᵀG of its own, it has the training set's. */
  validation: Contraction;
}

function checkSolverClass(Solver: SpookClass): void {
  const isSubclass = typeof Solver === "function" && Solver.prototype instanceof SpookBase;
  if (Solver === SpookBase || isSubclass) return;
  throw new InputError(
    "invalid-argument",
    "The first argument must be a solver's class, such as SpookPosL1.",
  );
}

function sumOf(contractions: Contraction[]): Contraction {
  return contractions.reduce((sum, contraction) => sum.plus(contraction));
}

/** A list stands for `lsparse` followed by `lsmooth`. */
function hyperparametersOf(trial: Hyperparameters | readonly number[]): Hyperparameters {
  if (!("length" in trial)) return trial;
  return { lsparse: trial[0], lsmooth: trial.length > 1 ? trial.slice(1) : undefined };
}

/** Two values are both at an edge, and no weight lies beyond 0, so neither deserves a warning. */
function warnIfAtEdge(name: string, tried: number[], best: number, options: TaskOptions): void {
  const isAtEdge = best === Math.min(...tried) || best === Math.max(...tried);
  if (!isAtEdge || best === 0 || new Set(tried).size <= 2) return;
  warn(
    `The best ${name}, ${formatNumber(best)}, is at the edge of those tried. Try beyond it.`,
    options,
  );
}

/**
 * Cross-validation, which chooses the weights of a regression's penalties by how well its solutions
 * predict shots that they have not seen.
 *
 * @example
 * ```ts
 * const a = Array.from({ length: 30 }, (_, i) => [Math.sin(i), Math.cos(2 * i), 1]);
 * const b = a.map(([first, second], i) => 2 * first + second + 0.1 * Math.sin(7 * i));
 * const validation = await ax.XValidation.fromShots(ax.SpookPosL1, a, b, { lsmooth: 0 });
 * const { best, solution } = await validation.search({ lsparse: [0.01, 10] });
 * ```
 */
export class XValidation {
  /** A solver for each fold's training set, each with its own normalisation. */
  readonly solvers: readonly SpookBase[];
  private readonly validations: Contraction[];
  /** The solver of all the shots, if the folds were made from shots. A search leaves it at the best weights. */
  whole: SpookBase | undefined;

  constructor(
    Solver: SpookClass,
    folds: readonly Fold[],
    options: Omit<SpookOptions, "osqp"> = {},
  ) {
    checkSolverClass(Solver);
    checkNumber("The number of folds", folds?.length, { min: 1 });
    const settings = settle("XValidation", SPOOK_OPTIONS, options);
    this.solvers = folds.map(({ train }) => new Solver(train, settings));
    this.validations = folds.map(({ train, validation }, i) => {
      checkInstance(`folds[${i}].validation`, validation, Contraction);
      if ([train, validation].some(({ shape }) => String(shape) !== String(folds[0].train.shape)))
        throw new InputError(
          "shape-mismatch",
          `Fold ${i} is for another shape of X than the first training set.`,
        );
      return unscaled(validation.with({ gtg: validation.gtg ?? train.gtg }), settings);
    });
  }

  /**
   * Deals the shots out to the folds in turn, reading them once. Each training set is weighted up to
   * the whole number of shots, so that a penalty's weight means the same for it as for all.
   */
  static async fromShots(
    Solver: SpookClass,
    a: Shots,
    b: Shots,
    options: Omit<SpookOptions, "osqp"> & ContractOptions & OptionsOf<typeof FOLD_OPTIONS> = {},
  ): Promise<XValidation> {
    checkSolverClass(Solver);
    const table = { ...SPOOK_OPTIONS, ...CONTRACT_OPTIONS, ...FOLD_OPTIONS };
    const settings = settle("XValidation.fromShots", table, options);
    const parts = await contractFolds(a, b, settings.folds, settings);
    const all = sumOf(parts);
    const folds = parts.map((validation) => {
      const train = sumOf(parts.filter((part) => part !== validation));
      return { train: train.times(all.shotCount! / train.shotCount!), validation };
    });
    const result = new XValidation(Solver, folds, settings);
    result.whole = new Solver(all, settings);
    return result;
  }

  /** The number of folds. */
  get k(): number {
    return this.solvers.length;
  }

  /** Solves each fold's training set, after changing any weights that are given. */
  async fit(options: Hyperparameters & ParallelOptions = {}): Promise<SpookSolution[]> {
    const settings = settle("fit", HYPERPARAMETER_OPTIONS, options);
    const solutions: SpookSolution[] = [];
    const warnings: string[] = [];
    const onWarning = (message: string): void => void warnings.push(message);
    for (const solver of this.solvers)
      solutions.push(await solver.solve({ ...settings, onWarning }));
    // The folds are alike, and so are their faults.
    if (warnings.length > 0) warn(warnings[0], settings);
    return solutions;
  }

  /**
   * The misfit ‖A·X·Gᵀ − B‖ of each training set's solution, with a row for each trial and a column
   * for each fold. A trial that is a list stands for `lsparse` followed by `lsmooth`.
   */
  async foldResiduals(
    trials: readonly (Hyperparameters | readonly number[])[],
    options: ParallelOptions & OptionsOf<typeof RESIDUAL_OPTIONS> = {},
  ): Promise<Float64Array[]> {
    const { solvers } = this;
    const settings = settle("foldResiduals", RESIDUAL_OPTIONS, options);
    const { on, onWarning } = settings;
    checkNumber("The number of trials", trials?.length);
    const lambdas = trials.map((trial) =>
      solvers[0].lambdasWith("A trial", { ...hyperparametersOf(trial), onWarning }),
    );
    const scored = on === "train" ? solvers.map((solver) => solver.contraction) : this.validations;
    return runTrials(solvers, scored, lambdas, settings);
  }

  /** For each trial, the root mean square of its `foldResiduals`. */
  async residuals(
    trials: readonly (Hyperparameters | readonly number[])[],
    options: ParallelOptions & OptionsOf<typeof RESIDUAL_OPTIONS> = {},
  ): Promise<Float64Array> {
    const rows = await this.foldResiduals(trials, settle("residuals", RESIDUAL_OPTIONS, options));
    return Float64Array.from(rows, (row) => Math.hypot(...row) / Math.sqrt(this.k));
  }

  /** Tries a grid of weights on every core, and chooses those with the least residual. It warns if they are at an edge. */
  async search(
    grid: HyperparameterGrid,
    options: ParallelOptions & OptionsOf<typeof RESIDUAL_OPTIONS> = {},
  ): Promise<XValidationSearch> {
    const settings = settle("search", RESIDUAL_OPTIONS, options);
    const { lsparse, lsmooth } = this.axesOf({ ...grid, onWarning: options.onWarning });
    const trials = lsmooth.flatMap((smooth) =>
      lsparse.map((sparse) => ({ lsparse: sparse, lsmooth: smooth })),
    );
    checkNumber("The number of values to try", trials.length, { min: 1 });
    const data = await this.residuals(trials, settings);
    const best = trials[Math.max(0, data.indexOf(rangeOf(data).min))];
    const strongest = (weights: readonly number[]): number => Math.max(...weights);
    warnIfAtEdge("lsparse", lsparse, best.lsparse, settings);
    warnIfAtEdge("lsmooth", lsmooth.map(strongest), strongest(best.lsmooth), settings);
    return new XValidationSearch({
      lsparse,
      lsmooth,
      residuals: { data, shape: [lsmooth.length, lsparse.length] },
      best,
      solution: await this.whole?.solve({ ...settings, ...best }),
    });
  }

  /** The two axes of a grid, with a weight of smoothness for every axis of X. */
  private axesOf(grid: HyperparameterGrid & TaskOptions): {
    lsparse: number[];
    lsmooth: (readonly number[])[];
  } {
    const [solver] = this.solvers;
    const settled = settle("The grid of search", GRID_OPTIONS, grid);
    const { lsparse = [solver.lsparse], lsmooth = [solver.lsmooth] } = settled;
    const forEveryAxis = (weight: number | readonly number[]): readonly number[] => {
      const weights = typeof weight === "number" ? solver.lsmooth.map(() => weight) : weight;
      return solver.lambdasWith("search", { lsmooth: weights }).lsmooth;
    };
    return { lsparse: [...lsparse], lsmooth: Array.from(lsmooth, forEveryAxis) };
  }
}
