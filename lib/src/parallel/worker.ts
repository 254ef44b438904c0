// The entry point of a pool worker.
import { parentPort } from "node:worker_threads";
import { collectGarbage } from "../core/memory.js";
import { isDrained, runNextChunk, type ChunkQueue } from "./chunk-queue.js";
import { loadJob } from "./job.js";

export interface WorkOrder {
  id: number;
  module: string;
  name: string;
  /** Absent when the worker is only to load the job's module. */
  work?: { parameters: unknown; queue: ChunkQueue; thread: number };
}

export interface WorkReport {
  id: number;
  error?: unknown;
}

const IDLE_MS = 1000;
let idleTimer: NodeJS.Timeout | undefined;

async function carryOut({ module, name, work }: WorkOrder): Promise<void> {
  const job = await loadJob(module, name);
  if (!work || isDrained(work.queue)) return;
  const run = job.prepare(work.parameters);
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
    (error: unknown) => report({ id, error: error ?? new Error("A job failed.") }),
  );
});
