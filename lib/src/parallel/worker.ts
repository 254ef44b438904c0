// The entry point of a pool worker.
import { parentPort } from "node:worker_threads";
import { collectGarbage } from "../core/memory.js";
import { JOB_MODULES } from "../jobs.js";
import { isDrained, runNextChunk, type ChunkQueue } from "./chunk-queue.js";
import { packFailure, type Failure } from "./failure.js";
import { findJob } from "./job.js";
import { restoreLargeArrays } from "./large-arrays.js";

export interface WorkOrder {
  id: number;
  job: string;
  module?: string;
  /** The library's entry module, if a user's function calls it. */
  library?: string;
  /** Absent when the worker is only to load the job's module. */
  work?: { parameters: unknown; queue: ChunkQueue; thread: number };
}

export interface WorkReport {
  id: number;
  failure?: Failure;
}

const IDLE_MS = 1000;
let idleTimer: NodeJS.Timeout | undefined;

async function carryOut({ job, module, library, work }: WorkOrder): Promise<void> {
  await (module ? import(module) : JOB_MODULES[job.split("/")[0]]());
  if (library) await import(library);
  if (!work || isDrained(work.queue)) return;
  const run = findJob(job).prepare(restoreLargeArrays(work.parameters));
  while (runNextChunk(work.queue, work.thread, run));
}

function report(outcome: WorkReport): void {
  parentPort?.postMessage(outcome);
  clearTimeout(idleTimer);
  idleTimer = setTimeout(collectGarbage, IDLE_MS);
}

parentPort?.on("message", (order: WorkOrder) => {
  const { id } = order;
  carryOut(order).then(
    () => report({ id }),
    (error: unknown) => report({ id, failure: packFailure(error) }),
  );
});
