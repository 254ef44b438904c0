import { InputError } from "../../core/errors.js";
import { formatCount, INSPECT } from "../../core/format.js";
import { sharedArray } from "../../core/memory.js";
import { warn } from "../../core/task.js";
import type { NdArray } from "../../math/arrays.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { LinearOperator } from "./linear-operator.js";

/** A simple operator, and where its first element lies in a larger one. */
export interface Block {
  leaf: LinearOperator;
  row: number;
  column: number;
  isTransposed: boolean;
}

const MOST_DENSE = 2 ** 28;

export function checkVector(
  name: string,
  vector: ArrayLike<number>,
  length: number,
  noun: string,
): void {
  if (vector?.length === length) return;
  throw new InputError(
    "shape-mismatch",
    typeof vector?.length === "number"
      ? `${name} has ${formatCount(vector.length, "value")}, but the operator has ${formatCount(length, noun)}.`
      : `${name} must be a list of ${formatCount(length, "number")}. For a volume, use toDataVector.`,
  );
}

/**
 * A matrix that is known by its products with vectors. For one of your own, extend it with `shape`,
 * `apply` and `transpose`; `solve` and concatenations then use those.
 */
export abstract class Operator {
  abstract readonly shape: readonly [rows: number, columns: number];

  get transpose(): Operator {
    return new TransposedOperator(this);
  }

  /** 1 in the rows of each data point that has an entry. */
  get dataMask(): Uint8Array {
    const mask = new Uint8Array(this.shape[0]);
    for (const { leaf, row, isTransposed } of this.blocks()) {
      const { rows, generatorLength: length } = leaf;
      if (isTransposed) {
        mask.fill(1, row, row + leaf.atomCount);
        continue;
      }
      const isUsed = new Uint8Array(leaf.dataCount);
      for (let i = 0; i < rows.length; i++) isUsed[rows[i]] = 1;
      for (let i = 0; i < isUsed.length; i++)
        if (isUsed[i]) mask.fill(1, row + length * i, row + length * (i + 1));
    }
    return mask;
  }

  /** The product with a vector. */
  async apply(vector: ArrayLike<number>, options: ParallelOptions = {}): Promise<Float64Array> {
    checkVector("The vector", vector, this.shape[1], "column");
    const [input, output] = [
      sharedArray("float64", vector.length),
      sharedArray("float64", this.shape[0]),
    ];
    input.set(vector);
    await this.addProduct(input, output, options);
    return output;
  }

  /** A copy of the data with 0 outside `dataMask`. */
  maskData(data: ArrayLike<number>): Float64Array {
    checkVector("The data", data, this.shape[0], "row");
    const { dataMask } = this;
    return new Float64Array(data.length).map((_, i) => (dataMask[i] ? data[i] : 0));
  }

  /** The whole matrix, row by row. */
  toDense(): NdArray {
    const [height, width] = this.shape;
    if (height * width > MOST_DENSE)
      throw new InputError(
        "too-large",
        `A dense matrix of ${height}×${width} is too large. Use apply.`,
      );
    this.warnOfOwnProducts("toDense");
    const data = new Float64Array(height * width);
    for (const { leaf, row, column, isTransposed } of this.blocks()) {
      const { rows, columns, indices, weights, generators, generatorLength: length } = leaf;
      const [down, across] = isTransposed ? [1, width] : [width, 1];
      for (let i = 0; i < rows.length; i++)
        for (let k = 0; k < length; k++)
          data[row * width + column + (length * rows[i] + k) * down + columns[i] * across] +=
            weights[i] * generators.data[length * indices[i] + k];
    }
    return { data, shape: [height, width] };
  }

  toString(): string {
    if (this.hasOwnProducts)
      return `Operator of ${formatCount(this.shape[0], "row")} and ${formatCount(this.shape[1], "column")}, with products of its own`;
    const entries = this.blocks().reduce((sum, { leaf }) => sum + leaf.rows.length, 0);
    return `Operator of ${formatCount(this.shape[0], "row")} and ${formatCount(this.shape[1], "column")}, from ${formatCount(entries, "weight")}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  /**
   * Both vectors are in shared memory.
   * @internal
   */
  async addProduct(
    input: Float64Array,
    output: Float64Array,
    options: ParallelOptions,
  ): Promise<void> {
    for (const { leaf, row, column, isTransposed } of this.blocks()) {
      if (leaf.rows.length === 0) continue;
      const [height, width] = isTransposed ? leaf.shape.toReversed() : leaf.shape;
      const [from, to] = [
        input.subarray(column, column + width),
        output.subarray(row, row + height),
      ];
      await leaf.multiplier(from, to, isTransposed, options);
    }
  }

  /**
   * Whether a subclass has replaced `apply`, here or in a part, so that the blocks do not stand for it.
   * @internal
   */
  get hasOwnProducts(): boolean {
    return this.apply !== Operator.prototype.apply;
  }

  /**
   * For work that needs the entries themselves.
   * @internal
   */
  warnOfOwnProducts(work: string): void {
    if (this.hasOwnProducts && this.blocks().length > 0)
      warn(`${work} uses the operator's tables, and not the apply of your subclass.`, {});
  }

  /** @internal */
  blocks(): Block[] {
    throw new InputError(
      "invalid-argument",
      `${this.constructor.name || "This operator"} has no tables of entries. It can be multiplied, concatenated and solved for, if it overrides both apply and transpose.`,
    );
  }
}

export class TransposedOperator extends Operator {
  readonly shape: readonly [number, number];

  constructor(private readonly original: Operator) {
    super();
    this.shape = [original.shape[1], original.shape[0]];
  }

  override get transpose(): Operator {
    return this.original;
  }

  override get dataMask(): Uint8Array {
    return new Uint8Array(this.shape[0]).fill(1);
  }

  /** @internal */
  override blocks(): Block[] {
    return this.original.blocks().map(({ leaf, row, column, isTransposed }) => ({
      leaf,
      row: column,
      column: row,
      isTransposed: !isTransposed,
    }));
  }
}
