import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import { sharedArray } from "../../core/memory.js";
import { startTask, warn, yieldToEvents } from "../../core/task.js";
import { advice } from "../../core/wording.js";
import { innerProduct } from "../../math/matrices.js";
import { Fista } from "../../optim/fista.js";
import { SolverReport, type SolverHistory } from "../../optim/solver-report.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { hasTrueTranspose, misfitOf, planSteps } from "./least-squares.js";
import { checkVector, Operator } from "../operators/operator.js";
import { penaltyOf } from "./own-penalty.js";
import { NoRegularization, RegularizationTerm } from "./regularization.js";

/** Why a solve ended, with talon's numbers. Those above 0 mean that it converged. */
export const ExitStatus = Object.freeze({
  interrupted: -2,
  unknown: -1,
  maxIterations: 0,
  absoluteTolerance: 1,
  relativeTolerance: 2,
  xTolerance: 3,
} as const);
export type ExitStatus = (typeof ExitStatus)[keyof typeof ExitStatus];

export interface StoppingOptions {
  /** Default: 1,000. */
  maxIterations?: number;
  /** On the objective's change, as a share of it. Default: 1e-6. */
  relativeTolerance?: number;
  /** On the root mean square of the change in x. Default: 1e-6, once `optimality` is under 1e-5. */
  xTolerance?: number;
  /** On the objective itself. Default: 0. */
  absoluteTolerance?: number;
}

export interface SolveOptions extends StoppingOptions, ParallelOptions {
  /** Default: none, so that x may be negative. */
  regularization?: RegularizationTerm;
  /** Where to start, such as an earlier solution's x. Default: 0. */
  initial?: ArrayLike<number>;
}

type Parts = Pick<
  Solution,
  "status" | "dataTerm" | "penalty" | "optimality" | "regularization" | "x" | "history"
>;

export class Solution extends SolverReport {
  readonly status: ExitStatus;
  /** ½‖Ax − y‖² and Ω(x), whose sum is the objective. */
  readonly dataTerm: number;
  readonly penalty: number;
  /** The norm of the proximal gradient, over that of Aᵀy. It is 0 at the minimum, and only there. */
  readonly optimality: number;
  readonly regularization: RegularizationTerm;

  /** @internal */
  constructor(parts: Parts, message: string) {
    const { status, dataTerm, penalty, history } = parts;
    const iterations = history.objective.total.length;
    super({
      ...parts,
      method: "FISTA",
      converged: status > 0,
      message,
      iterations,
      objective: dataTerm + penalty,
    });
    [this.status, this.dataTerm, this.penalty] = [status, dataTerm, penalty];
    [this.optimality, this.regularization] = [parts.optimality, parts.regularization];
  }
}

/** Momentum makes single small changes meaningless, so a tolerance must hold this many times in a row. */
const PATIENCE = 8;
/** Where x is tiny, as in SI units, every change is under the default tolerance. An optimality above this shows that. */
const FAR_FROM_MINIMUM = 1e-5;

export function stoppingOf(options: StoppingOptions): Required<StoppingOptions> {
  const tolerance = (name: keyof StoppingOptions, usual: number): number =>
    checkNumber(name, options[name] ?? usual, { min: 0 });
  return {
    maxIterations: checkNumber("maxIterations", options.maxIterations ?? 1000, {
      min: 1,
      integer: true,
    }),
    relativeTolerance: tolerance("relativeTolerance", 1e-6),
    xTolerance: tolerance("xTolerance", 1e-6),
    absoluteTolerance: tolerance("absoluteTolerance", 0),
  };
}

function statusAfter(
  { objective, step, residuals }: SolverHistory,
  limits: Required<StoppingOptions>,
  isXToleranceDefault: boolean,
): ExitStatus | undefined {
  const recent = objective.total.slice(-PATIENCE - 1);
  const isLong = recent.length > PATIENCE;
  const isFlat = (value: number, i: number): boolean =>
    i === 0 || Math.abs(value - recent[i - 1]) < limits.relativeTolerance * value;
  if (!Number.isFinite(recent[recent.length - 1])) return ExitStatus.unknown;
  if (recent[recent.length - 1] < limits.absoluteTolerance) return ExitStatus.absoluteTolerance;
  const isStill = step["change in x"]
    .slice(-PATIENCE)
    .every((change) => change < limits.xTolerance);
  const isTooEarly = isXToleranceDefault && residuals.optimality.at(-1)! > FAR_FROM_MINIMUM;
  if (isLong && isStill && !isTooEarly) return ExitStatus.xTolerance;
  if (isLong && recent.every(isFlat)) return ExitStatus.relativeTolerance;
  return objective.total.length >= limits.maxIterations ? ExitStatus.maxIterations : undefined;
}

