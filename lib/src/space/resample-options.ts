// The options of resampling. The command `convert` takes its flag from them, so this module must stay light.
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import type { Grid } from "./grid.js";
import { INTERPOLATIONS } from "./interpolator.js";

export const RESAMPLE_OPTIONS = {
  interpolation: option.choice(INTERPOLATIONS, {
    help: 'How a volume is read between its voxels. "cubic" is the Catmull–Rom spline.',
    defaultText:
      '"nearest" for labels, masks and directions, whose values must not be mixed, and else "linear"',
    flag: { placeholder: "method" },
  }),
};

/** The options of `resampleVolume`. */
export interface ResampleOptions extends OptionsOf<typeof RESAMPLE_OPTIONS>, ParallelOptions {}

export const TRANSFORM_VOLUME_OPTIONS = {
  ...RESAMPLE_OPTIONS,
  grid: option.of<Grid>()({
    help: "The grid on which the moved volume is sampled.",
    defaultText: "the transform's target, or else the volume's own grid",
  }),
};

/** The options of `transformVolume`. */
export interface TransformVolumeOptions
  extends OptionsOf<typeof TRANSFORM_VOLUME_OPTIONS>, ParallelOptions {}
