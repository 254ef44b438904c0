// How large each glyph is drawn.
import { norm, vectorAt } from "../math/vector.js";
import type { OdfPayload } from "./payloads.js";

/** A glyph's smallest and largest radius, in the units of its values. */
export type Extent = [least: number, largest: number];

/** The choices that size all glyphs of a view. */
export type Sizing = Pick<OdfPayload, "normalize" | "subtractMinimum" | "typicalSizes" | "scale">;

/** A value `v` of one glyph is drawn at a radius of `gain` · (`v` − `floor`) millimetres. */
export interface GlyphSize {
  gain: number;
  floor: number;
}

/** No glyph is drawn larger than this many full-sized ones, since an outlier would hide its neighbours. */
export const MAX_GLYPH_SIZE = 1.3;
/** The width of a peak's stick is a voxel's side divided by this. */
export const STICKS_PER_VOXEL = 9;
/** The height, in voxels, of the picture of a slice that has no glyphs to be framed around. */
export const EMPTY_SLICE_VOXELS = 10;
/** With its minimum taken off, an ODF that keeps less than this share is only rounding error. */
const NEGLIGIBLE = 1e-4;

/** The smaller side of a voxel within the slice across an axis. Glyphs are sized by it. */
export function sideInSlice(voxelSize: readonly number[], axis: number): number {
  return Math.min(...voxelSize.filter((_, other) => other !== axis));
}

/** The extent of a tensor's glyph, which its payload carries as the largest part of its colour. */
export function tensorExtent(values: Float64Array): Extent {
  return [0, Math.max(values[6], values[7], values[8])];
}

/** The extent of a voxel's peaks, given as x, y and z of each. */
export function peakExtent(values: Float64Array): Extent {
  let largest = 0;
  for (let k = 0; 3 * k < values.length; k++)
    largest = Math.max(largest, norm(vectorAt(values, k)));
  return [0, largest];
}

/** Sizes one glyph, in a voxel of this side in millimetres. The gain is 0 if there is nothing to draw. */
export function sizeGlyph([least, largest]: Extent, sizing: Sizing, side: number): GlyphSize {
  const floor = sizing.subtractMinimum ? least : 0;
  const own = largest - floor;
  if (!(own > NEGLIGIBLE * largest)) return { gain: 0, floor: 0 };
  const typical = sizing.typicalSizes[sizing.subtractMinimum ? 1 : 0];
  const fullSize = sizing.normalize ? own : Math.max(typical, own / MAX_GLYPH_SIZE);
  return { gain: (sizing.scale * side) / 2 / fullSize, floor };
}
