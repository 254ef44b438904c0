// Which compartments hold under b-tensors that are not linear, and under free waveforms.
import { SAME_SHAPE, shapeName } from "../../acquisition/b-tensors.js";
import type { Waveform } from "../../acquisition/waveforms.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { PortableFunction } from "../../parallel/portable-function.js";
import type { Pulse } from "./measurement.js";
import type { LeafSpec } from "./part-spec.js";
import { diffusivitiesOf, isUsersOwn, physicsWithin, type Physics } from "./profiles.js";

const COMMENT = /\/\*[^]*?\*\/|\/\/.*/g;
const SHAPE = /\b(bDelta|bTensor|waveform)\b/;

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
function shapeLimitOf(physics: Physics): string | undefined {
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

/** Why a function holds for a pair of pulses alone, and what to do. It is undefined for one that holds under any waveform. */
function waveformLimitOf(physics: Physics): string | undefined {
  if (physics.kind === "temporalZeppelin")
    return "Its diffusivity is a formula in δ and Δ. Use a zeppelin.";
  if ("approximation" in physics && physics.approximation !== "gaussian-phase")
    return `The approximation "${physics.approximation}" is for two short pulses. Use "gaussian-phase".`;
  if (physics.kind === "exchange" && !physics.pools.every(diffusivitiesOf))
    return "Under a waveform, each pool must be a dot, ball, stick, zeppelin or averagedZeppelin.";
  return undefined;
}

/** Returns a check that refuses a pulse whose b-tensor or waveform the compartment cannot take. */
export function encodingCheck(leaf: LeafSpec): (pulse: Pulse) => void {
  const { label, isOriented, isAsymmetric } = leaf;
  const functions = physicsWithin(leaf.physics);
  const shapeLimit = functions.map(shapeLimitOf).find(Boolean);
  const waveformLimit = functions.map(waveformLimitOf).find(Boolean);
  const seesCosineAlone = isOriented && !isAsymmetric && isUsersOwn(leaf);
  return (pulse) => {
    if (waveformLimit && pulse.waveform) {
      throw new InputError(
        "unsupported-waveform",
        `The ${label} assumes one pair of pulses, but the scheme has gradient waveforms. ${waveformLimit}`,
      );
    }
    if (!isShaped(pulse)) return;
    if (shapeLimit) {
      throw new InputError(
        "non-linear-encoding",
        `The ${label} assumes linear encoding, but the scheme has b-tensors with bDelta = ${formatNumber(pulse.bDelta)}. ${shapeLimit}`,
      );
    }
    if (seesCosineAlone && Math.abs(pulse.asymmetry) > SAME_SHAPE) {
      throw new InputError(
        "non-linear-encoding",
        `The ${label} sees only bDelta and one cosine, but the scheme has b-tensors with three different eigenvalues ` +
          `(an asymmetry of ${formatNumber(pulse.asymmetry, 2)}). Define it with symmetry: "none", and read bTensor.`,
      );
    }
  };
}

/** Gradients across the direction that are under this share of the whole change no attenuation by as much as 10⁻⁵. */
const NEGLIGIBLE_ACROSS = 2e-5;

const linearity = new WeakMap<Waveform, boolean>();

/** Whether the gradient keeps to the waveform's direction at all times. */
function isLinear(waveform: Waveform): boolean {
  if (!linearity.has(waveform)) {
    const squares = [0, 0, 0];
    waveform.gradient.forEach((value, k) => (squares[k % 3] += value ** 2));
    linearity.set(waveform, squares[0] + squares[1] <= NEGLIGIBLE_ACROSS ** 2 * squares[2]);
  }
  return linearity.get(waveform)!;
}

/** Whether a compartment that is symmetric about its axis depends on that axis's azimuth in the pulse's frame, and not on its cosine alone. */
export function dependsOnAzimuth(leaf: LeafSpec, { asymmetry, waveform }: Pulse): boolean {
  if (asymmetry === 0 && (!waveform || isLinear(waveform))) return false;
  if (!leaf.isOriented || leaf.isAsymmetric) return false;
  const { physics } = leaf;
  if (physics.kind === "custom" || physics.kind === "response") return false;
  // A Gaussian sees no more of a waveform than its b-tensor.
  return asymmetry !== 0 || !diffusivitiesOf(physics);
}
