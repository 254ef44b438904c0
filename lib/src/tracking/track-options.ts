import type { ParallelOptions } from "../parallel/run-job.js";
import type { Volume } from "../space/volume.js";

export const TRACKING_MODES = ["angle", "lcm", "microscopy", "probabilistic"] as const;

export const ANGLE_UNITS = ["radians", "degrees"] as const;

export type TrackingMode = (typeof TRACKING_MODES)[number];

/** Every volume must be on the grid of what is tracked. Lengths are in millimetres, and angles in degrees. */
export interface TrackOptions extends ParallelOptions {
  /**
   * Default: "probabilistic" for ODFs. For peaks, "microscopy" if a voxel has a side of 0.05 mm or
   * less, else "lcm" if `lcm` is given, else "angle". A warning announces "microscopy".
   */
  mode?: TrackingMode;
  /** Of a map of one frame. Default: the map's own `unit`; else radians if all are within ±2π, else degrees. */
  angleUnit?: "radians" | "degrees";

  /** Streamlines stay inside it. Default: wherever there is a direction. */
  mask?: Volume;
  /** A map such as FA. Streamlines stop where it is under `minAnisotropy`. */
  anisotropy?: Volume;
  /** Default: 0.1. */
  minAnisotropy?: number;
  /** For maps of vectors or angles: the amplitude of each, such as a volume fraction. Default: a vector's length. */
  amplitudes?: readonly Volume[];
  /** Weaker peaks or lobes are not followed. Default: 0.03 for peaks; for ODFs, a tenth of a tall lobe. */
  minAmplitude?: number;
  /** A streamline is kept only if it has a point in each of these. */
  include?: readonly Volume[];
  /** A streamline with a point in any of these is dropped. */
  exclude?: readonly Volume[];

  /** Where streamlines start. Default: the mask. */
  seedMask?: Volume;
  /** In place of `seedMask`: rows [x, y, z] in world millimetres. */
  seedPoints?: readonly ArrayLike<number>[];
  /** Seeds at random places in each voxel; 0 gives one, at its centre. Default: 3, or 0 for microscopy. */
  seedsPerVoxel?: number;
  /** In place of `seedsPerVoxel`: seeds are drawn at random until this many streamlines are kept. */
  count?: number;
  /** With `count`: when to give up. Default: 1000 for each streamline wanted. */
  maxSeeds?: number;
  /** Of the random numbers. Default: 0. */
  seed?: number;

  /** Default: half the smallest side of a voxel, or the whole side for microscopy. */
  stepSize?: number;
  /** Between one step and the next direction. Default: 45; 30 for ODFs; 20 for microscopy. */
  maxAngle?: number;
  /** The share of its direction that a streamline keeps at each step, under 1. Default: 0.2, or 0 for microscopy and ODFs. */
  smoothing?: number;
  /** Default: 0. */
  minLength?: number;
  /** Default: twice the longest side of the image. */
  maxLength?: number;
  /** Default: 3. */
  minPoints?: number;
  /** Default: as many as `maxLength` allows. */
  maxPoints?: number;

  /** By angle: "linear" blends the best peaks of the eight voxels around a point. Default: "nearest". */
  interpolation?: "nearest" | "linear";
  /** Local connectivity matrices: 10 frames of weights between the edges −u, −v, +u, +v, as 11, 12, 13, 14, 22, … 44. */
  lcm?: Volume;
  /** Smaller weights count as 0. Default: 0.099. */
  lcmThreshold?: number;
  /** Microscopy: how far ahead to look, in voxels. Default: 15. */
  searchDistance?: number;
  /** Microscopy: the half-angle of the cone searched. Default: 10. */
  searchAngle?: number;
  /** Probabilistic: a direction's chance is its amplitude to this power. Default: 1. */
  power?: number;
}
