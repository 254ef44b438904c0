// Work that prepares a job on the calling thread, such as the planning of a model's fit. It is written as a
// generator, so that it can run in slices, which show its progress and let an interrupt in, or else at once.
import { startTask, yieldToEvents, type TaskOptions } from "./task.js";

/** It pauses every few milliseconds. If it can tell, it then yields the share of its work that is done, from 0 to 1. */
export type SetUp<Result> = Generator<number | void, Result>;

/** Progress is reported in hundredths. */
const TOTAL = 100;
/** Work runs this long before it lets events in, which is too short for an interrupt to seem slow. */
const SLICE_MS = 20;

/** One stage of a larger set-up, which takes that from the share `from` to the share `to`. */
export function* stage<Result>(from: number, to: number, steps: SetUp<Result>): SetUp<Result> {
  yield from;
  let step = steps.next();
  for (; !step.done; step = steps.next())
    yield typeof step.value === "number" ? from + (to - from) * step.value : undefined;
  yield to;
  return step.value;
}

/** Runs a set-up in slices, until it ends or the signal aborts. */
export async function runSetUp<Result>(
  label: string,
  steps: SetUp<Result>,
  options: TaskOptions,
): Promise<Result> {
  const task = startTask(label, TOTAL, options);
  let done = 0;
  let deadline = performance.now() + SLICE_MS;
  let step = steps.next();
  for (; !step.done; step = steps.next()) {
    if (typeof step.value === "number") done = Math.floor(step.value * (TOTAL - 1));
    if (performance.now() < deadline) continue;
    task.report(done);
    await yieldToEvents();
    task.signal.throwIfAborted();
    deadline = performance.now() + SLICE_MS;
  }
  task.report(TOTAL);
  return step.value;
}
