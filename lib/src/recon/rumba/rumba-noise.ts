// The noise model that RUMBA-SD takes for a scan.
import type { Dwi } from "../../acquisition/dwi.js";
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import { warnOfIdle, wasGiven } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { optionName, optionSetting } from "../../core/wording.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import { hasManyNegatives } from "../../fitting/noise/real-valued.js";
import type { Settings } from "../../fitting/method.js";
import { findHiddenFloor } from "../../fitting/noise/hidden-floor.js";
import { alignedMask } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";

function checkSigma(name: string, sigma: number | Volume): number | Volume {
  if (!(sigma instanceof Volume)) return checkNumber(name, sigma, { min: 0 });
  if (sigma.frameCount === 1) return sigma;
  throw new InputError(
    "invalid-option",
    `${optionName(name)} has ${sigma.frameCount} frames, but a map of the noise level has one.`,
  );
}

export const RUMBA_NOISE_OPTIONS = {
  likelihood: option.choice(["rician", "gaussian"], {
    help: 'The noise model: "rician" for magnitude images, and "gaussian" for those without a noise floor.',
    defaultText: '"gaussian" if the scan is real-valued, else "rician"',
  }),
  sigma: option.declare(
    "number or volume",
    {
      help: "The noise level before any denoising, in the scan's units. No voxel's estimate goes below it, and 0 sets no limit.",
      defaultText: "the background's, if that shows that the scan was denoised",
    },
    checkSigma,
  ),
  coilCombination: option.choice(["smf-sense", "sos-grappa"], {
    help: 'How the coils were combined: "smf-sense" gives Rician noise, and "sos-grappa" noncentral χ noise of the order of `coils`.',
    default: "smf-sense",
  }),
  coils: option.integer({
    help: 'The number of receive channels, for "sos-grappa".',
    min: 1,
    max: 256,
    default: 1,
  }),
};

export interface RumbaNoise {
  likelihood: "rician" | "gaussian";
  /** The order n of the noncentral χ distribution. */
  order: number;
  /** The least noise level, for the scan or for each of its voxels. 0 sets none. */
  sigma: number | Volume;
  doubts: Doubt[];
}

function floorOf(dwi: Dwi, order: number): Pick<RumbaNoise, "sigma" | "doubts"> {
  const floor = findHiddenFloor(dwi, order);
  if (floor?.seenIn !== "csf") return { sigma: floor?.sigma ?? 0, doubts: [] };
  const doubt =
    `The CSF has a noise floor but little scatter, as after denoising, and the floor is taken for fibres. ` +
    `${optionName("sigma")} gives the noise level before denoising, or 0 for none. ` +
    `For that of the CSF, pass ${optionSetting("sigma", Number(floor.sigma.toPrecision(2)))}.`;
  return { sigma: 0, doubts: [doubt] };
}

export function chooseNoise(
  dwi: Dwi,
  sample: ScanSample,
  options: Settings<typeof RUMBA_NOISE_OPTIONS>,
): RumbaNoise {
  const { coils, coilCombination, sigma } = options;
  const given =
    sigma instanceof Volume ? alignedMask("The map of sigma", sigma, "the scan", dwi) : sigma;
  const isSumOfSquares = coilCombination === "sos-grappa";
  const isReal = hasManyNegatives(sample);
  const usual = isReal && !isSumOfSquares && given === undefined ? "gaussian" : "rician";
  const likelihood = options.likelihood ?? usual;
  if (likelihood === "gaussian") {
    const idle = isSumOfSquares ? (["coilCombination"] as const) : [];
    warnOfIdle(options, [...idle, "coils", "sigma"], "on noise without a floor");
    return { likelihood, order: 1, sigma: 0, doubts: [] };
  }

  if (!isSumOfSquares && coils > 1) {
    const reason = `without ${optionSetting("coilCombination", "sos-grappa")}`;
    warnOfIdle(options, ["coils"], reason);
  }
  if (isSumOfSquares && !wasGiven(options, "coils")) {
    warn(
      `${optionSetting("coilCombination", "sos-grappa")} has no effect without ${optionName("coils")}, the number of receive channels.`,
      options,
    );
  }
  const order = isSumOfSquares ? coils : 1;
  if (!isReal && given !== undefined) return { likelihood, order, sigma: given, doubts: [] };
  if (!isReal) return { likelihood, order, ...floorOf(dwi, order) };
  const doubt =
    `The scan is real-valued, with many negative samples, but was fitted as if its noise had a floor, which biases the fractions. ` +
    `Pass ${optionSetting("likelihood", "gaussian")}.`;
  return { likelihood, order, sigma: given ?? 0, doubts: [doubt] };
}
