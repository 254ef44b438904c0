// The doubts that are particular to log-linear fits.
import { bRange } from "../../acquisition/scheme.js";
import { formatNumber, formatShare } from "../../core/format.js";
import { optionSetting } from "../../core/wording.js";
import { USUAL_FLAGGED_SHARE, type Doubt } from "../../fitting/doubts/doubts.js";
import { keepingOnly } from "../../acquisition/frame-advice.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import { hasManyNegatives } from "../../fitting/noise/real-valued.js";
import { isWorseThanMean } from "../../fitting/status.js";
import type { Volume } from "../../space/volume.js";

/** Tensors are commonly fitted up to this b-value, in s/mm². */
const USUAL_HIGHEST_B = 3500;
/** Below this share of the diffusivity at moderate b, the highest shell is far from the same exponential. */
const LEAST_SLOPE_SHARE = 0.6;
/** Predicting more voxels would cost time, and change no verdict. */
const MOST_PREDICTED = 200;

export function doubtsOfLogarithms(sample: ScanSample): Doubt[] {
  if (!hasManyNegatives(sample)) return [];
  return [
    `The scan is real-valued, with many negative samples. They have no logarithm and were left out, which lowers the diffusivities. ` +
      `To use them, pass ${optionSetting("method", "nls")}.`,
  ];
}

export function doubtsOfHighB({ scheme, decay, decays }: ScanSample): Doubt[] {
  const highest = decays.at(-1);
  if (!decay || !highest || bRange(scheme)[1] <= USUAL_HIGHEST_B) return [];
  if (highest.diffusivity >= LEAST_SLOPE_SHARE * decay.diffusivity) return [];
  // Up to about twice the b at which the signal halves, the decay is close to one exponential.
  const limit = Math.round(2.1 * decay.to.bValue);
  const kept = [...scheme.bValues.keys()].filter((i) => scheme.bValues[i] <= limit);
  const [low, high] = [decay, highest].map(
    ({ diffusivity, to }) =>
      `${formatNumber(diffusivity, 2)} mm²/s at b = ${Math.round(to.bValue)}`,
  );
  const remedy =
    kept.length < scheme.length
      ? ` To leave out the high b-values, ${keepingOnly(kept, `dwi.scheme.bValues[i] <= ${limit}`)}.`
      : "";
  return [
    `The signal does not decay as one exponential: the median diffusivity is ${low}, but ${high}.${remedy}`,
  ];
}

/** One voxel's value in each frame of a map. */
export function framesAt({ data, frameCount, voxelCount }: Volume, voxel: number): number[] {
  return Array.from({ length: frameCount }, (_, frame) => data[voxel + frame * voxelCount]);
}

/** `thetaAt` gives a voxel's unknowns, one for each column of `exponents`. */
export function doubtsOfMisfit(
  { voxels, signals }: ScanSample,
  exponents: number[][],
  thetaAt: (voxel: number) => number[],
  s0: Volume,
): Doubt[] {
  const step = Math.ceil(voxels.length / MOST_PREDICTED);
  const predicted = new Float64Array(exponents.length);
  let count = 0;
  let worse = 0;
  for (let i = 0; i < voxels.length; i += step) {
    const voxel = voxels[i];
    if (s0.data[voxel] === 0) continue;
    const theta = thetaAt(voxel);
    exponents.forEach((row, frame) => {
      let exponent = 0;
      for (let k = 0; k < row.length; k++) exponent += row[k] * theta[k];
      predicted[frame] = s0.data[voxel] * Math.exp(exponent);
    });
    count++;
    if (isWorseThanMean(signals[i], predicted, 0, 1, predicted.length)) worse++;
  }
  if (worse <= USUAL_FLAGGED_SHARE * count) return [];
  return [
    `In ${formatShare(worse / count)} of the tissue it is further from the samples than their own mean is. ` +
      `Some volumes may be spoiled, or the gradient table may not be this scan's.`,
  ];
}
