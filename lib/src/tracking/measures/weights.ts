import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { sharedArray } from "../../core/memory.js";
import type { Tractogram } from "../../space/tractogram.js";

/** Gives one finite weight for each streamline, in shared memory. Without any, each weighs 1. */
export function weightsFor(
  { length }: Tractogram,
  weights: ArrayLike<number> | undefined,
): Float64Array {
  const shared = sharedArray("float64", length);
  if (weights === undefined) return shared.fill(1);
  if (weights.length !== length) {
    throw new InputError(
      "shape-mismatch",
      `There are ${formatCount(weights.length ?? 0, "weight")}, but ${formatCount(length, "streamline")}. Give one for each, in their order.`,
    );
  }
  shared.set(weights);
  const bad = shared.findIndex((weight) => !Number.isFinite(weight));
  if (bad >= 0)
    throw new InputError(
      "invalid-option",
      `The weight of streamline ${bad} is ${weights[bad]}, but must be a finite number.`,
    );
  return shared;
}
