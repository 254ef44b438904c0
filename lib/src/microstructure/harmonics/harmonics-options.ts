// The options of a spherical-harmonics model's fit.
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { optionSetting } from "../../core/wording.js";
import { MASK_OPTIONS } from "../../fitting/method.js";
import { checkOrder } from "../../math/harmonics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { NEGATIVITY_WEIGHT_RELATION } from "../../recon/deconvolution/negativity-weight.js";
import { SOLVERS, USUAL_AXIS_COUNT } from "../../recon/deconvolution/problem.js";

export const HARMONICS_FIT_OPTIONS = {
  ...MASK_OPTIONS,
  order: option.integer({
    help: "The highest order of the FOD's harmonics. It must be even.",
    min: 2,
    max: 12,
    default: 8,
  }),
  solver: option.choice(SOLVERS, {
    help:
      'How the FOD is kept from being negative. "penalized" discourages negative lobes (Tournier et al. 2007). ' +
      `"constrained" forbids them on at least ${USUAL_AXIS_COUNT} axes (Jeurissen et al. 2014). ` +
      '"sum-of-squares" forbids them in all directions (Dela Haije et al. 2020), and is the slowest.',
    defaultText:
      '"penalized" for fixed fractions; for free ones "constrained", or "sum-of-squares" if the convolution kernel has maps',
  }),
  smoothness: option.number({
    help: "The weight of Σ l²(l + 1)²·c² over the FOD's coefficients c of degree l, against the squared error of the attenuations.",
    min: 0,
    default: 1e-5,
  }),
  negativityWeight: option.number({
    help: `The weight of the penalty on negative amplitudes, for the solver "penalized". ${NEGATIVITY_WEIGHT_RELATION}`,
    min: 0,
    max: 100,
    default: 1,
  }),
  fitS0: option.boolean({
    help: "Whether S0 is fitted. If it is not, the fractions and the FOD's integral are held to a sum of 1.",
    defaultText: "the model's choice, or else true if any b0 has a b above 1 s/mm²",
  }),
};

/** The options of `MultiCompartmentSphericalHarmonicsModel.fit`. */
export interface HarmonicsFitOptions
  extends OptionsOf<typeof HARMONICS_FIT_OPTIONS>, ParallelOptions {}

/** The options that decide a fit's result. A fit records them. */
export type HarmonicsSettings = Required<Omit<OptionsOf<typeof HARMONICS_FIT_OPTIONS>, "mask">>;

/** Checks the options. `defaults` are those that depend on the model and the scheme. */
export function harmonicsSettings(
  options: HarmonicsFitOptions,
  defaults: Pick<HarmonicsSettings, "solver" | "fitS0">,
): HarmonicsSettings {
  const settled = settle("fit", HARMONICS_FIT_OPTIONS, options);
  const {
    smoothness,
    negativityWeight,
    solver = defaults.solver,
    fitS0 = defaults.fitS0,
  } = settled;
  if (solver !== "penalized") {
    const reason = `with the solver "${solver}": it needs ${optionSetting("solver", "penalized")}`;
    warnOfIdle(settled, ["negativityWeight"], reason);
  }
  return { order: checkOrder(settled.order), solver, smoothness, negativityWeight, fitS0 };
}
