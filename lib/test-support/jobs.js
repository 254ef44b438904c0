// Jobs for the pool's tests. Workers load this file as it is, so it is JavaScript.
import { isMainThread, threadId } from "node:worker_threads";
import { InputError } from "../dist/core/errors.js";
import { defineJob } from "../dist/parallel/job.js";

const defineHere = (name, prepare) => ({ ...defineJob(name, prepare), module: import.meta.url });

/** `behaviour` is what a worker does with a chunk. The calling thread waits for a worker to join. */
export const probeJob = defineHere(
  "probe",
  ({ visits, threads, joined, behaviour }) =>
    (start, end) => {
      if (isMainThread) {
        if (joined) Atomics.wait(joined, 0, 0, 30_000);
      } else if (joined) {
        Atomics.store(joined, 0, 1);
        Atomics.notify(joined, 0);
        if (behaviour === "throw") throw new RangeError("bad chunk");
        if (behaviour === "refuse") throw new InputError("odd", "bad input", { cause: 7 });
        if (behaviour === "refuse oddly") throw new InputError("odd", "bad", { cause: () => 7 });
        if (behaviour === "exit") process.exit(3);
        while (behaviour === "hang") Atomics.add(visits, start, 1);
      }
      for (let item = start; item < end; item++) {
        Atomics.add(visits, item, 1);
        threads[item] = threadId;
      }
      if (behaviour === "slow") Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    },
);

/** Records, for each item, how many were finished when it started. Item 0 of each round dawdles. */
export const roundsJob = defineHere("rounds", ({ finished, seen, perRound }) => (item) => {
  seen[item] = Atomics.load(finished, 0);
  if (item % perRound === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  Atomics.add(finished, 0, 1);
});
