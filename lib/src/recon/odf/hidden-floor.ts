// Denoising takes the scatter out of a magnitude image, but leaves its noise floor. A method that
// infers the floor from the scatter then mistakes the floor for tissue.
import type { Dwi } from "../../acquisition/dwi.js";
import { medianOf } from "../../math/statistics.js";
import { voxelsWithSignal } from "../../space/mask.js";
import { meanAt, seriesAt, spreadOver } from "../scan-sample.js";

const SAMPLED_VOXELS = 2000;
const LEAST_VOXELS = 25;
/** Of the sample. Fewer voxels without a decay are spoiled tissue, not background. */
const LEAST_BACKGROUND = 0.05;
/** Background is as bright at b = 0 as at the highest b, to within this factor. */
const MOST_DECAY = 1.5;
/** Of the brightest voxels' b0. */
const BRIGHTEST_BACKGROUND = 0.2;
/** Raw background has a mean of about 2√n standard deviations. Above so many times that, it was smoothed. */
const LEAST_EXCESS = 2;

/** The mean of noncentral χ noise of order n on no signal, in units of σ: √2·Γ(n + ½)/Γ(n). */
function floorInSigmas(order: number): number {
  let mean = Math.sqrt(Math.PI / 2);
  for (let n = 1; n < order; n++) mean *= (n + 0.5) / n;
  return mean;
}

/** The σ that the background's level implies, if its scatter is far too small for that level. Otherwise 0. */
export function floorBeyondScatter(dwi: Dwi, order: number): number {
  const { shells } = dwi.scheme;
  const { indices } = shells.at(-1)!;
  if (indices.length < 2) return 0;
  const voxels = spreadOver(voxelsWithSignal(dwi), SAMPLED_VOXELS).map((voxel) => {
    const signal = seriesAt(dwi, voxel);
    const level = meanAt(signal, indices);
    const squares = indices.reduce((sum, i) => sum + (signal[i] - level) ** 2, 0);
    const scatter = Math.sqrt(squares / (indices.length - 1));
    return { b0: meanAt(signal, shells[0].indices), level, scatter };
  });
  const brightest = voxels.reduce((most, { b0 }) => (b0 > most ? b0 : most), 0);
  const background = voxels.filter(
    ({ b0, level }) =>
      level > 0 && b0 < MOST_DECAY * level && b0 < BRIGHTEST_BACKGROUND * brightest,
  );
  if (background.length < Math.max(LEAST_VOXELS, LEAST_BACKGROUND * voxels.length)) return 0;
  const smoothness = medianOf(background.map(({ level, scatter }) => level / scatter));
  if (!(smoothness > LEAST_EXCESS * 2 * Math.sqrt(order))) return 0;
  return medianOf(background.map(({ level }) => level)) / floorInSigmas(order);
}
