// The options of `filterTractogram`. The command line reads them too, so this file loads nothing heavy.
import * as option from "../../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../../core/options/option.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { volumeOption } from "../../space/volume-options.js";
import { GROUPING_OPTIONS } from "../bundles/grouping-options.js";
import { OPERATOR_OPTIONS } from "../operators/operator-options.js";
import { STOPPING_OPTIONS } from "../solver/solve-options.js";
import { VOXELIZE_OPTIONS } from "../voxelize/voxelize-options.js";

/** A fit to a map and a fit to a scan both take these. */
export const WEIGHT_OPTIONS = {
  mask: volumeOption({
    help: "Only the positive voxels of this mask are fitted.",
    defaultText: "every voxel that a streamline crosses",
  }),
  allowNegative: option.boolean({
    help: "Weights may be negative.",
    default: false,
    flag: { name: "allow-negative-x" },
  }),
  assignments: option.of<ArrayLike<number>>()({
    help: "The two labels of each streamline, from `assignEnds` or `readAssignments`. They make the bundles for `sparsity` or `sigma`.",
  }),
  sparsity: option.number({
    help: "The strength λ of the penalty that removes whole bundles, as a share of the least that removes them all.",
    min: 0,
    max: 1,
    default: 0,
  }),
  adaptive: option.boolean({
    help: "With `sparsity`, a bundle's penalty is divided by its norm in a first fit without any (Schiavi et al. 2020).",
    default: true,
  }),
  refit: option.boolean({
    help: "With `sparsity`, the bundles that survive are fitted again without the penalty, which shrinks them.",
    default: true,
  }),
  sigma: option.number({
    help: "The strength of the penalty as talon has it, in place of `sparsity`: λ = σ·‖Aᵀy‖/min(bundle weights). There is then one solve.",
    min: 0,
    defaultText: "no penalty",
    flag: { placeholder: "s" },
  }),
  lambdaPerGroup: option.boolean({
    help: "The norm in `sigma` is taken over each bundle, so that 1 just removes them all.",
    default: false,
  }),
  ...GROUPING_OPTIONS,
  initial: option.of<ArrayLike<number>>()({
    help: "Where the solver starts: the `solution.x` of a like fit, or the x of `interruptedSolution`.",
    defaultText: "0 for each weight",
  }),
  ...STOPPING_OPTIONS,
  ...OPERATOR_OPTIONS,
};

export type WeightSettings = SettingsOf<typeof WEIGHT_OPTIONS> & ParallelOptions;

export const FILTER_OPTIONS = {
  ...WEIGHT_OPTIONS,
  space: {
    ...VOXELIZE_OPTIONS.space,
    help: "The space of lengths. With world, a weight is a cross-section in mm². With voxel, as in talon, it is what one voxel's length of the streamline adds to the map.",
  },
};

/** The options of `filterTractogram`. */
export interface FilterOptions extends OptionsOf<typeof FILTER_OPTIONS>, ParallelOptions {}

export type FilterSettings = SettingsOf<typeof FILTER_OPTIONS> & ParallelOptions;
