import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import { sharedArray } from "../../core/memory.js";
import { settle, wasGiven } from "../../core/options/settle.js";
import { startTask, warn, yieldToEvents } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { innerProduct } from "../../math/matrices.js";
import { Fista } from "../../optim/fista.js";
import { SolverReport, type SolverHistory } from "../../optim/solver-report.js";
import { hasTrueTranspose, misfitOf, planSteps } from "./least-squares.js";
import { checkVector, Operator } from "../operators/operator.js";
import { penaltyOf } from "./own-penalty.js";
import { NoRegularization, RegularizationTerm } from "./regularization.js";
import {
  FAR_FROM_MINIMUM,
  SOLVE_OPTIONS,
  type SolveOptions,
  type SolveSettings,
  type StoppingSettings,
} from "./solve-options.js";

/** Why a solve ended, with talon's numbers. Those above 0 mean that it converged. */
export const ExitStatus = Object.freeze({
  interrupted: -2,
  unknown: -1,
  maxIterations: 0,
  absoluteTolerance: 1,
  relativeTolerance: 2,
  xTolerance: 3,
} as const);

/** One of the values of `ExitStatus`. */
export type ExitStatus = (typeof ExitStatus)[keyof typeof ExitStatus];

type Parts = Pick<
  Solution,
  "status" | "dataTerm" | "penalty" | "optimality" | "regularization" | "x" | "history"
>;

/** What `solve` found, and how it got there. As a cell's last value it draws the solver's diagnostics. */
export class Solution extends SolverReport {
  /** Why the solve ended. */
  readonly status: ExitStatus;
  /** The misfit ½‖Ax − y‖². With `penalty`, it makes up the objective. */
  readonly dataTerm: number;
  /** The value of Ω(x). */
  readonly penalty: number;
  /** The norm of the proximal gradient, over that of Aᵀy. It is 0 at the minimum, and only there. */
  readonly optimality: number;
  /** The penalty and the constraint that were used. */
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
    this.status = status;
    this.dataTerm = dataTerm;
    this.penalty = penalty;
    this.optimality = parts.optimality;
    this.regularization = parts.regularization;
  }
}

/** Momentum makes single small changes meaningless, so a tolerance must hold this many times in a row. */
const PATIENCE = 8;

function statusAfter(
  { objective, step, residuals }: SolverHistory,
  limits: StoppingSettings,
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

function inWords(status: ExitStatus, limits: StoppingSettings): string {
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

/** Gives the last iterate of the latest solve, if that was interrupted. Its `x` can be the `initial` of the next. */
export function interruptedSolution(): Solution | undefined {
  return unfinished?.();
}

/** Words the warning for a solve that did not converge. */
export function failureOf({ message, optimality, status }: Solution): string {
  const remedy =
    status === ExitStatus.maxIterations ? ` Raise ${optionName("maxIterations")}.` : "";
  return `${message} The optimality measure is ${formatNumber(optimality, 2)}.${remedy}`;
}

/**
 * Finds the x that minimises ½‖Ax − y‖² + Ω(x) by FISTA, for an operator A, data y and a penalty Ω.
 *
 * @example
 * ```ts
 * const { indices, weights } = ax.diagonalize(mask);
 * const operator = new ax.LinearOperator([[2]], indices, weights);
 * const data = await operator.computeMaskedData(ax.toDataVector(dwi.frame(0)));
 * await ax.solve(operator, data, { regularization: new ax.NonNegativity() });
 * ```
 */
export async function solve(
  operator: Operator,
  data: ArrayLike<number>,
  options: SolveOptions = {},
): Promise<Solution> {
  const settings = settle("solve", SOLVE_OPTIONS, options);
  const solution = await solveNear(operator, data, undefined, settings);
  if (!solution.converged) warn(failureOf(solution), settings);
  return solution;
}

/**
 * Solves as `solve` does, but leaves it to the caller to warn if that did not converge.
 * `typical` has the rough size of each unknown, or 0 to hold it where it starts.
 */
export async function solveNear(
  operator: Operator,
  data: ArrayLike<number>,
  typical: Float64Array | undefined,
  settings: SolveSettings,
): Promise<Solution> {
  checkInstance("operator", operator, Operator);
  const [height, width] = operator.shape;
  const { regularization = new NoRegularization(), initial = new Float64Array(width) } = settings;
  checkInstance("regularization", regularization, RegularizationTerm);
  regularization.checkLength(width);
  checkVector("The data", data, height, "row");
  checkVector("initial", initial, width, "column");
  const penalty = penaltyOf(regularization, settings);
  const y = finiteCopy("The data", data);
  const start = Float64Array.from(finiteCopy("initial", initial));
  // A step of 0 only makes the start feasible.
  penalty.shrink(start, new Float64Array(width).fill(1), 0);
  const task = startTask(
    `Solving for ${formatCount(width, "weight")}`,
    settings.maxIterations,
    settings,
  );
  unfinished = undefined;

  const misfit = await misfitOf(operator, {
    threads: settings.threads,
    signal: task.signal,
    onProgress() {},
  });
  if (operator.hasOwnProducts && !(await hasTrueTranspose(misfit, operator.shape)))
    warn(
      "The operator's transpose does not match its apply, so the solution is not the minimum. A subclass that overrides apply must override transpose too.",
      settings,
    );
  const quadratic = misfit(y);
  const gradientAtZero = new Float64Array(width);
  const emptyCost = (await quadratic(new Float64Array(width), gradientAtZero)) || 1;
  const gradientScale = Math.sqrt(innerProduct(gradientAtZero, gradientAtZero)) || 1;
  const steps = await planSteps(operator, regularization, typical, misfit);
  const fista = new Fista({ quadratic, penalty, ...steps }, start);
  await fista.start();

  const total: number[] = [];
  const dataResidual: number[] = [];
  const optimality: number[] = [];
  const change: number[] = [];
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
      inWords(status, settings),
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
    optimality.push(fista.mapping / gradientScale);
    change.push(fista.change);
    status = statusAfter(history, settings, !wasGiven(settings, "xTolerance"));
  }
  if (unfinished === snapshot) unfinished = undefined;
  task.report(settings.maxIterations);
  return solution(status, fista.optimality() / gradientScale);
}
