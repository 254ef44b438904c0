// What a pool worker does with the orders that it gets.
import { threads } from "#platform/threads";
import { collectGarbage } from "../core/memory.js";
import { isDrained, runNextChunk, type ChunkQueue } from "./chunk-queue.js";
import { packFailure, type Failure } from "./failure.js";
import { findJob } from "./job.js";
import { restoreLargeArrays } from "./large-arrays.js";

export interface WorkOrder {
  id: number;
  job: string;
  /** The URL of the module of a job that is no part of the library. */
  module?: string;
  /** Whether a user's function calls the library itself. */
  needsLibrary?: boolean;
  /** It is absent when the worker is only to load the job's module. */
  work?: { parameters: unknown; queue: ChunkQueue; thread: number };
}

export interface WorkReport {
  id: number;
  failure?: Failure;
}

/** The worker's entry supplies these, since the pool lies below the code that they load. */
export interface Loaders {
  loadJob(name: string): Promise<unknown>;
  loadLibrary(): Promise<unknown>;
}

/** A worker that has had no order for this long lets go of the last job's memory. */
const IDLE_MS = 1000;
let idleTimer: ReturnType<typeof setTimeout> | undefined;

async function carryOut(order: WorkOrder, { loadJob, loadLibrary }: Loaders): Promise<void> {
  const { job, module, needsLibrary, work } = order;
  await (module ? import(/* webpackIgnore: true */ /* @vite-ignore */ module) : loadJob(job));
  if (needsLibrary) await loadLibrary();
  if (!work || isDrained(work.queue)) return;
  const run = findJob(job).prepare(restoreLargeArrays(work.parameters));
  while (runNextChunk(work.queue, work.thread, run));
}

function report(outcome: WorkReport): void {
  threads.postToParent(outcome);
  clearTimeout(idleTimer);
  idleTimer = setTimeout(collectGarbage, IDLE_MS);
}

/** Makes this thread a worker of the pool. */
export function serveOrders(loaders: Loaders): void {
  threads.listenToParent((message) => {
    const order = message as WorkOrder;
    const { id } = order;
    carryOut(order, loaders).then(
      () => report({ id }),
      (error: unknown) => report({ id, failure: packFailure(error) }),
    );
  });
}
