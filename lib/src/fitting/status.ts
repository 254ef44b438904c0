import { formatCount } from "../core/format.js";
import type { MapSpec } from "../space/map-tiles.js";
import { positiveIndices } from "../space/mask.js";
import type { Volume } from "../space/volume.js";

/** The values of a fit's status map. Where several apply, the highest is given. */
export const FitStatus = Object.freeze({
  /** The voxel is not in the mask. */
  outside: 0,
  ok: 1,
  /** It was fitted without its NaN, infinite, zero or negative samples. */
  samplesDropped: 2,
  /** A diffusivity came out negative. Scalar maps take it as 0. */
  negativeDiffusivity: 3,
  /** The usable samples do not determine the model. All maps are 0. */
  tooFewSamples: 4,
  /** It has no usable sample. All maps are 0. */
  noSignal: 5,
  /** The solver reached its limit of iterations. The maps hold its last estimate. */
  notConverged: 6,
  /** A map that fixes a parameter, or the model itself, gave no usable number. All maps are 0. */
  invalidValue: 7,
  /** The model is further from the data than their own mean is, so R² is negative. The maps hold its estimate. */
  worseThanMean: 8,
} as const);

export type FitStatus = (typeof FitStatus)[keyof typeof FitStatus];

/** Whether a voxel of this status has values in its maps. */
export function hasEstimate(status: number): boolean {
  return (
    status === FitStatus.notConverged ||
    status === FitStatus.worseThanMean ||
    (status > FitStatus.outside && status < FitStatus.tooFewSamples)
  );
}

/** A fit within this share of the mean signal is good, however little the samples vary. */
const CLOSE_ENOUGH = 0.02;

/** Whether R² is negative, for the `count` samples that lie `stride` apart from `start` in both arrays. */
export function isWorseThanMean(
  measured: ArrayLike<number>,
  predicted: ArrayLike<number>,
  start: number,
  stride: number,
  count: number,
): boolean {
  let sum = 0;
  let squares = 0;
  let error = 0;
  for (let i = 0, at = start; i < count; i++, at += stride) {
    sum += measured[at];
    squares += measured[at] ** 2;
    error += (measured[at] - predicted[at]) ** 2;
  }
  return error > squares - ((1 - CLOSE_ENOUGH ** 2) * sum ** 2) / count;
}

const STATUS_LABELS: Record<number, string> = {
  [FitStatus.ok]: "ok",
  [FitStatus.samplesDropped]: "unusable samples dropped",
  [FitStatus.negativeDiffusivity]: "negative diffusivity",
  [FitStatus.tooFewSamples]: "too few usable samples",
  [FitStatus.noSignal]: "no signal",
  [FitStatus.notConverged]: "not converged",
  [FitStatus.invalidValue]: "invalid value",
  [FitStatus.worseThanMean]: "worse than the mean",
};

export const STATUS_MAP: MapSpec = { dataType: "uint8", kind: "labels", labels: STATUS_LABELS };

/** The number of voxels with each status. */
export type StatusCounts = Record<keyof typeof FitStatus, number>;

function tally(values: ArrayLike<number>, voxels: Uint32Array): Uint32Array {
  const counts = new Uint32Array(256);
  for (let i = 0; i < voxels.length; i++) counts[values[voxels[i]]]++;
  return counts;
}

/** Counts the statuses of some voxels, and takes the others to be outside. */
export function countStatuses(
  { data }: Volume,
  fitted: Uint32Array = positiveIndices(data),
): StatusCounts {
  const counts = tally(data, fitted);
  counts[FitStatus.outside] = data.length - fitted.length;
  const entries = Object.entries(FitStatus).map(([name, code]) => [name, counts[code]]);
  return Object.fromEntries(entries) as StatusCounts;
}

/** The voxels that the fit was asked for. */
export function fittedCount(counts: StatusCounts): number {
  return Object.values(counts).reduce((sum, count) => sum + count) - counts.outside;
}

export function flaggedCount(counts: StatusCounts): number {
  return fittedCount(counts) - counts.ok;
}

/** "1,000 voxels", followed by what was flagged among them. */
export function describeStatuses(counts: StatusCounts): string {
  const total = fittedCount(counts);
  const flagged = (Object.keys(counts) as (keyof StatusCounts)[])
    .filter((name) => FitStatus[name] > FitStatus.ok && counts[name] > 0)
    .map((name) => `${STATUS_LABELS[FitStatus[name]]} in ${counts[name]}`);
  return formatCount(total, "voxel") + (flagged.length > 0 ? ` (${flagged.join(", ")})` : "");
}
