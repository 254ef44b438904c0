// Denoising takes the scatter out of a magnitude image, but leaves its noise floor. A method that
// infers the floor from the scatter then mistakes the floor for tissue.
import type { Dwi } from "../../acquisition/dwi.js";
import { medianOf } from "../../math/statistics.js";
import { voxelsWithSignal } from "../../space/mask.js";
import { meanAt, seriesAt, spreadOver } from "../doubts/scan-sample.js";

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
/** In s/mm². From here on, the signal of CSF is under the noise floor of most scans. */
const LEAST_B = 1500;
/** The share of the sample that decays most, which stands for CSF. */
const FLUID_SHARE = 0.01;
/** Of its b0. A voxel that keeps more at the highest b holds tissue. */
const MOST_LEFT = 0.1;
/** Of the median voxel's b0. A lower floor changes no fraction, and a lower scatter is a simulation's rounding. */
const LEAST_FLOOR = 0.03;
const LEAST_SCATTER = 1e-4;

interface Voxel {
  b0: number;
  /** The mean on the highest shell. */
  level: number;
  /** The standard deviation on the highest shell. */
  scatter: number;
}

/** The σ of a floor that is far too smooth to be raw noise. */
export interface HiddenFloor {
  sigma: number;
  /** The background gives σ itself. CSF may hold some tissue, so it gives only an upper limit. */
  seenIn: "background" | "csf";
}

/** The mean of noncentral χ noise of order n on no signal, in units of σ: √2·Γ(n + ½)/Γ(n). */
function floorInSigmas(order: number): number {
  let mean = Math.sqrt(Math.PI / 2);
  for (let n = 1; n < order; n++) mean *= (n + 0.5) / n;
  return mean;
}

function surveyOf(dwi: Dwi): Voxel[] {
  const { shells } = dwi.scheme;
  const { indices } = shells.at(-1)!;
  const voxels = spreadOver(voxelsWithSignal(dwi), SAMPLED_VOXELS).map((voxel) => {
    const signal = seriesAt(dwi, voxel);
    const level = meanAt(signal, indices);
    const squares = indices.reduce((sum, i) => sum + (signal[i] - level) ** 2, 0);
    const scatter = Math.sqrt(squares / (indices.length - 1));
    return { b0: meanAt(signal, shells[0].indices), level, scatter };
  });
  return voxels.filter(({ b0, level, scatter }) => b0 > 0 && level > 0 && scatter >= 0);
}

function middle(voxels: Voxel[], measure: (voxel: Voxel) => number): number {
  return medianOf(voxels.map(measure));
}

/** Undefined if the scan looks raw, or shows its floor nowhere. */
export function findHiddenFloor(dwi: Dwi, order: number): HiddenFloor | undefined {
  const voxels = surveyOf(dwi);
  const floorOf = (some: Voxel[], seenIn: HiddenFloor["seenIn"]): HiddenFloor | undefined => {
    const smoothness = middle(some, ({ level, scatter }) => level / scatter);
    if (!(smoothness > LEAST_EXCESS * 2 * Math.sqrt(order))) return undefined;
    return { sigma: middle(some, ({ level }) => level) / floorInSigmas(order), seenIn };
  };
  const brightest = voxels.reduce((most, { b0 }) => Math.max(most, b0), 0);
  const background = voxels.filter(
    ({ b0, level }) => b0 < MOST_DECAY * level && b0 < BRIGHTEST_BACKGROUND * brightest,
  );
  if (background.length >= Math.max(LEAST_VOXELS, LEAST_BACKGROUND * voxels.length))
    return floorOf(background, "background");

  if (dwi.scheme.shells.at(-1)!.bValue < LEAST_B) return undefined;
  const fluid = voxels
    .filter(({ b0, level }) => level < MOST_LEFT * b0)
    .sort((a, b) => a.level / a.b0 - b.level / b.b0)
    .slice(0, Math.ceil(FLUID_SHARE * voxels.length));
  const usual = middle(voxels, ({ b0 }) => b0);
  const matters =
    middle(fluid, ({ level }) => level) > LEAST_FLOOR * usual &&
    middle(fluid, ({ scatter }) => scatter) > LEAST_SCATTER * usual;
  return matters ? floorOf(fluid, "csf") : undefined;
}
