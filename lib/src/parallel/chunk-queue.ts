import type { ChunkRunner } from "./job.js";

/** The state that all threads on one job share. It can be posted to a worker. */
export interface ChunkQueue {
  count: number;
  chunkSize: number;
  counters: Int32Array;
}

const NEXT = 0;
const DONE = 1;
const STOPPED = 2;
/** From here, one flag for each thread: it may hold an unfinished chunk. */
const BUSY = 3;

export function createQueue(count: number, chunkSize: number, threads: number): ChunkQueue {
  return {
    count,
    chunkSize,
    counters: new Int32Array(new SharedArrayBuffer(4 * (BUSY + threads))),
  };
}

export function chunkCount({ count, chunkSize }: Omit<ChunkQueue, "counters">): number {
  return Math.ceil(count / chunkSize);
}

export function isDrained(queue: ChunkQueue): boolean {
  const { counters } = queue;
  return Atomics.load(counters, STOPPED) !== 0 || Atomics.load(counters, NEXT) >= chunkCount(queue);
}

/** Claims and runs one chunk. Returns false when none is left. */
export function runNextChunk(queue: ChunkQueue, thread: number, run: ChunkRunner): boolean {
  const { count, chunkSize, counters } = queue;
  // Flag first: whoever stops the queue then either sees the flag, or is seen here.
  Atomics.store(counters, BUSY + thread, 1);
  try {
    if (isDrained(queue)) return false;
    const start = Atomics.add(counters, NEXT, 1) * chunkSize;
    if (start >= count) return false;
    run(start, Math.min(count, start + chunkSize));
    Atomics.add(counters, DONE, 1);
    return true;
  } finally {
    Atomics.store(counters, BUSY + thread, 0);
  }
}

export function itemsDone({ count, chunkSize, counters }: ChunkQueue): number {
  return Math.min(count, Atomics.load(counters, DONE) * chunkSize);
}

export function isBusy({ counters }: ChunkQueue, thread: number): boolean {
  return Atomics.load(counters, BUSY + thread) !== 0;
}

export function stopQueue({ counters }: ChunkQueue): void {
  Atomics.store(counters, STOPPED, 1);
}
