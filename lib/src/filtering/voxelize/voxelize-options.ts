// The options of `voxelize`. The command line reads them too, so this file loads nothing heavy.
import * as option from "../../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../../core/options/option.js";
import type { ParallelOptions } from "../../parallel/run-job.js";

/** This is the number of directions that talon's library gives by default. */
export const SPIRAL_DIRECTIONS = 180;
/** A direction's index is stored in 16 bits. */
export const MAX_DIRECTIONS = 2 ** 16;

export const SPACES = ["world", "voxel"] as const;

export const DIRECTION_OPTIONS = {
  directions: option.of<readonly ArrayLike<number>[]>()({
    help: "An entry's index is that of the nearest of these axes. Each is a row of x, y and z.",
    defaultText: `the ${SPIRAL_DIRECTIONS} of \`spiralDirections\``,
  }),
};

export const VOXELIZE_OPTIONS = {
  ...DIRECTION_OPTIONS,
  space: option.choice(SPACES, {
    help: "The space of lengths and directions: the world's millimetres, or voxel indices, as in talon.",
    default: "world",
  }),
};

/** The options of `voxelize`. */
export interface VoxelizeOptions extends OptionsOf<typeof VOXELIZE_OPTIONS>, ParallelOptions {}

export type VoxelizeSettings = SettingsOf<typeof VOXELIZE_OPTIONS> & ParallelOptions;
