import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { LinearOperator } from "./linear-operator.js";
import { Operator, type Block } from "./operator.js";
import { mergeTables } from "./tables.js";

/** Operators one below the other (axis 0) or side by side (axis 1). They may be concatenations themselves. */
export class ConcatenatedLinearOperator extends Operator {
  readonly shape: readonly [rows: number, columns: number];
  readonly operators: readonly Operator[];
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

/** A concatenation as one simple operator, with the generators of all its parts. */
export function mergeOperator(operator: Operator): LinearOperator {
  checkInstance("operator", operator, Operator);
  operator.warnOfOwnProducts("mergeOperator");
  const length = commonGeneratorLength(operator);
  if (!length)
    throw new InputError(
      "shape-mismatch",
      "Only parts with equally long generators, none transposed, can be merged.",
    );
  const blocks = operator.blocks().filter(({ leaf }) => leaf.generatorLength === length);
  let count = 0;
  const parts = blocks.map(({ leaf, row, column }) => {
    const index = count;
    count += leaf.generatorCount;
    return { ...leaf, row: row / length, column, index };
  });
  const { indices, weights } = mergeTables([operator.shape[0] / length, operator.shape[1]], parts);
  const data = Float64Array.from(blocks.flatMap(({ leaf }) => [...leaf.generators.data]));
  const generators = count > 0 ? { data, shape: [count, length] } : [[0]];
  return new LinearOperator(generators, indices, weights, { backend: blocks[0]?.leaf.backend });
}
