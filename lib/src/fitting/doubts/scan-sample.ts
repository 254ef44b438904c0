// A few hundred voxels of tissue, spread over a fit's voxels. They are enough to judge a scan by,
// and take milliseconds to read.
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { medianOf, otsuSplit } from "../../math/statistics.js";
import { haveSameContrast } from "../contrasts.js";
import { spansDecay } from "../spans-decay.js";
import { sampleByGoldenRatio } from "../voxel-samples.js";

/** How the signal of the median voxel falls from a lower shell to a higher one. */
export interface Decay {
  from: Shell;
  to: Shell;
  /** The higher shell's mean signal over the lower one's. */
  ratio: number;
  /** The apparent diffusivity between them, in mm²/s. It is negative if the signal rises. */
  diffusivity: number;
}

export interface ScanSample {
  scheme: AcquisitionScheme;
  isMasked: boolean;
  /** The sampled voxels that are not background. */
  tissue: number[];
  /** Volumes that are NaN, infinite or zero in most of the tissue. */
  emptyVolumes: number[];
  /** The voxels of `tissue` whose samples are all finite. */
  voxels: number[];
  /** The samples of each of `voxels`. */
  signals: Float64Array[];
  /** The decay to each shell, from the lowest that has its echo time and columns. */
  decays: Decay[];
  /** The one of `decays` that measures a diffusivity best, if there are any. */
  decay: Decay | undefined;
}

/** A median of so many voxels is good to a few per cent. */
const MASKED_COUNT = 500;
/** Without a mask the sample is larger, since three quarters of a scan are background. */
const UNMASKED_COUNT = 2000;
/** Otsu's darker class is tissue too if its `brightnessOf` is above this share of the brighter one's. */
const BACKGROUND_SHARE = 0.6;
/** A fall to this share of the signal is well above noise, and still close to one exponential. */
const IDEAL_RATIO = 0.45;

export function seriesAt({ data, voxelCount, frameCount }: Dwi, voxel: number): Float64Array {
  const series = new Float64Array(frameCount);
  for (let frame = 0; frame < frameCount; frame++) series[frame] = data[voxel + frame * voxelCount];
  return series;
}

/** CSF has the largest sample and white matter the largest mean, so their product is even across a brain. */
function brightnessOf(signal: Float64Array): number {
  let largest = 0;
  let sum = 0;
  for (let i = 0; i < signal.length; i++) {
    if (!(signal[i] > 0 && signal[i] < Infinity)) continue;
    largest = Math.max(largest, signal[i]);
    sum += signal[i];
  }
  return (largest * sum) ** (1 / 4);
}

export function meanAt(signal: ArrayLike<number>, indices: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < indices.length; i++) sum += signal[indices[i]];
  return sum / indices.length;
}

function decaysOf({ shells }: AcquisitionScheme, signals: Float64Array[]): Decay[] {
  return shells.flatMap((to) => {
    const from = shells.find((shell) => haveSameContrast(shell, to))!;
    if (to.isB0 || !spansDecay(from.bValue, to.bValue)) return [];
    const ratios = signals.map(
      (signal) => meanAt(signal, to.indices) / meanAt(signal, from.indices),
    );
    const ratio = medianOf(ratios.filter(Number.isFinite));
    if (!(ratio > 0)) return [];
    return { from, to, ratio, diffusivity: -Math.log(ratio) / (to.bValue - from.bValue) };
  });
}

export function sampleScan(dwi: Dwi, fitted: Uint32Array, isMasked: boolean): ScanSample {
  const { scheme } = dwi;
  const spread = sampleByGoldenRatio(fitted, isMasked ? MASKED_COUNT : UNMASKED_COUNT).map(
    (voxel) => {
      const signal = seriesAt(dwi, voxel);
      return { voxel, signal, brightness: brightnessOf(signal) };
    },
  );
  const lit = spread.filter(({ brightness }) => brightness > 0);
  const { threshold, lowMean, highMean } = otsuSplit(lit.map(({ brightness }) => brightness));
  const darkest = lowMean < BACKGROUND_SHARE * highMean ? threshold : 0;
  const tissue = lit.filter(({ brightness }) => brightness > darkest);

  const gaps = new Uint32Array(scheme.length);
  const whole = tissue.filter(({ signal }) => {
    let isWhole = true;
    for (let i = 0; i < signal.length; i++) {
      if (!Number.isFinite(signal[i])) isWhole = false;
      if (signal[i] === 0 || !Number.isFinite(signal[i])) gaps[i]++;
    }
    return isWhole;
  });
  const signals = whole.map(({ signal }) => signal);
  const decays = decaysOf(scheme, signals);
  const distance = ({ ratio }: Decay): number => Math.abs(ratio - IDEAL_RATIO);
  return {
    scheme,
    isMasked,
    tissue: tissue.map(({ voxel }) => voxel),
    emptyVolumes: [...gaps.keys()].filter((i) => gaps[i] > tissue.length / 2),
    voxels: whole.map(({ voxel }) => voxel),
    signals,
    decays,
    decay: decays.toSorted((a, b) => distance(a) - distance(b))[0],
  };
}
