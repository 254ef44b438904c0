import { checkChoice, checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber, INSPECT } from "../../core/format.js";
import { sharedArray, toShared } from "../../core/memory.js";
import { startTask, warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { rangeOf } from "../../math/arrays.js";
import type { DoubleArray } from "../../math/matrices.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";
import { contractFolds, type ContractOptions } from "../shots/contract.js";
import { Contraction } from "../shots/contraction.js";
import { foldJob } from "./fold-job.js";
import { unscaled, type Hyperparameters, type Lambdas } from "../problem/formulation.js";
import type { Shots } from "../shots/shots.js";
import type { SpookSolution } from "../solution.js";
import { checkLambdasEarly, SpookBase, type SpookClass, type SpookOptions } from "../solvers.js";

export interface Fold {
  train: Contraction;
  /** Without a GᵀG of its own, it has the training set's. */
  validation: Contraction;
}

/** The values to try: each of one with each of the other. Default: the one in use. */
export interface HyperparameterGrid {
  lsparse?: readonly number[];
  /** A number stands for that weight along every axis. */
  lsmooth?: readonly (number | readonly number[])[];
}

/** As a cell's last value it draws its surface. */
export class XValidationSearch {
  readonly lsparse: readonly number[];
  readonly lsmooth: readonly (readonly number[])[];
  /** The root mean square over the folds, with a row for each `lsmooth` and a column for each `lsparse`. */
  readonly residuals: DoubleArray;
  readonly best: Lambdas;
  /** Of all the shots, at `best`, if the folds were made from shots. */
  readonly solution: SpookSolution | undefined;

  /** @internal */
  constructor(
    parts: Pick<XValidationSearch, "lsparse" | "lsmooth" | "residuals" | "best" | "solution">,
  ) {
    [this.lsparse, this.lsmooth, this.residuals] = [parts.lsparse, parts.lsmooth, parts.residuals];
    [this.best, this.solution] = [parts.best, parts.solution];
  }

  toString(): string {
    const { best, residuals } = this;
    return `The best of ${residuals.data.length}: lsparse ${formatNumber(best.lsparse)}, lsmooth ${best.lsmooth.map((value) => formatNumber(value)).join(", ")}, with a residual of ${formatNumber(rangeOf(residuals.data).min, 7)}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Chooses hyperparameters by how well solutions predict shots that they have not seen. */
export class XValidation {
  /** One for each fold, each with its own normalisation. */
  readonly solvers: readonly SpookBase[];
  private readonly validations: Contraction[];
  /** Of all the shots, if the folds were made from shots. A search leaves it at the best hyperparameters. */
  whole: SpookBase | undefined;

  constructor(
    Solver: SpookClass,
    folds: readonly Fold[],
    options: Omit<SpookOptions, "osqp"> = {},
  ) {
    checkSolverClass(Solver);
    checkNumber("The number of folds", folds?.length, { min: 1 });
    this.solvers = folds.map(({ train }) => new Solver(train, options));
    this.validations = folds.map(({ train, validation }, i) => {
      checkInstance(`folds[${i}].validation`, validation, Contraction);
      if ([train, validation].some(({ shape }) => String(shape) !== String(folds[0].train.shape)))
        throw new InputError(
          "shape-mismatch",
          `Fold ${i} is for another shape of X than the first training set.`,
        );
      return unscaled(validation.with({ gtg: validation.gtg ?? train.gtg }), options);
    });
  }

  /**
   * Deals the shots out to `folds` folds in turn (default: 5), reading them once. Each training set is weighted up to
   * the whole number of shots, so that a hyperparameter means the same for it as for all.
   */
  static async fromShots(
    Solver: SpookClass,
    a: Shots,
    b: Shots,
    options: Omit<SpookOptions, "osqp"> & ContractOptions & { folds?: number } = {},
  ): Promise<XValidation> {
    checkSolverClass(Solver);
    checkLambdasEarly(options);
    const parts = await contractFolds(
      a,
      b,
      checkNumber("folds", options.folds ?? 5, { min: 2, max: 1000, integer: true }),
      options,
    );
    const sum = (some: Contraction[]): Contraction => some.reduce((all, part) => all.plus(part));
    const all = sum(parts);
    const folds = parts.map((validation) => {
      const train = sum(parts.filter((part) => part !== validation));
      return { train: train.times(all.shotCount! / train.shotCount!), validation };
    });
    const result = new XValidation(Solver, folds, options);
    result.whole = new Solver(all, options);
    return result;
  }

  /** The number of folds. */
  get k(): number {
    return this.solvers.length;
  }

  /** The solution of each training set. */
  async fit(options: Hyperparameters & ParallelOptions = {}): Promise<SpookSolution[]> {
    const solutions: SpookSolution[] = [];
    const warnings: string[] = [];
    const onWarning = (message: string): void => void warnings.push(message);
    for (const solver of this.solvers)
      solutions.push(await solver.solve({ ...options, onWarning }));
    // The folds are alike, and so are their faults.
    if (warnings.length > 0) warn(warnings[0], options);
    return solutions;
  }

  /** ‖A·X·Gᵀ − B‖ of each training solution: a row for each trial, and a column for each fold. A list stands for lsparse followed by lsmooth. */
  async foldResiduals(
    trials: readonly (Hyperparameters | readonly number[])[],
    options: ParallelOptions & { on?: "validation" | "train" } = {},
  ): Promise<Float64Array[]> {
    const { solvers, k } = this;
    const onTrain =
      checkChoice("on", options.on ?? "validation", ["validation", "train"]) === "train";
    checkNumber("The number of trials", trials?.length);
    const lambdas = trials.map((trial) =>
      solvers[0].lambdasWith(
        "length" in trial
          ? { lsparse: trial[0], lsmooth: trial.length > 1 ? trial.slice(1) : undefined }
          : trial,
      ),
    );
    const share = (array: DoubleArray): DoubleArray => ({ ...array, data: toShared(array.data) });
    const folds = solvers.map(({ engine, contraction }, i) => {
      const { ata, atb, gtg, btb } = onTrain ? contraction : this.validations[i];
      if (btb === undefined)
        throw new InputError("invalid-argument", `Fold ${i} has no BtB, which a residual needs.`);
      return {
        formulation: engine.formulation,
        scored: { ata: share(ata), atb: share(atb), gtg: gtg && share(gtg), btb },
      };
    });
    const count = k * lambdas.length;
    const [residuals, failures] = [sharedArray("float64", count), sharedArray("uint8", count)];
    const parameters = { folds, lambdas, limits: solvers[0].limits, residuals, failures };
    if (solvers[0].isPortable) {
      await runJob(
        foldJob,
        { label: "Cross-validating", parameters, count, chunkSize: 1 },
        options,
      );
    } else {
      const task = startTask("Cross-validating", count, options);
      for (let item = 0; item < count; item++) {
        const fold = Math.floor(item / lambdas.length);
        const quiet = { ...options, signal: task.signal, onProgress() {}, onWarning() {} };
        const { lsparse, lsmooth } = solvers[fold];
        const { x, converged } = await solvers[fold]
          .solve({ ...quiet, ...lambdas[item % lambdas.length] })
          .finally(() => solvers[fold].update({ lsparse, lsmooth }));
        residuals[item] = new Contraction(folds[fold].scored).residue(x);
        failures[item] = Number(!converged);
        task.report(item + 1);
      }
    }
    if (failures.includes(1))
      warn(
        `${failures.filter(Boolean).length} of ${formatCount(count, "solve")} did not converge. Raise ${optionName("maxIterations")}.`,
        options,
      );
    return lambdas.map((_, trial) =>
      Float64Array.from(solvers, (__, fold) => residuals[fold * lambdas.length + trial]),
    );
  }

  /** For each trial, the root mean square of its `foldResiduals`. */
  async residuals(
    ...[trials, options]: Parameters<XValidation["foldResiduals"]>
  ): Promise<Float64Array> {
    return Float64Array.from(
      await this.foldResiduals(trials, options),
      (norms) => Math.hypot(...norms) / Math.sqrt(this.k),
    );
  }

  /** Tries a grid on every core. It warns if the best is at an edge. */
  async search(
    grid: HyperparameterGrid,
    options: ParallelOptions = {},
  ): Promise<XValidationSearch> {
    const [first] = this.solvers;
    const lsparse = Array.from(grid.lsparse ?? [first.lsparse]);
    const lsmooth = Array.from(
      grid.lsmooth ?? [first.lsmooth],
      (value) =>
        first.lambdasWith({
          lsmooth: typeof value === "number" ? first.lsmooth.map(() => value) : value,
        }).lsmooth,
    );
    const trials = lsmooth.flatMap((smooth) =>
      lsparse.map((sparse) => ({ lsparse: sparse, lsmooth: smooth })),
    );
    checkNumber("The number of values to try", trials.length, { min: 1 });
    const data = await this.residuals(trials, options);
    const best = trials[Math.max(0, data.indexOf(rangeOf(data).min))];
    for (const [name, values, value] of [
      ["lsparse", lsparse, best.lsparse],
      ["lsmooth", lsmooth.map((each) => Math.max(...each)), Math.max(...best.lsmooth)],
    ] as const)
      if (
        new Set(values).size > 2 &&
        value > 0 &&
        [Math.min(...values), Math.max(...values)].includes(value)
      )
        warn(
          `The best ${name}, ${formatNumber(value)}, is at the edge of those tried. Try beyond it.`,
          options,
        );
    const solution = await this.whole?.solve({ ...options, ...best });
    return new XValidationSearch({
      lsparse,
      lsmooth,
      residuals: { data, shape: [lsmooth.length, lsparse.length] },
      best,
      solution,
    });
  }
}

function checkSolverClass(Solver: SpookClass): void {
  if (
    Solver !== SpookBase &&
    !((Solver as unknown as { prototype: unknown })?.prototype instanceof SpookBase)
  )
    throw new InputError(
      "invalid-argument",
      "The first argument must be a solver's class, such as SpookPosL1.",
    );
}
