import { ITEMS_PER_CHUNK, serialStep } from "../../parallel/job-steps.js";
import type { Leaf, Multiplier } from "../operators/blocks.js";

/** Multiplies by the definition, entry by entry, on the calling thread. */
export function referenceMultiplier(operator: Leaf): Multiplier {
  const { rows, columns, indices, weights, generators, generatorLength: length } = operator;
  return (input, output, isTransposed, options) => {
    const addEntries = (start: number, end: number): void => {
      for (let i = start; i < end; i++) {
        for (let k = 0; k < length; k++) {
          const element = weights[i] * generators.data[length * indices[i] + k];
          if (isTransposed) output[columns[i]] += element * input[length * rows[i] + k];
          else output[length * rows[i] + k] += element * input[columns[i]];
        }
      }
    };
    const chunkSize = Math.ceil(ITEMS_PER_CHUNK / length);
    return serialStep("Multiplying", rows.length, addEntries, chunkSize).runOnPool(options);
  };
}
