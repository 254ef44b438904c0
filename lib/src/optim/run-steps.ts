// A solver is a generator, so that the same code runs in a cell, where it must let interrupts in, and in a worker.
import { yieldToEvents, type Task } from "../core/task.js";
import type { SolverReport } from "./solver-report.js";

/** After an iteration it yields a function that gives the result so far, and at other pauses nothing. */
export type Steps<T> = Generator<void | (() => T), T>;

/** A solver runs this long before it lets events in, which is too short for an interrupt to seem slow. */
const SLICE_MS = 20;

/**
 * Runs a solver in slices, and reports its iterations out of `total`. `snapshotOf` turns a result so
 * far into the value that the progress shows.
 */
export async function runSteps<T>(
  steps: Steps<T>,
  task: Task,
  total: number,
  snapshotOf: (soFar: T) => SolverReport,
): Promise<T> {
  let snapshot: (() => SolverReport) | undefined;
  let iterations = 0;
  let deadline = performance.now() + SLICE_MS;
  for (;;) {
    const step = steps.next();
    if (step.done) {
      task.report(total);
      return step.value;
    }
    const soFar = step.value;
    if (soFar) {
      snapshot = () => snapshotOf(soFar());
      iterations++;
    }
    if (performance.now() < deadline) continue;
    task.report(Math.min(iterations, total - 1), snapshot);
    await yieldToEvents();
    task.signal.throwIfAborted();
    deadline = performance.now() + SLICE_MS;
  }
}

/** Runs a solver to its end without a pause. */
export function finishSteps<T>(steps: Generator<unknown, T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
