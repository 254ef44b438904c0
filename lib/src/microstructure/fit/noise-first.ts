// Least squares needs no noise, which can then be told afterwards with the help of its residuals (conclude.ts). A
// Rician likelihood needs the floor first, and priors need the σ against which they are weighed.
import type { Dwi } from "../../acquisition/dwi.js";
import { InputError } from "../../core/errors.js";
import { optionName, optionSetting } from "../../core/wording.js";
import { askForSigma, estimateNoise, type Noise } from "../../fitting/noise/estimate-noise.js";
import type { ResidualsIn } from "../../fitting/noise/evidence.js";
import type { TrialFit } from "../../fitting/noise/floor-search.js";
import type { Volume } from "../../space/volume.js";
import type { FitProblem } from "./fit-job.js";
import type { ModelFitOptions } from "./fit-options.js";

interface NoiseNeeds {
  allowsForFloor: boolean;
  hasPriors: boolean;
  /** The user's sigma, on the scan's grid. */
  sigma: number | Volume | undefined;
  trial: TrialFit;
  /** The degrees of freedom of each voxel's residuals. */
  freedom: number;
}

/** Undefined if the fit can do without. */
export async function noiseBeforeFit(
  dwi: Dwi,
  voxels: Uint32Array,
  { allowsForFloor, hasPriors, sigma, trial, freedom }: NoiseNeeds,
  options: ModelFitOptions,
): Promise<Noise | undefined> {
  if (!allowsForFloor && !hasPriors) return undefined;
  const residualsIn: ResidualsIn = async (sample) => {
    const [{ deviations }] = await trial(sample, [0]);
    return { deviations, freedom };
  };
  const sources = { sigma, residualsIn, trial: allowsForFloor ? trial : undefined };
  const noise = await estimateNoise(dwi, voxels, sources, options);
  if (noise.kind === "real" && options.likelihood === "rician")
    noise.doubts.push(
      "The scan has as many negative samples as real-valued data, which have no noise floor. " +
        `It was fitted by least squares, in spite of ${optionSetting("likelihood", "rician")}.`,
    );
  if (!hasPriors) return noise;
  if (sigma !== undefined) {
    // Where the user's map is 0, it would silently take all weight from the priors. NaN flags those voxels.
    for (const voxel of voxels) noise.sigma.data[voxel] ||= NaN;
    return noise;
  }
  if (voxels.every((voxel) => Number.isNaN(noise.sigma.data[voxel])))
    throw new InputError(
      "invalid-option",
      `Priors are weighed against the noise, but the scan has too few repeated measurements to show it. Pass ${optionName("sigma")}.`,
    );
  if (noise.kind === "unknown")
    noise.doubts.push(
      `The scan looks denoised, so the priors have too little weight. ${askForSigma()}`,
    );
  return noise;
}

/** The last inputs of the fit's job. */
export function noiseInputs({ cost, priors }: FitProblem, noise: Noise | undefined): Volume[] {
  if (!noise) return [];
  return [
    ...(cost === "gaussian" ? [] : [noise.floor]),
    ...(priors.length > 0 ? [noise.sigma] : []),
  ];
}
