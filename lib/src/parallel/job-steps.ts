// Work that is written once, as a generator of jobs. A getter runs it at once on the calling thread,
// and its async twin runs it on the pool, where it can be cancelled. Both give the same bytes.
import { dataTypeOf, toShared, type NumericArray } from "../core/memory.js";
import type { ChunkRunner, Job } from "./job.js";
import { runJob, type JobPlan, type ParallelOptions } from "./run-job.js";

interface Step {
  runHere(): void;
  runOnPool(options: ParallelOptions): Promise<void>;
}

/** A generator that yields each step of some work, and then returns its result. */
export type Steps<Result> = Generator<Step, Result, void>;

/** A step whose chunks any thread may take. The arrays that it writes to must be in shared memory. */
export function parallelStep<P extends object>(job: Job<P>, plan: JobPlan<P>): Step {
  return {
    runHere: () => job.prepare(plan.parameters)(0, plan.count),
    runOnPool(options) {
      // An input that is not shared would be copied for each worker.
      const shared = Object.entries(plan.parameters).map(([name, value]: [string, unknown]) => [
        name,
        dataTypeOf(value) ? toShared(value as NumericArray) : value,
      ]);
      return runJob(job, { ...plan, parameters: Object.fromEntries(shared) as P }, options);
    },
  };
}

/** A plain loop does this many items in about a millisecond. */
export const ITEMS_PER_CHUNK = 2 ** 18;

/** A loop whose items depend on those before. It stays on the calling thread, but hears an abort between its chunks. */
export function serialStep(
  label: string,
  count: number,
  run: ChunkRunner,
  chunkSize: number = ITEMS_PER_CHUNK,
): Step {
  const job = { name: label, prepare: () => run };
  const plan = { label, parameters: undefined, count, chunkSize };
  return {
    runHere: () => run(0, count),
    runOnPool: (options) => runJob(job, plan, { ...options, threads: 1 }),
  };
}

/** Does all the steps now, without returning to the event loop. */
export function runStepsHere<Result>(steps: Steps<Result>): Result {
  let next = steps.next();
  for (; !next.done; next = steps.next()) next.value.runHere();
  return next.value;
}

/** Does the steps one after the other, each with its own progress, until the signal aborts. */
export async function runSteps<Result>(
  steps: Steps<Result>,
  options: ParallelOptions,
): Promise<Result> {
  options.signal?.throwIfAborted();
  let next = steps.next();
  for (; !next.done; next = steps.next()) await next.value.runOnPool(options);
  return next.value;
}
