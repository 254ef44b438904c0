// From shots to a contraction.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { optionName } from "../../core/wording.js";
import { product, rangeOf } from "../../math/arrays.js";
import { describeShape, toMatrix, type DoubleArray } from "../../math/matrices.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { CONTRACT_OPTIONS, RANGE_OPTIONS, type ContractOptions } from "./contract-options.js";
import type { Contraction } from "./contraction.js";
import { gatherMoments, joinMoments, type Gathered, type Layout } from "./moments.js";
import { checkG, Projection } from "./projection.js";
import type { Shots } from "./shot-sources.js";

/** AᵀA is held whole, and with this many rows it takes 2 GB. */
const MOST_ROWS = 16384;

function layoutOf({ groups, aShape }: Gathered, { delays, delayRange }: ContractOptions): Layout {
  if (aShape.length > (delays ? 1 : 2))
    throw new InputError(
      "shape-mismatch",
      `A shot of A is ${describeShape(aShape)}, but must be a spectrum${delays ? "" : ", or Nw×Nt"}.`,
    );
  if (!delays) return { firstBin: 0, sides: aShape.length > 0 ? [...aShape] : [1] };
  const { min, max } = rangeOf(groups.map(({ bin }) => bin));
  const first = checkNumber("delayRange[0]", delayRange?.[0] ?? min, { max: min, integer: true });
  const last = checkNumber("delayRange[1]", delayRange?.[1] ?? max, { min: max, integer: true });
  const sides = [product(aShape), last - first + 1];
  checkNumber("The number of photon bins times that of delay bins", product(sides), {
    max: MOST_ROWS,
  });
  return { firstBin: first, sides };
}

/** A contraction for each fold. Shot i is in fold i % `count`. */
export async function contractFolds(
  a: Shots,
  b: Shots,
  count: number,
  options: ContractOptions,
): Promise<Contraction[]> {
  if (!options.delays) warnOfIdle(options, ["delayRange"], `without ${optionName("delays")}`);
  // A stream can be read only once, so G and the weights are checked first if G tells their size.
  const g = options.g && toMatrix("G", options.g);
  const projectionOfG = g && new Projection(g.shape[0], { ...options, g });
  const gathered = await gatherMoments(a, b, count, options, (size) => g && checkG(g, size));
  const projection = projectionOfG ?? new Projection(product(gathered.bShape), options);
  const layout = layoutOf(gathered, options);
  const contractions: Contraction[] = [];
  for (let fold = 0; fold < count; fold++) {
    const groups = gathered.groups.filter((group) => group.fold === fold);
    if (groups.length === 0)
      throw new InputError("invalid-option", `There are ${count} folds, but only ${fold} shots.`);
    contractions.push(await projection.contraction(joinMoments(groups, layout)));
  }
  return contractions;
}

/**
 * Sums AᵀA, AᵀBG and ΣB² over the shots, which is all that a regression needs of them. It works on
 * every core, in memory that does not grow with the number of shots.
 *
 * @example
 * ```ts
 * const morning = await ax.contractShots([[1, 0], [0, 1]], [3, 4]);
 * const evening = await ax.contractShots([[1, 1]], [7]);
 * const { x } = await new ax.SpookBase(morning.plus(evening)).solve(); // [3, 4]
 * ```
 */
export async function contractShots(
  a: Shots,
  b: Shots,
  options: ContractOptions = {},
): Promise<Contraction> {
  const settings = settle("contractShots", CONTRACT_OPTIONS, options);
  const [contraction] = await contractFolds(a, b, 1, settings);
  return contraction;
}

export const OUTER_PRODUCT_OPTIONS = {
  ...RANGE_OPTIONS,
  keepDims: option.boolean({
    help: "Whether the result has the shape of a shot of A followed by that of a shot of B. Otherwise it is a matrix.",
    default: false,
  }),
};

/** The sum Σ aᵢ ⊗ bᵢ of the outer products of two sets of shots, which is AᵀB. */
export async function sumOuterProducts(
  a: Shots,
  b: Shots,
  options: OptionsOf<typeof OUTER_PRODUCT_OPTIONS> & ParallelOptions = {},
): Promise<DoubleArray> {
  const settings = settle("sumOuterProducts", OUTER_PRODUCT_OPTIONS, options);
  const { groups, aShape, bShape } = await gatherMoments(a, b, 1, {
    ...settings,
    delays: undefined,
  });
  const { atb } = joinMoments(groups, { firstBin: 0, sides: [product(aShape)] });
  const shape = settings.keepDims ? [...aShape, ...bShape] : [product(aShape), product(bShape)];
  return { data: atb, shape };
}
