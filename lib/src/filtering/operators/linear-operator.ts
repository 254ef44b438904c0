import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { NumericArray } from "../../core/memory.js";
import { settle } from "../../core/options/settle.js";
import type { NdArray, SparseMatrix } from "../../math/arrays.js";
import { runSteps, runStepsHere, type Steps } from "../../parallel/job-steps.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { fastMultiplier, passesOver } from "../backends/fast.js";
import { gpuMultiplier } from "../backends/gpu.js";
import { referenceMultiplier } from "../backends/reference.js";
import type { Passes } from "../backends/sweeps.js";
import type { Block, Multiplier } from "./blocks.js";
import { scaleColumns } from "./entry-jobs.js";
import { OPERATOR_OPTIONS, type Backend, type OperatorOptions } from "./operator-options.js";
import { Operator } from "./operator.js";
import {
  checkGenerators,
  checkTables,
  tablesOf,
  type Generators,
  type OperatorTables,
} from "./tables.js";

/** The library's own tables come with this key among the options, which spares the passes that check every entry. */
const SOUND_TABLES = Symbol("the tables need no check");

/**
 * A sparse matrix that is made of generators of length k, and of tables that place and scale them:
 * A[k·i + c, j] = Σ weights(i, j)·generators[indices(i, j)][c].
 *
 * @example
 * ```ts
 * const { indices, weights } = ax.diagonalize(mask);
 * const operator = new ax.LinearOperator([[1, 0.5]], indices, weights);
 * await operator.apply(new Float64Array(operator.atomCount).fill(1));
 * ```
 */
export class LinearOperator extends Operator {
  readonly shape: readonly [rows: number, columns: number];
  /** The code that computes the products. */
  readonly backend: Backend;
  /** A matrix with a row for each generator. */
  readonly generators: NdArray;
  /** The number of generators. */
  readonly generatorCount: number;
  /** The length k of each generator, which is the number of rows for each data point. */
  readonly generatorLength: number;
  /** The number of data points, such as voxels. */
  readonly dataCount: number;
  /** The number of atoms, such as streamlines. Each is a column. */
  readonly atomCount: number;
  /** These four have a value for each entry. They are the tables' own arrays, and must not be changed. */
  readonly rows: Uint32Array;
  readonly columns: Uint32Array;
  readonly indices: NumericArray;
  readonly weights: NumericArray;
  private sorted: Passes | undefined;
  private onGpu: Multiplier | undefined;

  constructor(
    generators: Generators,
    indices: SparseMatrix,
    weights: SparseMatrix,
    options: OperatorOptions = {},
  ) {
    super();
    this.backend = settle("LinearOperator", OPERATOR_OPTIONS, options).backend;
    this.generators = checkGenerators(generators);
    this.generatorCount = this.generators.shape[0];
    this.generatorLength = this.generators.shape[1];
    if (!(SOUND_TABLES in options)) checkTables({ indices, weights }, this.generatorCount);
    this.dataCount = indices.shape[0];
    this.atomCount = indices.shape[1];
    this.rows = indices.rows;
    this.columns = indices.columns;
    this.indices = indices.values;
    this.weights = weights.values;
    this.shape = [this.generatorLength * this.dataCount, this.atomCount];
  }

  /** Gives what `normalizeOperator` does, on all cores. It stops if the signal aborts. */
  async computeNormalized(
    options: ParallelOptions = {},
  ): Promise<{ operator: LinearOperator; norms: Float64Array }> {
    const settings = settle("computeNormalized", {}, options);
    this.warnOfOwnProducts("computeNormalized", settings);
    return runSteps(normalize(this), settings);
  }

  /**
   * Gives the entries as the fast back end needs them. The first call sorts them.
   * @internal
   */
  async passes(options: ParallelOptions): Promise<Passes> {
    this.sorted ??= await passesOver(this.blocks(), this.shape, options);
    return this.sorted;
  }

  /** @internal */
  get multiplier(): Multiplier {
    if (this.backend === "fast") return fastMultiplier((options) => this.passes(options));
    if (this.backend === "reference") return referenceMultiplier(this);
    this.onGpu ??= gpuMultiplier(this);
    return this.onGpu;
  }

  /** @internal */
  override blocks(): Block[] {
    return [{ leaf: this, row: 0, column: 0, isTransposed: false }];
  }
}

/** Makes an operator of tables that the library has built or checked already. */
export function operatorOfSoundTables(
  generators: Generators,
  { indices, weights }: OperatorTables,
  backend?: Backend,
): LinearOperator {
  const options = { backend, [SOUND_TABLES]: true };
  return new LinearOperator(generators, indices, weights, options);
}

/** Makes an operator that is all zero, to fill a gap between others in a concatenation. */
export function zeroOperator(shape: readonly [rows: number, columns: number]): LinearOperator {
  const none = new Uint32Array(0);
  const table = { shape, rows: none, columns: none, values: none };
  return new LinearOperator([[0]], table, table);
}

function* normalize(operator: LinearOperator): Steps<ReturnType<typeof normalizeOperator>> {
  const { norms, scaled } = yield* scaleColumns(operator);
  if (norms.includes(0))
    throw new InputError(
      "empty-column",
      `Column ${norms.indexOf(0)} is zero, so it cannot be given unit length.`,
    );
  const { rows, columns, indices, generators, dataCount, atomCount, backend } = operator;
  const tables = tablesOf([dataCount, atomCount], { rows, columns, indices, weights: scaled });
  return { operator: operatorOfSoundTables(generators, tables, backend), norms };
}

/**
 * Gives the operator with columns of unit length, and the lengths that they had.
 * `operator.computeNormalized()` does that without blocking.
 */
export function normalizeOperator(operator: LinearOperator): {
  operator: LinearOperator;
  norms: Float64Array;
} {
  checkInstance("operator", operator, LinearOperator);
  operator.warnOfOwnProducts("normalizeOperator");
  return runStepsHere(normalize(operator));
}
