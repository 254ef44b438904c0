// Denoising takes the scatter out of a magnitude image, but leaves its noise floor. A method that infers the floor
// from the scatter, as RUMBA-SD does, then mistakes the floor for tissue.
//
// This is a quick test for that case: one σ for the whole scan, from a level that is too smooth to be raw noise.
// It allows for any number of coils. estimate-noise.ts makes maps instead, for Rician noise, and on the pool.
import type { Dwi } from "../../acquisition/dwi.js";
import { medianOf } from "../../math/statistics.js";
import { voxelsWithSignal } from "../../space/mask.js";
import { haveSameContrast } from "../contrasts.js";
import { meanAt, seriesAt } from "../doubts/scan-sample.js";
import { sampleByGoldenRatio } from "../voxel-samples.js";
import { floorMeanOfCoils } from "./magnitude.js";
import { NOISE_FREE } from "./scatter.js";

/** Among this many voxels, even a small share of CSF gives a median. */
const SAMPLED_VOXELS = 2000;
/** Fewer voxels of background than this could be artefacts. */
const LEAST_VOXELS = 25;
/** Background is at least this share of the sample. Fewer voxels without a decay are spoiled tissue. */
const LEAST_BACKGROUND = 0.05;
/** Background is as bright at b = 0 as at the highest b, to within this factor. */
const MOST_DECAY = 1.5;
/** Background has at most this share of the brightest voxel's b0. */
const BRIGHTEST_BACKGROUND = 0.2;
/** Raw background has a mean of about 2√n standard deviations, for n coils. Above so many times that, it was smoothed. */
const LEAST_EXCESS = 2;
/** From this b-value on, in s/mm², the signal of CSF is under the noise floor of most scans. */
const LEAST_B = 1500;
/** The share of the sample that decays most, which stands for CSF. */
const FLUID_SHARE = 0.01;
/** A voxel that keeps more than this share of its b0 at the highest b holds tissue. */
const MOST_LEFT = 0.1;
/** A floor under this share of the median voxel's b0 changes no fraction. */
const LEAST_FLOOR = 0.03;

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

function surveyOf(dwi: Dwi): Voxel[] {
  const { shells } = dwi.scheme;
  const top = shells.at(-1)!;
  const { indices } = top;
  const lowest = shells.find((shell) => haveSameContrast(shell, top) && shell.isB0) ?? shells[0];
  const voxels = sampleByGoldenRatio(voxelsWithSignal(dwi), SAMPLED_VOXELS).map((voxel) => {
    const signal = seriesAt(dwi, voxel);
    const level = meanAt(signal, indices);
    const squares = indices.reduce((sum, i) => sum + (signal[i] - level) ** 2, 0);
    const scatter = Math.sqrt(squares / (indices.length - 1));
    return { b0: meanAt(signal, lowest.indices), level, scatter };
  });
  return voxels.filter(({ b0, level, scatter }) => b0 > 0 && level > 0 && scatter >= 0);
}

function medianOver(voxels: Voxel[], measure: (voxel: Voxel) => number): number {
  return medianOf(voxels.map(measure));
}

/** `order` is the number of coils. It returns undefined if the scan looks raw, or shows its floor nowhere. */
export function findHiddenFloor(dwi: Dwi, order: number): HiddenFloor | undefined {
  const voxels = surveyOf(dwi);
  const floorOf = (some: Voxel[], seenIn: HiddenFloor["seenIn"]): HiddenFloor | undefined => {
    const smoothness = medianOver(some, ({ level, scatter }) => level / scatter);
    if (!(smoothness > LEAST_EXCESS * 2 * Math.sqrt(order))) return undefined;
    return { sigma: medianOver(some, ({ level }) => level) / floorMeanOfCoils(order), seenIn };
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
  const usual = medianOver(voxels, ({ b0 }) => b0);
  const matters =
    medianOver(fluid, ({ level }) => level) > LEAST_FLOOR * usual &&
    medianOver(fluid, ({ scatter }) => scatter) > NOISE_FREE * usual;
  return matters ? floorOf(fluid, "csf") : undefined;
}
