// The one place where a `negativityWeight` becomes the λ of problem.ts.
//
// Each front end has its own scale, and released programs depend on both. `fitCsd` follows MRtrix3, whose
// weight is relative to the response. A model's weight is absolute, since it fits attenuations. With Ē
// the convolution kernel's mean attenuation on the fitted shell, and in units of attenuation,
//
//   λ = (50/300)·√(4π)·Ē·w for `fitCsd`,   and   λ = 0.3·w for a model.
//
// So w in `fitCsd` is the penalty of w·Ē·√(4π)/1.8 in a model, and the two agree where Ē is 0.508.
import { USUAL_AXIS_COUNT } from "./problem.js";

/** The λ that a weight of 1 stands for, in the unit of the data that each front end hands the solver. */
const LAMBDA_PER_WEIGHT = {
  /** `fitCsd` divides its data by the response's first coefficient, which is √(4π) times its mean signal. */
  response: 50 / USUAL_AXIS_COUNT,
  /** A model divides its data by S0. */
  s0: 0.3,
};

/** The λ of a front end's `negativityWeight`. `dataUnit` is what that front end divides its data by. */
export function lambdaOf(
  negativityWeight: number,
  dataUnit: keyof typeof LAMBDA_PER_WEIGHT,
): number {
  return negativityWeight * LAMBDA_PER_WEIGHT[dataUnit];
}

const RATIO = (lambdaOf(1, "response") * Math.sqrt(4 * Math.PI)) / lambdaOf(1, "s0");

/** The sentence with which both options' help states their relation. */
export const NEGATIVITY_WEIGHT_RELATION =
  `A weight w in fitCsd is the same penalty as ${RATIO.toFixed(4)}·Ē·w in a spherical-harmonics model, ` +
  "where Ē is a fibre's mean attenuation on the fitted shell.";
