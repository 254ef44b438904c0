// Other programs' files do not say whether their frames are peaks, harmonics, tensors or colours. Their values give clues.
import type { Volume } from "../../space/volume.js";

/** Each clue is a share of the `count` sampled voxels that hold anything, unless it says otherwise. */
export interface VectorClues {
  count: number;
  /** The first frame is positive, as the mean of an ODF and a tensor's xx are. */
  startsPositive: number;
  /** The first three frames have no negative value. */
  nonNegative: number;
  /** They make a vector of length 1. */
  unitLength: number;
  /** A later vector is longer than the one before. */
  unsorted: number;
  /** The last vector is 0 or NaN, as where a voxel has fewer peaks. */
  endsEmpty: number;
  /** Whether the first vectors point in more than a few directions. */
  isVaried: boolean;
}

/** This many voxels give the shares to within a percent. */
const MOST_SAMPLED = 50_000;
/** A field made by hand has a few directions, and a measured one hundreds. */
const FEW_DIRECTIONS = 20;
const LENGTH_TOLERANCE = 1e-3;

/** Gathers the clues of a map of 3n frames. */
export function cluesOf({ data, voxelCount, frameCount }: Volume): VectorClues {
  const counts = { startsPositive: 0, nonNegative: 0, unitLength: 0, unsorted: 0, endsEmpty: 0 };
  const directions = new Set<string>();
  let count = 0;
  // An odd stride does not keep to one column of an image with even sides.
  const stride = 2 * Math.floor(voxelCount / MOST_SAMPLED / 2) + 1;
  for (let voxel = 0; voxel < voxelCount; voxel += stride) {
    const vector = (k: number): number[] =>
      [0, 1, 2].map((part) => data[voxel + (3 * k + part) * voxelCount]);
    const first = vector(0);
    if (!first.some(Boolean)) continue;
    const lengths = Array.from({ length: frameCount / 3 }, (_, k) => Math.hypot(...vector(k)) || 0);
    count++;
    if (first[0] > 0) counts.startsPositive++;
    if (Math.min(...first) >= 0) counts.nonNegative++;
    if (Math.abs(lengths[0] - 1) < LENGTH_TOLERANCE) counts.unitLength++;
    if (lengths.some((length, k) => length > (1 + LENGTH_TOLERANCE) * lengths[k - 1]))
      counts.unsorted++;
    if (lengths.at(-1) === 0) counts.endsEmpty++;
    if (directions.size <= FEW_DIRECTIONS)
      directions.add(first.map((part) => (part / lengths[0]).toFixed(2)).join());
  }
  const share = (part: number): number => part / (count || 1);
  return {
    count,
    startsPositive: share(counts.startsPositive),
    nonNegative: share(counts.nonNegative),
    unitLength: share(counts.unitLength),
    unsorted: share(counts.unsorted),
    endsEmpty: share(counts.endsEmpty),
    isVaried: directions.size > FEW_DIRECTIONS,
  };
}

/** Whether a map has a name that FSL's dtifit or bedpostX gives, and their vectors of length 1. */
export function isNamedAsFsl({ name }: Volume, { unitLength }: VectorClues): boolean {
  return /(?:^|_)(?:V[123]|dyads\d+(?:_thr[\d.]*\d)?)(?:\.|$)/.test(name) && unitLength > 0.9;
}
