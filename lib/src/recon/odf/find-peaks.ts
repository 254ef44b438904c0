import { checkInstance } from "../../core/checks.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { createSphere, type Sphere } from "../../math/sphere.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { mapTiles } from "../../space/map-tiles.js";
import { maskedVoxels, voxelsNotZero } from "../../space/mask.js";
import { OdfVolume } from "../../space/odf-volume.js";
import type { Peaks } from "../../space/peaks.js";
import { volumeOption } from "../../space/volume-options.js";
import type { Volume } from "../../space/volume.js";
import { harmonicPeakFinder, PeakFinder } from "./peak-finder.js";
import { PEAK_OPTIONS, peakMaps, peaksAmong, posePeaks, type PeakProblem } from "./peak-problem.js";

export const ODF_MASK_OPTIONS = {
  mask: volumeOption({
    help: "The voxels to search.",
    defaultText: "every voxel whose ODF is not zero",
  }),
};

/** The options of `generalizedFa`. */
export interface GeneralizedFaOptions extends OptionsOf<typeof ODF_MASK_OPTIONS>, ParallelOptions {}

export const FIND_PEAKS_OPTIONS = { ...ODF_MASK_OPTIONS, ...PEAK_OPTIONS };

/** The options of `findPeaks`. */
export interface FindPeaksOptions extends OptionsOf<typeof FIND_PEAKS_OPTIONS>, ParallelOptions {}

const peaksJob = defineTileJob<[PeakProblem, isHarmonic: boolean], string>(
  "find-peaks/peaks",
  ([problem, isHarmonic], [odfs], workspace) => {
    const finder = isHarmonic
      ? harmonicPeakFinder(problem, odfs, workspace)
      : new PeakFinder(problem, odfs, workspace);
    return { outputs: finder.outputs, run: ({ length }) => finder.run(length) };
  },
);

/** A sphere that is fine enough to put a vertex on every lobe of harmonics of this order. */
export function searchSphere(order: number): Sphere {
  return createSphere(10 * Math.max(8, order) ** 2 + 2);
}

async function survey(odf: OdfVolume, options: FindPeaksOptions): Promise<[Peaks, Volume]> {
  checkInstance("odf", odf, OdfVolume);
  const problem = posePeaks(odf.sphere ?? searchSphere(odf.order!), "amplitude", options);
  const plan = {
    label: "Finding peaks",
    parameters: [problem, !odf.sphere] as [PeakProblem, boolean],
    grid: odf,
    voxels: options.mask ? maskedVoxels(options.mask, odf) : voxelsNotZero(odf),
    inputs: [odf],
    outputs: peakMaps(problem),
  };
  const maps = await mapTiles(peaksJob, plan, options);
  return [peaksAmong(maps, problem.maxPeaks), maps.gfa];
}

/**
 * Finds the maxima of each ODF, refined between vertices. A vector's length is its amplitude.
 *
 * @example
 * ```ts
 * const { odf } = await ax.fitCsd(dwi, { mask, tissues: 1 });
 * const peaks = await ax.findPeaks(odf, { maxPeaks: 2, minPeakSeparation: 30 });
 * ```
 */
export async function findPeaks(odf: OdfVolume, options: FindPeaksOptions = {}): Promise<Peaks> {
  return (await survey(odf, settle("findPeaks", FIND_PEAKS_OPTIONS, options)))[0];
}

/** Gives the generalised fractional anisotropy: each ODF's standard deviation over its root mean square (Tuch 2004). */
export async function generalizedFa(
  odf: OdfVolume,
  options: GeneralizedFaOptions = {},
): Promise<Volume> {
  const settings = settle("generalizedFa", ODF_MASK_OPTIONS, options);
  return (await survey(odf, { ...settings, maxPeaks: 1 }))[1];
}
