// The options of the ready models. They are apart, since all that `ready-models.ts` exports is public.
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import type { Vec3 } from "../math/vector.js";
import type { Volume } from "../space/volume.js";
import { PORE_OPTIONS } from "./compartments/catalogue.js";

export const NODDI_OPTIONS = {
  extra: option.choice(["averaged", "dispersed"], {
    help: 'What lies outside neurites: "averaged" tensors, as in Zhang et al. and AMICO, fitted by the Rician likelihood as in the paper; or "dispersed" signals, fitted by least squares, as in dmipy.',
    default: "averaged",
  }),
};

/** The options of `models.noddi`. */
export interface NoddiOptions extends OptionsOf<typeof NODDI_OPTIONS> {}

export const BALL_AND_STICKS_OPTIONS = {
  sticks: option.integer({ help: "The number of sticks.", min: 1, max: 3, default: 1 }),
};

/** The options of `models.ballAndSticks`. */
export interface BallAndSticksOptions extends OptionsOf<typeof BALL_AND_STICKS_OPTIONS> {}

export const FREE_WATER_OPTIONS = {
  tensor: option.choice(["symmetric", "full"], {
    help: 'The tissue\'s tensor. "symmetric" has one axis of symmetry. "full" has three eigenvalues, as in Hoy et al. 2014 and DIPY, and also gives the maps fa and md.',
    default: "symmetric",
  }),
};

/** The options of `models.freeWater`. */
export interface FreeWaterOptions extends OptionsOf<typeof FREE_WATER_OPTIONS> {}

/** The diffusivities inside and between the cells that the two papers fix, in mm²/s. */
export const VERDICT_DIFFUSIVITIES = { colorectal: 0.9e-3, prostate: 2e-3 };
/** The pseudo-diffusivity of blood that the paper on the prostate fixes, in mm²/s. */
export const PROSTATE_PSEUDO_DIFFUSIVITY = 8e-3;

export const VERDICT_OPTIONS = {
  form: option.choice(["colorectal", "prostate"], {
    help:
      'In "colorectal" (Panagiotaki et al. 2014), the vessels are one stick, whose direction and pseudoDiffusivity are fitted. ' +
      `In "prostate" (Panagiotaki et al. 2015), they are sticks in all directions, with pseudoDiffusivity fixed at ${PROSTATE_PSEUDO_DIFFUSIVITY} mm²/s.`,
    default: "colorectal",
  }),
  diffusivity: option.diffusivity({
    help: "The diffusivity inside and between the cells.",
    defaultText: `${VERDICT_DIFFUSIVITIES.colorectal} for "colorectal", and ${VERDICT_DIFFUSIVITIES.prostate} for "prostate"`,
  }),
};

/** The options of `models.verdict`. */
export interface VerdictOptions extends OptionsOf<typeof VERDICT_OPTIONS> {}

export const AXCALIBER_OPTIONS = {
  ...PORE_OPTIONS,
  direction: option.of<Vec3 | Volume>("numbers or volume")({
    help: "The axons' direction, in world axes. Give it if all gradients lie across them.",
    defaultText: "fitted",
  }),
};

/** The options of `models.axCaliber`. */
export interface AxCaliberOptions extends OptionsOf<typeof AXCALIBER_OPTIONS> {}
