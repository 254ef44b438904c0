// What the back ends and the solver know of an operator: simple operators, laid out as blocks.
import type { NumericArray } from "../../core/memory.js";
import type { NdArray } from "../../math/arrays.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Backend } from "./operator-options.js";

/** Adds the product of an operator, or its transpose, with `input` to `output`. Both are in shared memory. */
export type Multiplier = (
  input: Float64Array,
  output: Float64Array,
  isTransposed: boolean,
  options: ParallelOptions,
) => Promise<void>;

/** An operator that is made of generators and tables alone. `LinearOperator` describes the members. */
export interface Leaf {
  readonly shape: readonly [rows: number, columns: number];
  readonly backend: Backend;
  readonly generators: NdArray;
  readonly generatorCount: number;
  readonly generatorLength: number;
  readonly dataCount: number;
  readonly atomCount: number;
  readonly rows: Uint32Array;
  readonly columns: Uint32Array;
  readonly indices: NumericArray;
  readonly weights: NumericArray;
  /** @internal */
  readonly multiplier: Multiplier;
}

/** A simple operator, and where its first element lies in a larger one. */
export interface Block {
  leaf: Leaf;
  row: number;
  column: number;
  isTransposed: boolean;
}
