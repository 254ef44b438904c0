import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { MASK_OPTIONS } from "../../fitting/method.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { PEAK_OPTIONS } from "../odf/peak-problem.js";
import { sphereOption } from "../odf/sphere-option.js";
import { LIVING_DIFFUSIVITIES } from "./rumba-doubts.js";
import { RUMBA_NOISE_OPTIONS } from "./rumba-noise.js";

export const RUMBA_OPTIONS = {
  ...MASK_OPTIONS,
  sphere: sphereOption(724),
  iterations: option.integer({
    help: "The number of Richardson–Lucy iterations.",
    min: 1,
    max: 100_000,
    default: 600,
  }),
  axialDiffusivity: option.diffusivity({
    help: "The diffusivity along a fibre.",
    default: LIVING_DIFFUSIVITIES.axialDiffusivity,
  }),
  radialDiffusivity: option.diffusivity({
    help: "The diffusivity across a fibre.",
    default: LIVING_DIFFUSIVITIES.radialDiffusivity,
  }),
  greyMatterDiffusivity: option.diffusivity({
    help: "The diffusivity of grey matter.",
    default: LIVING_DIFFUSIVITIES.greyMatterDiffusivity,
  }),
  csfDiffusivity: option.diffusivity({
    help: "The diffusivity of CSF.",
    default: LIVING_DIFFUSIVITIES.csfDiffusivity,
  }),
  ...RUMBA_NOISE_OPTIONS,
  totalVariation: option.boolean({
    help: "Whether to regularise by total variation across voxels.",
    default: true,
  }),
  accelerationFactor: option.number({
    help: "The acceleration factor of parallel imaging. Above 1 the noise varies in space, so each voxel's own sets its smoothing.",
    min: 1,
    default: 1,
  }),
  totalVariationEpsilon: option.number({
    help: "The ε in √(|∇f|² + ε): differences under its root are smoothed gently. The default is that of Fibers.jl, and DIPY's is 1e-14.",
    min: 1e-20,
    max: 1,
    default: 2 ** -23,
  }),
  ...PEAK_OPTIONS,
  maxPeaks: option.withDefault(PEAK_OPTIONS.maxPeaks, 5),
  peakThreshold: option.withDefault(PEAK_OPTIONS.peakThreshold, 0.1),
};

/** The options of `fitRumba`. */
export interface RumbaOptions extends OptionsOf<typeof RUMBA_OPTIONS>, ParallelOptions {}
