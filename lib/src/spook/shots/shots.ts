// Small tools for sets of shots.
import { InputError } from "../../core/errors.js";
import { formatSome } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import type { DoubleArray, MatrixInput } from "../../math/matrices.js";
import { productOf, viewOf } from "../../optim/dense-product.js";
import { rangeOption } from "./contract-options.js";
import { checkG } from "./projection.js";
import { forEachShot, ShotReader } from "./shot-reader.js";
import type { Shots } from "./shot-sources.js";

export const SUM_OF_SQUARES_OPTIONS = { range: rangeOption("each shot") };

export const STACK_OPTIONS = {
  select: option.of<readonly (string | number)[]>()({
    help: "The keys, or the indices, of the shots to take, in the order in which they are wanted.",
    defaultText: "all of them",
    flag: false,
  }),
  range: rangeOption("each shot"),
};

/** Reads a set of shots into one array, whose first axis counts them. */
export async function stackShots(
  shots: Shots,
  options: OptionsOf<typeof STACK_OPTIONS> = {},
): Promise<DoubleArray> {
  const { select, range } = settle("stackShots", STACK_OPTIONS, options);
  const reader = new ShotReader("shots", shots, range);
  const wanted = select && new Set(select.map(String));
  const found = new Map<string, Float64Array>();
  await forEachShot([reader], (_, key) => {
    if (!wanted || wanted.has(String(key))) found.set(String(key), reader.values());
  });
  const order = select?.map(String) ?? [...found.keys()];
  const missing = order.filter((key) => !found.has(key));
  if (missing.length > 0)
    throw new InputError("key-mismatch", `There is no shot ${formatSome(missing)}.`);
  const data = new Float64Array(order.length * reader.size);
  order.forEach((key, i) => data.set(found.get(key)!, i * reader.size));
  return { data, shape: [order.length, ...reader.shape] };
}

/** The sum of the squares of every value of every shot. */
export async function sumOfSquares(
  shots: Shots,
  options: OptionsOf<typeof SUM_OF_SQUARES_OPTIONS> = {},
): Promise<number> {
  const { range } = settle("sumOfSquares", SUM_OF_SQUARES_OPTIONS, options);
  const reader = new ShotReader("shots", shots, range);
  let sum = 0;
  await forEachShot([reader], () => {
    for (const value of reader.values()) sum += value * value;
  });
  return sum;
}

/** The product B·G of a set of shots and a matrix, with a row for each shot. */
export async function projectShots(b: Shots, g: MatrixInput): Promise<DoubleArray> {
  const { data, shape } = await stackShots(b);
  const count = shape[0];
  const matrix = checkG(g, data.length / count);
  const [observed, wanted] = matrix.shape;
  return {
    data: productOf(viewOf(data, count), viewOf(matrix.data, observed)),
    shape: [count, wanted],
  };
}
