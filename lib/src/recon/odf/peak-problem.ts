import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle, vouchedFor } from "../../core/options/settle.js";
import { numbered } from "../../fitting/declaration.js";
import { axesWithin, meshNeighbors, type Sphere } from "../../math/sphere.js";
import type { MapSpec } from "../../space/map-tiles.js";
import { MAX_PEAKS, Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";

export const PEAK_OPTIONS = {
  maxPeaks: option.integer({
    help: "The most peaks to keep in a voxel.",
    min: 1,
    max: MAX_PEAKS,
    default: 3,
  }),
  peakThreshold: option.number({
    help: "A peak's least height above the ODF's minimum, as a share of the highest peak's.",
    min: 0,
    max: 1,
    default: 0,
  }),
  minPeakAmplitude: option.number({
    help: "A peak's least amplitude, in the ODF's own scale.",
    min: 0,
    default: 0,
  }),
  minPeakSeparation: option.number({
    help: "Of two peaks closer than this, the lower is dropped.",
    unit: "degrees",
    min: 0,
    max: 90,
    default: 0,
  }),
};

/** Which maxima of an ODF count as peaks. Some methods have other defaults. */
export interface PeakOptions extends OptionsOf<typeof PEAK_OPTIONS> {}

/**
 * - `amplitude`: a vector's length is the ODF's amplitude.
 * - `qa`: unit vectors, and maps of the height above the ODF's minimum.
 * - `fraction`: the ODF holds volume fractions, whose sum the vectors' lengths share.
 */
type PeakScale = "amplitude" | "qa" | "fraction";

export interface PeakProblem extends Required<PeakOptions> {
  scale: PeakScale;
  /** The x, y and z of each axis of the sphere. */
  axes: Float64Array;
  /** For each axis, the axes whose amplitudes a peak must exceed. */
  neighbors: number[][];
}

/** Fractions are spikes, which a fibre between vertices splits: so a peak tops a whole cap. */
function capNeighbors(sphere: Sphere): number[][] {
  const degrees = Math.max(12.5, 16 * Math.sqrt(362 / sphere.length));
  return axesWithin(sphere, degrees).map((cap, axis) => cap.filter((other) => other !== axis));
}

export function posePeaks(sphere: Sphere, scale: PeakScale, options: PeakOptions): PeakProblem {
  const settings = settle("findPeaks", PEAK_OPTIONS, vouchedFor(options));
  const { maxPeaks, peakThreshold, minPeakAmplitude, minPeakSeparation } = settings;
  return {
    scale,
    axes: sphere.vertices.slice(0, sphere.vertices.length / 2),
    neighbors: scale === "fraction" ? capNeighbors(sphere) : meshNeighbors(sphere),
    maxPeaks,
    peakThreshold,
    minPeakAmplitude,
    minPeakSeparation,
  };
}

/** The volumes that a `PeakFinder` fills. */
export function peakMaps({ maxPeaks, scale }: PeakProblem): Record<string, MapSpec> {
  const vector: MapSpec = { frames: 3, kind: "vector" };
  return Object.fromEntries([
    ...numbered("peak", maxPeaks).map((name) => [name, vector] as const),
    ...numbered("qa", scale === "qa" ? maxPeaks : 0).map((name) => [name, {}] as const),
    ["gfa", {}] as const,
  ]);
}

/** The peaks in a `PeakFinder`'s maps. Their amplitudes are the QA, where there is one. */
export function peaksAmong(maps: Record<string, Volume>, maxPeaks: number): Peaks {
  const series = (stem: string): Volume[] => numbered(stem, maxPeaks).map((name) => maps[name]);
  return new Peaks(series("peak"), { amplitudes: "qa1" in maps ? series("qa") : undefined });
}
