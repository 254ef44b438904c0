import type { ParallelOptions } from "../../parallel/run-job.js";
import type { LinearOperator } from "../operators/linear-operator.js";

/** Adds the product of an operator, or its transpose, with `input` to `output`. Both are in shared memory. */
export type Multiplier = (
  input: Float64Array,
  output: Float64Array,
  isTransposed: boolean,
  options: ParallelOptions,
) => Promise<void> | void;

/** The definition, entry by entry. */
export function referenceMultiplier(operator: LinearOperator): Multiplier {
  const { rows, columns, indices, weights, generators, generatorLength: length } = operator;
  return (input, output, isTransposed) => {
    for (let i = 0; i < rows.length; i++) {
      for (let k = 0; k < length; k++) {
        const element = weights[i] * generators.data[length * indices[i] + k];
        if (isTransposed) output[columns[i]] += element * input[length * rows[i] + k];
        else output[length * rows[i] + k] += element * input[columns[i]];
      }
    }
  };
}
