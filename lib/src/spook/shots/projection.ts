// From sums over B to a contraction, whose sums are over B·G and carry the weights.
import { InputError } from "../../core/errors.js";
import { toShared } from "../../core/memory.js";
import { rangeOf } from "../../math/arrays.js";
import {
  describeShape,
  innerProduct,
  toDoubles,
  toMatrix,
  type ArrayInput,
  type DoubleArray,
  type MatrixInput,
} from "../../math/matrices.js";
import { transposed, viewOf, type MatrixView } from "../../optim/dense-product.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { Contraction } from "./contraction.js";
import { productOnPool } from "./pool-product.js";

/** Sums over the shots, before G or any weights apply. */
export interface RawSums {
  ata: DoubleArray;
  /** AᵀB, row by row. */
  atb: Float64Array;
  /** The sum of B² for each value in a shot of B, if it is known. */
  squares: Float64Array | undefined;
  shotCount?: number;
}

/** G as a dense matrix. `observed` is the number of values in a shot of B. */
export function checkG(g: MatrixInput, observed: number): DoubleArray {
  const matrix = toMatrix("G", g);
  if (matrix.shape[0] === observed && matrix.shape[1] > 0) return matrix;
  throw new InputError(
    "shape-mismatch",
    `G is ${describeShape(matrix.shape)}, but needs a row for each of the ${observed} values in a shot of B.`,
  );
}

function checkWeights(given: ArrayInput, observed: number): Float64Array {
  const weights = toDoubles("weights", given).data;
  const { min } = rangeOf(weights);
  if (weights.length === observed && min >= 0) return weights;
  throw new InputError(
    "shape-mismatch",
    `weights must have a value from 0 up for each of the ${observed} in a shot of B, but has ${weights.length}, from ${min}.`,
  );
}

/** One G and one set of weights W, for any number of contractions. */
export class Projection {
  private gtg: DoubleArray | undefined;
  private readonly g: MatrixView | undefined;
  private readonly weights: Float64Array | undefined;

  /** `observed` is the number of values in a shot of B. */
  constructor(
    private readonly observed: number,
    private readonly options: { g?: MatrixInput; weights?: ArrayInput } & ParallelOptions,
  ) {
    this.g = options.g && viewOf(toShared(checkG(options.g, observed).data), observed);
    this.weights = options.weights && checkWeights(options.weights, observed);
  }

  async contraction({ ata, atb, squares, shotCount }: RawSums): Promise<Contraction> {
    const { g, weights, observed, options } = this;
    const height = atb.length / observed;
    const weighted = weights ? atb.map((value, i) => value * weights[i % observed]) : atb;
    this.gtg ??= await this.weightedGram();
    const btb = squares && innerProduct(squares, weights ?? new Float64Array(observed).fill(1));
    const projected = g
      ? await productOnPool(viewOf(weighted, height), g, options)
      : { data: weighted, shape: [height, observed] };
    return new Contraction({ ata, atb: projected, gtg: this.gtg, btb, shotCount });
  }

  /** GᵀWG, or undefined if that is the identity. */
  private async weightedGram(): Promise<DoubleArray | undefined> {
    const { g, weights, observed, options } = this;
    if (g) {
      const data = weights
        ? g.data.map((value, i) => value * weights[Math.floor(i / g.width)])
        : g.data;
      return productOnPool(transposed(g), { ...g, data }, options);
    }
    if (!weights) return undefined;
    const data = new Float64Array(observed * observed);
    weights.forEach((weight, i) => (data[i * (observed + 1)] = weight));
    return { data, shape: [observed, observed] };
  }
}
