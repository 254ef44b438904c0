import { runtime } from "#platform/runtime";
import { startTask, yieldToEvents, type TaskOptions } from "../core/task.js";
import {
  chunkCount,
  createQueue,
  isBusy,
  itemsDone,
  runNextChunk,
  stopQueue,
  type ChunkQueue,
} from "./chunk-queue.js";
import type { Job } from "./job.js";
import { describeLargeArrays } from "./large-arrays.js";
import { isLibraryUsed } from "./library.js";
import { poolWorkers, type PoolWorker } from "./pool.js";
import { THREAD_OPTIONS } from "./thread-options.js";

/** Options of a long call that runs on several cores. */
export interface ParallelOptions extends TaskOptions {
  /** The number of threads, which is otherwise AXONLAB_THREADS or the number of cores. The result is the same at any number. */
  threads?: number;
}

export interface JobPlan<P> {
  label: string;
  parameters: P;
  /** The number of items. */
  count: number;
  /** A thread claims this many items at a time. Aim at a millisecond or so, since the calling thread hears no signal meanwhile. */
  chunkSize: number;
  /** This serves iterations: no chunk of a round starts until the round before it is done. */
  chunksPerRound?: number;
}

/** The calling thread works for this long between looks at the signal. */
const SLICE_MS = 20;
/** After an abort, a worker has this long to leave its chunk before it is replaced. */
const STOP_GRACE_MS = 200;
/** Below this many chunks for each thread, waking a worker costs more than it saves. */
const MIN_CHUNKS_PER_THREAD = 4;

function threadCount({ threads }: ParallelOptions): number {
  const { check } = THREAD_OPTIONS.threads;
  if (threads !== undefined) return check("threads", threads);
  const setting = runtime.environment("AXONLAB_THREADS");
  return setting ? check("AXONLAB_THREADS", Number(setting)) : runtime.coreCount();
}

/** Starts the workers and has them load a job's module, to overlap that with reading the input. */
export function warmUp(job: string, options: ParallelOptions): void {
  // A failure shows when the job itself is run.
  for (const worker of poolWorkers(threadCount(options) - 1)) worker.send({ job }, () => {});
}

/**
 * Runs a job on the pool. The calling thread takes chunks too, in slices between which it reports
 * progress and hears the signal, so work starts at once and small jobs need no worker.
 */
export async function runJob<P>(
  job: Job<P>,
  plan: JobPlan<P>,
  options: ParallelOptions,
): Promise<void> {
  const { label, parameters, count, chunksPerRound = Infinity } = plan;
  const useful = Math.max(1, Math.floor(chunkCount(plan) / MIN_CHUNKS_PER_THREAD));
  const threads = Math.min(threadCount(options), useful, chunksPerRound);
  const task = startTask(label, count, options);
  const queue = createQueue(plan, threads);
  const workers = poolWorkers(threads - 1);
  const failures: unknown[] = [];
  let wake = (): void => {};

  // Also stops the workers if this thread never comes back, as when a kernel breaks off a cell.
  const stop = (): void => stopQueue(queue);
  task.signal.addEventListener("abort", stop);
  try {
    workers.forEach((worker, thread) => {
      const work = { parameters: describeLargeArrays(parameters), queue, thread };
      worker.send(
        { job: job.name, module: job.module, needsLibrary: isLibraryUsed(), work },
        (error) => {
          if (error !== undefined) failures.push(error);
          wake();
        },
      );
    });
    const run = job.prepare(parameters);
    for (let chunksLeft = true, done = 0; done < count;) {
      const deadline = performance.now() + SLICE_MS;
      while (chunksLeft && performance.now() < deadline) {
        chunksLeft = runNextChunk(queue, workers.length, run);
      }
      if (chunksLeft || itemsDone(queue) === count) await yieldToEvents();
      else await pause(SLICE_MS, (resume) => (wake = resume));
      task.signal.throwIfAborted();
      if (failures.length > 0) throw failures[0];
      done = itemsDone(queue);
      task.report(done);
    }
  } catch (error) {
    await halt(queue, workers);
    throw error;
  } finally {
    task.signal.removeEventListener("abort", stop);
  }
}

function pause(ms: number, offerWake?: (resume: () => void) => void): Promise<void> {
  return new Promise((resume) => {
    setTimeout(resume, ms);
    offerWake?.(resume);
  });
}

/** Returns once no worker writes to the job's memory. One that is stuck in a chunk is replaced. */
async function halt(queue: ChunkQueue, workers: PoolWorker[]): Promise<void> {
  stopQueue(queue);
  const stuck = (): PoolWorker[] =>
    workers.filter((worker, thread) => worker.isAlive && isBusy(queue, thread));
  const deadline = performance.now() + STOP_GRACE_MS;
  while (stuck().length > 0 && performance.now() < deadline) await pause(2);
  await Promise.all(stuck().map((worker) => worker.terminate()));
}
