// Which compartments hold under b-tensors that are not linear.
import { SAME_SHAPE, shapeName } from "../../acquisition/b-tensors.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { PortableFunction } from "../../parallel/portable-function.js";
import type { Pulse } from "./measurement.js";
import type { LeafSpec } from "./part-spec.js";
import { physicsWithin, type Physics } from "./profiles.js";

const COMMENT = /\/\*[^]*?\*\/|\/\/.*/g;
const SHAPE = /\b(bDelta|bTensor)\b/;

/** A b-value up to this, in s/mm², is a b0's, which comes from the imaging gradients and has no shape of its own. */
const HIGHEST_B0 = 50;

/** Whether a measurement is weighted by a b-tensor that is not linear. */
function isShaped({ b, bDelta, asymmetry }: Pulse): boolean {
  return b > HIGHEST_B0 && (shapeName(bDelta) !== "linear" || Math.abs(asymmetry) > SAME_SHAPE);
}

/** The source tells, and not a trial, since a function may read the shape on only some of its branches. */
function readsShape({ source, helpers }: PortableFunction): boolean {
  return [source, ...Object.values(helpers)].some((text) => SHAPE.test(text.replace(COMMENT, "")));
}

/** Why a function holds for linear encoding alone, and what to do. It is undefined for one that holds for all. */
function limitOf(physics: Physics): string | undefined {
  const select = "Keep only the linear measurements, with select";
  if (physics.kind === "plane") return `Every gradient must lie across the planes. ${select}.`;
  if (physics.kind === "response")
    return `A response is known only by its b-values. ${select}, or use a zeppelin.`;
  if ("approximation" in physics && physics.approximation !== "gaussian-phase")
    return `The approximation "${physics.approximation}" is for one pair of pulses. Use "gaussian-phase".`;
  if (physics.kind !== "custom" || readsShape(physics.code)) return undefined;
  return (
    "Its attenuation never reads bDelta. In a Gaussian's exponent, write bDelta * cosine ** 2 + (1 - bDelta) / 3 " +
    "for cosine ** 2. If the shape has no effect on it, say so by naming bDelta among its arguments, as in ({ b, bDelta }, values)."
  );
}

/** Returns a check that refuses a pulse whose b-tensor the compartment cannot take. */
export function encodingCheck({ label, physics }: LeafSpec): (pulse: Pulse) => void {
  const limit = physicsWithin(physics).map(limitOf).find(Boolean);
  return (pulse) => {
    if (limit === undefined || !isShaped(pulse)) return;
    throw new InputError(
      "non-linear-encoding",
      `The ${label} assumes linear encoding, but the scheme has b-tensors with bDelta = ${formatNumber(pulse.bDelta)}. ${limit}`,
    );
  };
}
