import { runtime } from "#platform/runtime";
import type { ChunkRunner } from "./job.js";

/** The state that all threads on one job share. It can be posted to a worker. */
export interface ChunkQueue {
  count: number;
  chunkSize: number;
  /** No chunk of a round starts until the round before it is done. */
  chunksPerRound: number;
  counters: Int32Array;
}

const NEXT = 0;
const DONE = 1;
const STOPPED = 2;
/** From this counter on, each thread has a flag, which is set while it may hold an unfinished chunk. */
const BUSY = 3;

type Division = Pick<ChunkQueue, "count" | "chunkSize"> & { chunksPerRound?: number };

const WAIT_MS = 1;

export function createQueue(division: Division, threads: number): ChunkQueue {
  const { count, chunkSize, chunksPerRound = chunkCount(division) } = division;
  return {
    count,
    chunkSize,
    chunksPerRound,
    counters: new Int32Array(new SharedArrayBuffer(4 * (BUSY + threads))),
  };
}

export function chunkCount({ count, chunkSize }: Division): number {
  return Math.ceil(count / chunkSize);
}

export function isDrained(queue: ChunkQueue): boolean {
  const { counters } = queue;
  return Atomics.load(counters, STOPPED) !== 0 || Atomics.load(counters, NEXT) >= chunkCount(queue);
}

/** Claims and runs one chunk, or waits a moment for a round to end. Returns false when none is left. */
export function runNextChunk(queue: ChunkQueue, thread: number, run: ChunkRunner): boolean {
  const { count, chunkSize, chunksPerRound, counters } = queue;
  // Flag first: whoever stops the queue then either sees the flag, or is seen here.
  Atomics.store(counters, BUSY + thread, 1);
  try {
    if (isDrained(queue)) return false;
    const chunk = Atomics.load(counters, NEXT);
    const start = chunk * chunkSize;
    if (start >= count) return false;
    const done = Atomics.load(counters, DONE);
    if (done < chunk - (chunk % chunksPerRound)) {
      // A page's own thread may not sleep, so it asks again until its slice is over.
      if (runtime.mayBlock) Atomics.wait(counters, DONE, done, WAIT_MS);
    } else if (Atomics.compareExchange(counters, NEXT, chunk, chunk + 1) === chunk) {
      run(start, Math.min(count, start + chunkSize));
      if ((Atomics.add(counters, DONE, 1) + 1) % chunksPerRound === 0)
        Atomics.notify(counters, DONE);
    }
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
