import { checkChoice, checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { NumericArray } from "../../core/memory.js";
import type { NdArray, SparseMatrix } from "../../math/arrays.js";
import { fastMultiplier, passesOver } from "../backends/fast.js";
import { gpuMultiplier } from "../backends/gpu.js";
import { referenceMultiplier, type Multiplier } from "../backends/reference.js";
import type { Passes } from "../backends/sweeps.js";
import { Operator, type Block } from "./operator.js";
import { checkGenerators, checkTables, tablesOf, type Generators } from "./tables.js";

const BACKENDS = { fast: fastMultiplier, reference: referenceMultiplier, gpu: gpuMultiplier };

export type Backend = keyof typeof BACKENDS;

export interface OperatorOptions {
  /** All are the same matrix. "fast", the default, uses every core; "reference" is a plain loop; "gpu" is WebGPU, in float32. */
  backend?: Backend;
}

/** A[k·i + c, j] = Σ weights(i, j)·generators[indices(i, j)][c], where the generators have length k. */
export class LinearOperator extends Operator {
  readonly shape: readonly [rows: number, columns: number];
  readonly backend: Backend;
  readonly generators: NdArray;
  readonly generatorCount: number;
  readonly generatorLength: number;
  readonly dataCount: number;
  readonly atomCount: number;
  /** These four have a value for each entry. They are the tables' own arrays, and must not be changed. */
  readonly rows: Uint32Array;
  readonly columns: Uint32Array;
  readonly indices: NumericArray;
  readonly weights: NumericArray;
  private sorted: Passes | undefined;
  private chosen: Multiplier | undefined;

  constructor(
    generators: Generators,
    indices: SparseMatrix,
    weights: SparseMatrix,
    options: OperatorOptions = {},
  ) {
    super();
    this.backend = checkChoice(
      "backend",
      options.backend ?? "fast",
      Object.keys(BACKENDS) as Backend[],
    );
    this.generators = checkGenerators(generators);
    [this.generatorCount, this.generatorLength] = this.generators.shape;
    checkTables({ indices, weights }, this.generatorCount);
    [this.dataCount, this.atomCount] = indices.shape;
    [this.rows, this.columns] = [indices.rows, indices.columns];
    [this.indices, this.weights] = [indices.values, weights.values];
    this.shape = [this.generatorLength * this.dataCount, this.atomCount];
  }

  /** @internal */
  get passes(): Passes {
    return (this.sorted ??= passesOver(this.blocks(), this.shape));
  }

  /** @internal */
  get multiplier(): Multiplier {
    return (this.chosen ??= BACKENDS[this.backend](this));
  }

  /** @internal */
  override blocks(): Block[] {
    return [{ leaf: this, row: 0, column: 0, isTransposed: false }];
  }
}

/** A block of zeros, to fill a gap between others. */
export function zeroOperator(shape: readonly [rows: number, columns: number]): LinearOperator {
  const none = new Uint32Array(0);
  const table = { shape, rows: none, columns: none, values: none };
  return new LinearOperator([[0]], table, table);
}

/** The operator with columns of unit length, and the lengths that they had. */
export function normalizeOperator(operator: LinearOperator): {
  operator: LinearOperator;
  norms: Float64Array;
} {
  checkInstance("operator", operator, LinearOperator);
  operator.warnOfOwnProducts("normalizeOperator");
  const {
    rows,
    columns,
    indices,
    weights,
    generators,
    generatorLength: length,
    backend,
  } = operator;
  const squares = new Float64Array(operator.atomCount);
  // Entries at the same place add up before they are squared.
  const order = rows.map((_, i) => i).sort((a, b) => columns[a] - columns[b] || rows[a] - rows[b]);
  const element = new Float64Array(length);
  order.forEach((entry, at) => {
    for (let k = 0; k < length; k++)
      element[k] += weights[entry] * generators.data[length * indices[entry] + k];
    if (rows[order[at + 1]] === rows[entry] && columns[order[at + 1]] === columns[entry]) return;
    for (let k = 0; k < length; k++) squares[columns[entry]] += element[k] ** 2;
    element.fill(0);
  });
  const norms = squares.map(Math.sqrt);
  if (norms.includes(0))
    throw new InputError(
      "empty-column",
      `Column ${norms.indexOf(0)} is zero, so it cannot be given unit length.`,
    );
  const scaled = Float64Array.from(weights, (weight, i) => weight / norms[columns[i]]);
  const tables = tablesOf([operator.dataCount, operator.atomCount], {
    rows,
    columns,
    indices,
    weights: scaled,
  });
  return {
    operator: new LinearOperator(generators, tables.indices, tables.weights, { backend }),
    norms,
  };
}
