// From shots to a contraction.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { sharedArray, toShared } from "../../core/memory.js";
import { product, rangeOf } from "../../math/arrays.js";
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
import {
  addProductOnPool,
  gatherMoments,
  type Gathered,
  type MomentOptions,
  type Moments,
} from "./moments.js";
import { checkMap, type Shots } from "./shots.js";

export interface ContractOptions extends MomentOptions {
  /** Nq×Ng: from the wanted axis to the observed one. Default: the identity. */
  g?: MatrixInput;
  /** A weight for each value in a shot of B, by which its squared error is multiplied. */
  weights?: ArrayInput;
  /** The lowest and the highest delay bin. Default: those that occur. */
  delayRange?: readonly [number, number];
}

/** Of AᵀA's side, whose square is held. */
const MOST_ROWS = 16384;

async function multiply(
  a: MatrixView,
  b: MatrixView,
  options: ParallelOptions,
): Promise<DoubleArray> {
  const data = sharedArray("float64", a.height * b.width);
  await addProductOnPool(
    {
      target: viewOf(data, a.height),
      a: { ...a, data: toShared(a.data) },
      b: { ...b, data: toShared(b.data) },
    },
    options,
  );
  return { data, shape: [a.height, b.width] };
}

/** Takes sums over B to sums over B·G, with weights. */
export class Projection {
  private gtg: DoubleArray | undefined;
  private readonly map: MatrixView | undefined;
  private readonly weights: Float64Array | undefined;

  constructor(
    private readonly observed: number,
    private readonly options: Pick<ContractOptions, "g" | "weights"> & ParallelOptions,
  ) {
    this.map = options.g && viewOf(toShared(checkMap(options.g, observed).data), observed);
    this.weights = options.weights && toDoubles("weights", options.weights).data;
    if (this.weights && (this.weights.length !== observed || rangeOf(this.weights).min < 0))
      throw new InputError(
        "shape-mismatch",
        `weights must have a value from 0 up for each of the ${observed} in a shot of B, but has ${this.weights.length}, from ${rangeOf(this.weights).min}.`,
      );
  }

  /** `squares` has ΣB² for each column, or just their sum. */
  async contraction(
    ata: DoubleArray,
    atb: Float64Array,
    squares: Float64Array | undefined,
    shotCount?: number,
  ): Promise<Contraction> {
    const { map, weights, observed, options } = this;
    const weighted = viewOf(
      weights ? atb.map((value, i) => value * weights[i % observed]) : atb,
      atb.length / observed,
    );
    this.gtg ??= await this.gram();
    const btb = squares && innerProduct(squares, weights ?? new Float64Array(observed).fill(1));
    const projected = map
      ? await multiply(weighted, map, options)
      : { data: weighted.data, shape: [weighted.height, observed] };
    return new Contraction({ ata, atb: projected, gtg: this.gtg, btb, shotCount });
  }

  private async gram(): Promise<DoubleArray | undefined> {
    const { map, weights, observed, options } = this;
    if (map) {
      const data = weights
        ? map.data.map((value, i) => value * weights[Math.floor(i / map.width)])
        : map.data;
      return multiply(transposed(map), { ...map, data }, options);
    }
    if (!weights) return undefined;
    const data = new Float64Array(observed * observed);
    weights.forEach((weight, i) => (data[i * (observed + 1)] = weight));
    return { data, shape: [observed, observed] };
  }
}

/** The lowest bin, and the shape of a row of A. */
function layoutOf(
  { groups, aShape }: Gathered,
  { delays, delayRange }: ContractOptions,
): [first: number, sides: number[]] {
  if (aShape.length > (delays ? 1 : 2))
    throw new InputError(
      "shape-mismatch",
      `A shot of A is ${describeShape(aShape)}, but must be a spectrum${delays ? "" : ", or Nw×Nt"}.`,
    );
  if (!delays) return [0, aShape.length > 0 ? [...aShape] : [1]];
  const { min, max } = rangeOf(groups.map(({ bin }) => bin));
  const first = checkNumber("delayRange[0]", delayRange?.[0] ?? min, { max: min, integer: true });
  const last = checkNumber("delayRange[1]", delayRange?.[1] ?? max, { min: max, integer: true });
  checkNumber(
    "The number of photon bins times that of delay bins",
    product(aShape) * (last - first + 1),
    { max: MOST_ROWS },
  );
  return [first, [product(aShape), last - first + 1]];
}

/** AᵀA, AᵀB and each column's ΣB², with row w·Nt + t for photon bin w at delay t. */
export function assemble(
  groups: Moments[],
  first: number,
  sides: number[],
): [ata: DoubleArray, atb: Float64Array, squares: Float64Array, count: number] {
  const { height: size, width } = groups[0].products;
  const [side, observed] = [product(sides), width - size];
  const [ata, atb, squares] = [side * side, side * observed, observed].map(
    (length) => new Float64Array(length),
  );
  const bins = side / size;
  for (const {
    products: { data },
    bin,
    squares: own,
  } of groups) {
    for (let i = 0, row = bin - first; i < size; i++, row += bins) {
      for (let j = 0; j < size; j++)
        ata[row * side + j * bins + bin - first] += data[i * width + j];
      for (let j = 0; j < observed; j++) atb[row * observed + j] += data[i * width + size + j];
    }
    for (let j = 0; j < observed; j++) squares[j] += own[size + j];
  }
  return [
    { data: ata, shape: [...sides, ...sides] },
    atb,
    squares,
    groups.reduce((sum, { count }) => sum + count, 0),
  ];
}

/** A contraction for each fold. Shot i is in fold i % `count`. */
export async function contractFolds(
  a: Shots,
  b: Shots,
  count: number,
  options: ContractOptions,
): Promise<Contraction[]> {
  // A stream can be read only once, so a bad G is found first.
  const g = options.g && toMatrix("G", options.g);
  const early = g && new Projection(g.shape[0], { ...options, g });
  const gathered = await gatherMoments(a, b, count, options, (size) => g && checkMap(g, size));
  const projection = early ?? new Projection(product(gathered.bShape), options);
  const [first, sides] = layoutOf(gathered, options);
  const contractions: Contraction[] = [];
  for (let fold = 0; fold < count; fold++) {
    const own = gathered.groups.filter((group) => group.fold === fold);
    if (own.length === 0)
      throw new InputError("invalid-option", `There are ${count} folds, but only ${fold} shots.`);
    contractions.push(await projection.contraction(...assemble(own, first, sides)));
  }
  return contractions;
}

/** Sums AᵀA, AᵀBG and ΣB² on every core, in memory that does not grow with the number of shots. */
export async function contractShots(
  a: Shots,
  b: Shots,
  options: ContractOptions = {},
): Promise<Contraction> {
  return (await contractFolds(a, b, 1, options))[0];
}

/** Σ aᵢ ⊗ bᵢ over the shots: a matrix, or with `keepDims` the two shapes one after the other. */
export async function sumOuterProducts(
  a: Shots,
  b: Shots,
  options: Omit<MomentOptions, "delays"> & { keepDims?: boolean } = {},
): Promise<DoubleArray> {
  const { groups, aShape, bShape } = await gatherMoments(a, b, 1, {
    ...options,
    delays: undefined,
  });
  const [, data] = assemble(groups, 0, [product(aShape)]);
  return {
    data,
    shape: options.keepDims ? [...aShape, ...bShape] : [product(aShape), product(bShape)],
  };
}
