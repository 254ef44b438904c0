// The options of `checkGradients`. The command line reads them too, so this file loads nothing heavy.
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { volumeOption } from "../space/volume-options.js";

export const GRADIENT_CHECK_OPTIONS = {
  mask: volumeOption({
    help: "The voxels of the brain, in which streamlines are tracked.",
    defaultText: "a brain mask that is found in the scan",
  }),
  axes: option.choice(["fsl", "world"], {
    help: "The axes that are flipped and swapped: those of a .bvec file, or those of the world, which an MRtrix3 table has.",
    default: "fsl",
  }),
};

/** The options of `checkGradients`. */
export interface GradientCheckOptions
  extends OptionsOf<typeof GRADIENT_CHECK_OPTIONS>, ParallelOptions {}
