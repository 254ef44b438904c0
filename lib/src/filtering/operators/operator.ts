import { InputError } from "../../core/errors.js";
import { formatCount, INSPECT } from "../../core/format.js";
import { sharedArray } from "../../core/memory.js";
import { settle } from "../../core/options/settle.js";
import { warn, type TaskOptions } from "../../core/task.js";
import type { NdArray } from "../../math/arrays.js";
import { runSteps, runStepsHere, type Steps } from "../../parallel/job-steps.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Block } from "./blocks.js";
import { applyMask, fillDense, markUsedRows } from "./entry-jobs.js";

/** A dense matrix of this many elements takes 2 GiB. */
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
  /** The numbers of rows and columns of the matrix. */
  abstract readonly shape: readonly [rows: number, columns: number];

  /** The transposed operator, which shares this one's tables. */
  get transpose(): Operator {
    return new TransposedOperator(this);
  }

  /** It is 1 in the rows of each data point that has an entry. `computeDataMask` gives it without blocking. */
  get dataMask(): Uint8Array {
    return runStepsHere(markUsedRows(this.blocks(), this.shape[0]));
  }

  /** Gives `dataMask`, on all cores. It stops if the signal aborts. */
  async computeDataMask(options: ParallelOptions = {}): Promise<Uint8Array> {
    const settings = settle("computeDataMask", {}, options);
    if (overridesDataMask(this)) return this.dataMask;
    return runSteps(markUsedRows(this.blocks(), this.shape[0]), settings);
  }

  /** Multiplies the operator with a vector that has a value for each column. */
  async apply(vector: ArrayLike<number>, options: ParallelOptions = {}): Promise<Float64Array> {
    const settings = settle("apply", {}, options);
    checkVector("The vector", vector, this.shape[1], "column");
    const input = sharedArray("float64", vector.length);
    const output = sharedArray("float64", this.shape[0]);
    input.set(vector);
    await this.addProduct(input, output, settings);
    return output;
  }

  /** Copies the data, with 0 outside `dataMask`. `computeMaskedData` does that without blocking. */
  maskData(data: ArrayLike<number>): Float64Array {
    checkVector("The data", data, this.shape[0], "row");
    return runStepsHere(applyMask(data, this.dataMask));
  }

  /** Gives what `maskData` does, on all cores. It stops if the signal aborts. */
  async computeMaskedData(
    data: ArrayLike<number>,
    options: ParallelOptions = {},
  ): Promise<Float64Array> {
    const settings = settle("computeMaskedData", {}, options);
    checkVector("The data", data, this.shape[0], "row");
    return runSteps(applyMask(data, await this.computeDataMask(settings)), settings);
  }

  /** Writes out the whole matrix, row by row. `computeDense` does that without blocking. */
  toDense(): NdArray {
    return runStepsHere(denseOf(this, "toDense"));
  }

  /** Gives what `toDense` does, on all cores. It stops if the signal aborts. */
  async computeDense(options: ParallelOptions = {}): Promise<NdArray> {
    const settings = settle("computeDense", {}, options);
    return runSteps(denseOf(this, "computeDense", settings), settings);
  }

  /** Says the operator's size, and how many entries it has. */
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
   * Adds the product with `input` to `output`. Both are in shared memory.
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
      const from = input.subarray(column, column + width);
      const to = output.subarray(row, row + height);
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
   * Work that needs the entries themselves calls this first.
   * @internal
   */
  warnOfOwnProducts(work: string, options: TaskOptions = {}): void {
    if (this.hasOwnProducts && this.blocks().length > 0)
      warn(`${work} uses the operator's tables, and not the apply of your subclass.`, options);
  }

  /** @internal */
  blocks(): Block[] {
    throw new InputError(
      "invalid-argument",
      `${this.constructor.name || "This operator"} has no tables of entries. It can be multiplied, concatenated and solved for, if it overrides both apply and transpose.`,
    );
  }
}

function overridesDataMask(operator: Operator): boolean {
  let link: object = operator;
  while (!Object.hasOwn(link, "dataMask")) link = Object.getPrototypeOf(link) as object;
  return link !== Operator.prototype;
}

function* denseOf(operator: Operator, caller: string, options?: TaskOptions): Steps<NdArray> {
  const [height, width] = operator.shape;
  if (height * width > MOST_DENSE)
    throw new InputError(
      "too-large",
      `A dense matrix of ${height}×${width} is too large. Use apply.`,
    );
  operator.warnOfOwnProducts(caller, options);
  return { data: yield* fillDense(operator.blocks(), operator.shape), shape: [height, width] };
}

class TransposedOperator extends Operator {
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
