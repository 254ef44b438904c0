import { sharedArray } from "../../core/memory.js";
import { accumulate } from "../../math/counting-sort.js";
import { serialStep, type Steps } from "../../parallel/job-steps.js";

export const SORTING = "Sorting an operator's entries";

export interface EntryOrder {
  /** The entries' numbers, by ascending key. Those of one key keep their order. */
  order: Uint32Array;
  /** Where the entries of each key start in `order`, with one more for the end. */
  starts: Uint32Array;
}

/** A counting sort that can be cancelled. The keys are below `keyCount`. */
export function* sortEntries(keys: ArrayLike<number>, keyCount: number): Steps<EntryOrder> {
  const starts = sharedArray("uint32", keyCount + 1);
  yield serialStep(SORTING, keys.length, (start, end) => {
    for (let i = start; i < end; i++) starts[keys[i] + 1]++;
  });
  const next = accumulate(starts).slice();
  const order = sharedArray("uint32", keys.length);
  yield serialStep(SORTING, keys.length, (start, end) => {
    for (let i = start; i < end; i++) order[next[keys[i]]++] = i;
  });
  return { order, starts };
}
