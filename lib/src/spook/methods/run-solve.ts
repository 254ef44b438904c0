// The two ways in which a solver runs one solve in a cell, where it shows progress and heeds interrupts.
import { startTask } from "../../core/task.js";
import { QuadraticProgram } from "../../optim/qp/quadratic-program.js";
import type { QpSettings } from "../../optim/qp/settings.js";
import { runSteps } from "../../optim/run-steps.js";
import { SolverReport } from "../../optim/solver-report.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";
import type { Lambdas } from "../problem/lambdas.js";
import { fromProgramme, programmeOf, toProgramme } from "../problem/programme.js";
import { columnJob, planColumns } from "./columns.js";
import type { Engine, Limits, Start } from "./engine.js";
import type { Run } from "./run-log.js";

export interface Solve {
  engine: Engine;
  lambdas: Lambdas;
  limits: Limits;
  /** The Y of an earlier solve, if there is one to start from. */
  warmStart: Float64Array | undefined;
}

/** Solves without forming the Kronecker product. */
export async function solveStructured(
  { engine, lambdas, limits, warmStart }: Solve,
  options: ParallelOptions,
): Promise<Run> {
  const objective = engine.objectiveOf(lambdas);
  const columns = planColumns(objective);
  if (columns) await runJob(columnJob, columns, options);
  const start: Start = columns
    ? { y: columns.parameters.solution, foundBy: "Active set" }
    : { y: warmStart ?? new Float64Array(objective.target.length) };
  // A snapshot is a bare report, which draws the diagnostics where a solution would draw X.
  const snapshotOf = (run: Run): SolverReport =>
    new SolverReport({
      ...run,
      x: run.y.map((value) => value / engine.formulation.scale),
      converged: run.optimality <= limits.tolerance,
      message: "Not finished.",
    });
  const task = startTask("Solving", limits.maxIterations, options);
  const steps = engine.minimize(objective, lambdas, start, limits);
  return runSteps(steps, task, limits.maxIterations, snapshotOf);
}

/** Solves as a general quadratic programme. */
export async function solveByOsqp(
  { engine, lambdas, warmStart }: Solve,
  settings: QpSettings,
  options: ParallelOptions,
): Promise<Run> {
  const objective = engine.objectiveOf(lambdas);
  const programme = new QuadraticProgram(programmeOf(objective), settings);
  if (warmStart) programme.warmStart({ x: toProgramme(objective, warmStart) });
  // The solver judges the result by its own tolerance, and so gives its own warning.
  const found = await programme.solve({ ...options, onWarning() {} });
  return { ...found, ...engine.assess(objective, fromProgramme(objective, found.x, found.y)) };
}
