import { checkNumber } from "../../core/checks.js";
import { axesWithin, meshNeighbors, type Sphere } from "../../math/sphere.js";
import type { MapSpec } from "../../space/map-tiles.js";
import { MAX_PEAKS, Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";

/** Which maxima of an ODF count as peaks. The defaults depend on the method. */
export interface PeakOptions {
  /** The most to keep in a voxel, from 1 to 10. */
  maxPeaks?: number;
  /** The least height above the ODF's minimum, as a share of the highest peak's. */
  peakThreshold?: number;
  /** The least amplitude, in the ODF's own scale. */
  minPeakAmplitude?: number;
  /** In degrees. Of two peaks closer than this, the lower is dropped. */
  minPeakSeparation?: number;
}

/**
 * - `amplitude`: a vector's length is the ODF's amplitude.
 * - `qa`: unit vectors, and maps of the height above the ODF's minimum.
 * - `fraction`: the ODF holds volume fractions, whose sum the vectors' lengths share.
 */
type PeakScale = "amplitude" | "qa" | "fraction";

export interface PeakProblem extends Required<PeakOptions> {
  scale: PeakScale;
  /** x, y, z of each axis. */
  axes: Float64Array;
  /** For each axis, those that a peak must top. */
  neighbors: number[][];
}

/** Fractions are spikes, which a fibre between vertices splits: so a peak tops a whole cap. */
function capNeighbors(sphere: Sphere): number[][] {
  const degrees = Math.max(12.5, 16 * Math.sqrt(362 / sphere.length));
  return axesWithin(sphere, degrees).map((cap, axis) => cap.filter((other) => other !== axis));
}

export function posePeaks(
  sphere: Sphere,
  scale: PeakScale,
  options: PeakOptions,
  defaults: PeakOptions = {},
): PeakProblem {
  const setting = (name: keyof PeakOptions, usual: number, max: number, min: number = 0): number =>
    checkNumber(name, options[name] ?? defaults[name] ?? usual, { min, max, integer: min > 0 });
  return {
    scale,
    axes: sphere.vertices.slice(0, sphere.vertices.length / 2),
    neighbors: scale === "fraction" ? capNeighbors(sphere) : meshNeighbors(sphere),
    maxPeaks: setting("maxPeaks", 3, MAX_PEAKS, 1),
    peakThreshold: setting("peakThreshold", 0, 1),
    minPeakAmplitude: setting("minPeakAmplitude", 0, Infinity),
    minPeakSeparation: setting("minPeakSeparation", 0, 90),
  };
}

export function numbered(stem: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${stem}${index + 1}`);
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

export function peaksAmong(maps: Record<string, Volume>, { maxPeaks, scale }: PeakProblem): Peaks {
  const series = (stem: string): Volume[] => numbered(stem, maxPeaks).map((name) => maps[name]);
  return new Peaks(series("peak"), { amplitudes: scale === "qa" ? series("qa") : undefined });
}
