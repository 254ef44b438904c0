// A solver is a generator, so that the same code runs in a cell, where it must let interrupts in, and in a worker.
import { yieldToEvents, type Task } from "../core/task.js";
import type { SolverReport } from "./solver-report.js";

/** After an iteration it yields a function that reports the run so far, and at other pauses nothing. */
export type Steps<T> = Generator<void | (() => SolverReport), T>;

const SLICE_MS = 20;

export async function runSteps<T>(steps: Steps<T>, task: Task, total: number): Promise<T> {
  let snapshot: (() => SolverReport) | undefined;
  for (let done = 0, deadline = performance.now() + SLICE_MS; ;) {
    const step = steps.next();
    if (step.done) {
      task.report(total);
      return step.value;
    }
    if (step.value) [snapshot, done] = [step.value, done + 1];
    if (performance.now() < deadline) continue;
    task.report(Math.min(done, total - 1), snapshot);
    await yieldToEvents();
    task.signal.throwIfAborted();
    deadline = performance.now() + SLICE_MS;
  }
}

export function finishSteps<T>(steps: Generator<unknown, T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
