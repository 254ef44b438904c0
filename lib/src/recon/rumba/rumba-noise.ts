// The noise model that RUMBA-SD takes for a scan.
import type { Dwi } from "../../acquisition/dwi.js";
import { checkChoice, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { optionName, optionSetting } from "../../core/wording.js";
import { alignedMask } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { warnOfIdleOptions } from "../../fitting/idle-options.js";
import { isRealValued, type ScanSample } from "../../fitting/doubts/scan-sample.js";
import { findHiddenFloor } from "../../fitting/noise/hidden-floor.js";

export interface RumbaNoiseOptions {
  /** "rician" for magnitude images, and "gaussian" for those without a noise floor. Default: "gaussian" if the scan is real-valued. */
  likelihood?: "rician" | "gaussian";
  /**
   * The noise level before any denoising, in the scan's units. No voxel's estimate goes below it.
   * Default: the background's, if that shows that the scan was denoised.
   */
  sigma?: number | Volume;
  /** "smf-sense" gives Rician noise, and "sos-grappa" noncentral χ of the order of `coils`. Default: "smf-sense". */
  coilCombination?: "smf-sense" | "sos-grappa";
  /** Receive channels, for "sos-grappa". Default: 1. */
  coils?: number;
}

export interface RumbaNoise {
  likelihood: "rician" | "gaussian";
  /** n of the noncentral χ distribution. */
  order: number;
  /** The least noise level, for the scan or for each of its voxels. 0 sets none. */
  sigma: number | Volume;
  doubts: Doubt[];
}

function checkSigma(sigma: number | Volume, dwi: Dwi): number | Volume {
  if (!(sigma instanceof Volume)) return checkNumber("sigma", sigma, { min: 0 });
  if (sigma.frameCount === 1) return alignedMask("The map of sigma", sigma, "the scan", dwi);
  throw new InputError(
    "invalid-option",
    `${optionName("sigma")} has ${sigma.frameCount} frames, but a map of the noise level has one.`,
  );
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
  options: RumbaNoiseOptions & TaskOptions,
): RumbaNoise {
  const { coils = 1, coilCombination = "smf-sense" } = options;
  checkNumber("coils", coils, { min: 1, max: 256, integer: true });
  checkChoice("coilCombination", coilCombination, ["smf-sense", "sos-grappa"]);
  const given = options.sigma === undefined ? undefined : checkSigma(options.sigma, dwi);
  const isSumOfSquares = coilCombination === "sos-grappa";
  const isReal = isRealValued(sample);
  const usual = isReal && !isSumOfSquares && given === undefined ? "gaussian" : "rician";
  const likelihood = checkChoice("likelihood", options.likelihood ?? usual, ["rician", "gaussian"]);
  if (likelihood === "gaussian") {
    const idle = isSumOfSquares ? (["coilCombination"] as const) : [];
    warnOfIdleOptions([...idle, "coils", "sigma"], "on noise without a floor", options);
    return { likelihood, order: 1, sigma: 0, doubts: [] };
  }

  if (!isSumOfSquares && coils > 1) {
    const reason = `without ${optionSetting("coilCombination", "sos-grappa")}`;
    warnOfIdleOptions(["coils"], reason, options);
  }
  if (isSumOfSquares && options.coils === undefined) {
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
