import { checkInstance } from "../../core/checks.js";
import { createSphere, type Sphere } from "../../math/sphere.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { mapTiles } from "../../space/map-tiles.js";
import { maskedVoxels, voxelsNotZero } from "../../space/mask.js";
import { OdfVolume } from "../../space/odf-volume.js";
import type { Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import { harmonicPeakFinder, PeakFinder } from "./peak-finder.js";
import {
  peakMaps,
  peaksAmong,
  posePeaks,
  type PeakOptions,
  type PeakProblem,
} from "./peak-problem.js";

export interface FindPeaksOptions extends PeakOptions, ParallelOptions {
  /** Default: every voxel whose ODF is not zero. */
  mask?: Volume;
}

const peaksJob = defineTileJob<[PeakProblem, isHarmonic: boolean], string>(
  "find-peaks/peaks",
  ([problem, isHarmonic], [odfs], workspace) => {
    const finder = isHarmonic
      ? harmonicPeakFinder(problem, odfs, workspace)
      : new PeakFinder(problem, odfs, workspace);
    return { outputs: finder.outputs, run: ({ length }) => finder.run(length) };
  },
);

/** Fine enough to put a vertex on every lobe of harmonics of this order. */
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
  return [peaksAmong(maps, problem), maps.gfa];
}

/** The maxima of each ODF, refined between vertices. A vector's length is its amplitude. Default: the 3 highest. */
export async function findPeaks(odf: OdfVolume, options: FindPeaksOptions = {}): Promise<Peaks> {
  return (await survey(odf, options))[0];
}

/** Generalised fractional anisotropy: each ODF's standard deviation over its root mean square (Tuch 2004). */
export async function generalizedFa(
  odf: OdfVolume,
  options: { mask?: Volume } & ParallelOptions = {},
): Promise<Volume> {
  return (await survey(odf, { ...options, maxPeaks: 1 }))[1];
}