function inWords(status: ExitStatus, limits: Required<StoppingOptions>): string {
  return {
    [ExitStatus.interrupted]: "Not finished: this is the last iterate.",
    [ExitStatus.unknown]: "Failed: the objective overflowed. Scale the data or the operator.",
    [ExitStatus.maxIterations]: `Not converged: it reached the limit of ${formatCount(limits.maxIterations, "iteration")}.`,
    [ExitStatus.absoluteTolerance]: `Converged: the objective is below ${limits.absoluteTolerance}.`,
    [ExitStatus.relativeTolerance]: `Converged: the objective changes by less than ${limits.relativeTolerance} of itself.`,
    [ExitStatus.xTolerance]: `Converged: x changes by less than ${limits.xTolerance}.`,
  }[status];
}

function finiteCopy(name: string, values: ArrayLike<number>): Float64Array {
  const copy = sharedArray("float64", values.length);
  copy.set(values);
  const bad = copy.findIndex((value) => !Number.isFinite(value));
  if (bad < 0) return copy;
  throw new InputError(
    "invalid-argument",
    `${name} has ${values[bad]} at index ${bad}, but must be finite.`,
  );
}

let unfinished: (() => Solution) | undefined;

/** The last iterate of the latest solve, if that was interrupted. Its `x` can be the `initial` of the next. */
export function interruptedSolution(): Solution | undefined {
  return unfinished?.();
}

/** Minimises ½‖Ax − y‖² + Ω(x). */
export function solve(
  operator: Operator,
  data: ArrayLike<number>,
  options: SolveOptions = {},
): Promise<Solution> {
  return solveNear(operator, data, undefined, options);
}

/** `typical` has the rough size of each unknown, or 0 to hold it where it starts. */
export async function solveNear(
  operator: Operator,
  data: ArrayLike<number>,
  typical: Float64Array | undefined,
  options: SolveOptions,
): Promise<Solution> {
  checkInstance("operator", operator, Operator);
  const [height, width] = operator.shape;
  const { regularization = new NoRegularization(), initial = new Float64Array(width) } = options;
  checkInstance("regularization", regularization, RegularizationTerm);
  regularization.checkLength(width);
  checkVector("The data", data, height, "row");
  checkVector("initial", initial, width, "column");
  const limits = stoppingOf(options);
  const penalty = penaltyOf(regularization, options);
  const y = finiteCopy("The data", data);
  const start = Float64Array.from(finiteCopy("initial", initial));
  // A step of 0 only makes the start feasible.
  penalty.shrink(start, new Float64Array(width).fill(1), 0);
  const task = startTask(
    `Solving for ${formatCount(width, "weight")}`,
    limits.maxIterations,
    options,
  );
  unfinished = undefined;

  const misfit = misfitOf(operator, {
    threads: options.threads,
    signal: task.signal,
    onProgress() {},
  });
  if (operator.hasOwnProducts && !(await hasTrueTranspose(misfit, operator.shape)))
    warn(
      "The operator's transpose does not match its apply, so the solution is not the minimum. A subclass that overrides apply must override transpose too.",
      options,
    );
  const [quadratic, pull] = [misfit(y), new Float64Array(width)];
  const emptyCost = (await quadratic(new Float64Array(width), pull)) || 1;
  const pullNorm = Math.sqrt(innerProduct(pull, pull)) || 1;
  const steps = await planSteps(operator, regularization, typical, misfit);
  const fista = new Fista({ quadratic, penalty, ...steps }, start);
  await fista.start();

  const [total, dataResidual, optimality, change]: number[][] = [[], [], [], []];
  const history = {
    objective: { total },
    residuals: { data: dataResidual, optimality },
    step: { "change in x": change },
  };
  const solution = (status: ExitStatus, measure: number = optimality.at(-1) ?? NaN): Solution =>
    new Solution(
      {
        status,
        x: fista.x.slice(),
        dataTerm: fista.smoothValue,
        penalty: fista.penaltyValue,
        optimality: measure,
        regularization,
        history: structuredClone(history),
      },
      inWords(status, limits),
    );
  const snapshot = Object.assign(() => solution(ExitStatus.interrupted), {
    keptIn: "interruptedSolution()",
  });
  unfinished = snapshot;
  let status: ExitStatus | undefined;
  while (status === undefined) {
    task.report(total.length, snapshot);
    await yieldToEvents();
    task.signal.throwIfAborted();
    await fista.iterate();
    total.push(fista.smoothValue + fista.penaltyValue);
    dataResidual.push(Math.sqrt(fista.smoothValue / emptyCost));
    optimality.push(fista.mapping / pullNorm);
    change.push(fista.change);
    status = statusAfter(history, limits, options.xTolerance === undefined);
  }
  if (unfinished === snapshot) unfinished = undefined;
  task.report(limits.maxIterations);
  const result = solution(status, fista.optimality() / pullNorm);
  if (!result.converged)
    warn(
      `${result.message} The optimality measure is ${formatNumber(result.optimality, 2)}.` +
        (status === ExitStatus.maxIterations
          ? ` Raise ${advice({ cell: "maxIterations", command: "--maxiter" })}.`
          : ""),
      options,
    );
  return result;
}
