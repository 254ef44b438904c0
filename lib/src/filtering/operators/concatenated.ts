import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { settle } from "../../core/options/settle.js";
import { runSteps, runStepsHere, type Steps } from "../../parallel/job-steps.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Block } from "./blocks.js";
import { mergeTables, type MergedPart } from "./entry-jobs.js";
import { operatorOfSoundTables, type LinearOperator } from "./linear-operator.js";
import { Operator } from "./operator.js";

/** Operators one below the other (axis 0) or side by side (axis 1). They may be concatenations themselves. */
export class ConcatenatedLinearOperator extends Operator {
  readonly shape: readonly [rows: number, columns: number];
  /** The parts, in their order. */
  readonly operators: readonly Operator[];
  /** It is 0 if the parts lie one below the other, and 1 if they lie side by side. */
  readonly axis: 0 | 1;

  constructor(operators: readonly Operator[], axis: 0 | 1 = 0) {
    super();
    if (!Array.isArray(operators) || operators.length === 0)
      throw new InputError(
        "invalid-argument",
        "Give a list of at least one operator to concatenate.",
      );
    this.operators = [...(operators as Operator[])];
    this.operators.forEach((operator, i) => checkInstance(`operators[${i}]`, operator, Operator));
    this.axis = checkNumber("axis", axis, { min: 0, max: 1, integer: true }) as 0 | 1;
    const shapes = this.operators.map(({ shape }) => shape);
    const common = shapes[0][1 - axis];
    if (shapes.some((shape) => shape[1 - axis] !== common))
      throw new InputError(
        "shape-mismatch",
        `On axis ${axis} the operators need equally many ${axis === 0 ? "columns" : "rows"}, but are ${shapes.map((shape) => shape.join("×")).join(", ")}.`,
      );
    const total = shapes.reduce((sum, shape) => sum + shape[axis], 0);
    this.shape = axis === 0 ? [total, common] : [common, total];
  }

  override get transpose(): Operator {
    if (!this.hasOwnParts) return super.transpose;
    const parts = this.operators.map(({ transpose }) => transpose);
    return new ConcatenatedLinearOperator(parts, this.axis === 0 ? 1 : 0);
  }

  /** Gives what `mergeOperator` does, on all cores. It stops if the signal aborts. */
  async computeMerged(options: ParallelOptions = {}): Promise<LinearOperator> {
    const settings = settle("computeMerged", {}, options);
    this.warnOfOwnProducts("computeMerged", settings);
    return runSteps(merge(this), settings);
  }

  /** @internal */
  override get hasOwnProducts(): boolean {
    return super.hasOwnProducts || this.hasOwnParts;
  }

  /** @internal */
  override async addProduct(
    input: Float64Array,
    output: Float64Array,
    options: ParallelOptions,
  ): Promise<void> {
    if (!this.hasOwnParts) return super.addProduct(input, output, options);
    const offset = [0, 0];
    for (const operator of this.operators) {
      const [row, column] = offset;
      const [height, width] = operator.shape;
      const product = await operator.apply(input.slice(column, column + width), options);
      for (let i = 0; i < height; i++) output[row + i] += product[i];
      offset[this.axis] += operator.shape[this.axis];
    }
  }

  /** @internal */
  override blocks(): Block[] {
    const offset = [0, 0];
    return this.operators.flatMap((operator) => {
      const [down, across] = offset;
      offset[this.axis] += operator.shape[this.axis];
      return operator
        .blocks()
        .map((block) => ({ ...block, row: block.row + down, column: block.column + across }));
    });
  }

  private get hasOwnParts(): boolean {
    return this.operators.some(({ hasOwnProducts }) => hasOwnProducts);
  }
}

/** The length that all generators share, if the blocks can be read as one simple operator. */
export function commonGeneratorLength(operator: Operator): number | undefined {
  const blocks = operator.blocks().filter(({ leaf }) => leaf.rows.length > 0);
  const length = blocks[0]?.leaf.generatorLength ?? 1;
  const fits = ({ leaf, row, isTransposed }: Block): boolean =>
    !isTransposed && leaf.generatorLength === length && row % length === 0;
  return blocks.every(fits) && operator.shape[0] % length === 0 ? length : undefined;
}

function* merge(operator: Operator): Steps<LinearOperator> {
  const length = commonGeneratorLength(operator);
  if (!length)
    throw new InputError(
      "shape-mismatch",
      "Only parts with equally long generators, none transposed, can be merged.",
    );
  const blocks = operator.blocks().filter(({ leaf }) => leaf.generatorLength === length);
  let count = 0;
  const parts: MergedPart[] = [];
  for (const { leaf, row, column } of blocks) {
    const { rows, columns, indices, weights } = leaf;
    parts.push({ rows, columns, indices, weights, row: row / length, column, index: count });
    count += leaf.generatorCount;
  }
  const tables = yield* mergeTables([operator.shape[0] / length, operator.shape[1]], parts);
  const data = Float64Array.from(blocks.flatMap(({ leaf }) => [...leaf.generators.data]));
  const generators = count > 0 ? { data, shape: [count, length] } : [[0]];
  return operatorOfSoundTables(generators, tables, blocks[0]?.leaf.backend);
}

/**
 * Turns a concatenation into one simple operator, with the generators of all its parts.
 * `operator.computeMerged()` does that without blocking.
 */
export function mergeOperator(operator: Operator): LinearOperator {
  checkInstance("operator", operator, Operator);
  operator.warnOfOwnProducts("mergeOperator");
  return runStepsHere(merge(operator));
}
