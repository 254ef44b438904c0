// The weights of the penalties, with one of smoothness for each axis of X.
import { InputError } from "../../core/errors.js";
import type { Hyperparameters } from "../spook-options.js";

/** `lsmooth` is in the user's order, which is w, b and then any t. */
export type Lambdas = Readonly<{ lsparse: number; lsmooth: readonly number[] }>;

/** `earlier` with some weights changed. It also tells how many axes there are. */
export function changedLambdas(earlier: Lambdas, changes: Hyperparameters): Lambdas {
  const { lsparse = earlier.lsparse, lsmooth = earlier.lsmooth } = changes;
  const weights = typeof lsmooth === "number" ? [lsmooth] : Array.from(lsmooth);
  const axes = earlier.lsmooth.length;
  const hasDelays = axes > 2;
  if (weights.length === axes) return { lsparse, lsmooth: weights };
  if (weights.length === 1 && !hasDelays) return { lsparse, lsmooth: [weights[0], 0] };
  throw new InputError(
    "invalid-option",
    `lsmooth has ${weights.length} values, but must have ${hasDelays ? "three: for w, b and the delay" : "one or two: for w and b"}.`,
  );
}

export function areSameLambdas(a: Lambdas, b: Lambdas): boolean {
  return a.lsparse === b.lsparse && a.lsmooth.every((weight, axis) => weight === b.lsmooth[axis]);
}

export function hasPenalty({ lsparse, lsmooth }: Lambdas): boolean {
  return lsparse > 0 || lsmooth.some((weight) => weight > 0);
}
