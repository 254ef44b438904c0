import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkChoice, checkNumber } from "../../core/checks.js";
import { checkSeed } from "../../core/random.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { Volume } from "../../space/volume.js";
import type { ModelSpec } from "../model/spec.js";

export interface ModelFitOptions extends ParallelOptions {
  /** Its positive voxels are fitted. Default: every voxel with a positive sample. */
  mask?: Volume;
  /** Both end in Levenberg–Marquardt. "brute2fine", the default, starts it from a grid; "mix" from differential evolution. */
  solver?: "brute2fine" | "mix";
  /** "gaussian" is least squares; "rician" allows for the noise floor of magnitudes. Default: the model's, else "gaussian". */
  likelihood?: "gaussian" | "rician";
  /** The noise in each channel, in the scan's units. Default: estimated in each voxel. */
  sigma?: number | Volume;
  /** Whether S0 is fitted, not taken as the mean b0. Default: if any b0 has a b above 1 s/mm². */
  fitS0?: boolean;
  /** brute2fine: values of each scalar in the grid. Default: 5. */
  gridSteps?: number;
  /** brute2fine: directions of each axis in the grid. Default: 30. */
  gridOrientations?: number;
  /** brute2fine: a larger grid gives way to this many points spread evenly. Default: 5,000. */
  maxGridSize?: number;
  /** brute2fine: refine the best point of each of this many parts of the grid. Default: "auto": 5, less any that fit poorly. */
  starts?: number | "auto";
  /** mix. Default: 300. */
  maxGenerations?: number;
  /** mix: members for each nonlinear parameter. Default: 15. */
  populationSize?: number;
  /** mix. Default: 0. */
  seed?: number;
  /** Of the refinement. Default: 200. */
  maxIterations?: number;
  /** The refinement ends when a step promises less than this share of the cost. Default: 1e-5. */
  tolerance?: number;
}

/** The options that decide a fit's result. A fit records them. */
export type FitSettings = Required<Omit<ModelFitOptions, keyof ParallelOptions | "mask" | "sigma">>;

/** b-values up to this, in s/mm², attenuate too little to matter. */
const TRUE_B0 = 1;

/** The default of `fitS0`. */
export function fitsS0({ fitS0 }: ModelSpec, { bValues, b0Mask }: AcquisitionScheme): boolean {
  return fitS0 ?? bValues.some((b, i) => b0Mask[i] && b > TRUE_B0);
}

export function settingsOf(
  options: ModelFitOptions,
  defaults: Pick<FitSettings, "fitS0" | "likelihood">,
): FitSettings {
  const count = (name: keyof FitSettings, usual: number, max: number): number =>
    checkNumber(name, (options[name] as number | undefined) ?? usual, {
      min: 1,
      max,
      integer: true,
    });
  const likelihood = checkChoice("likelihood", options.likelihood ?? defaults.likelihood, [
    "gaussian",
    "rician",
  ]);
  const { sigma } = options;
  if (sigma instanceof Volume)
    checkNumber("The number of frames of sigma", sigma.frameCount, { max: 1 });
  else if (sigma !== undefined) checkNumber("sigma", sigma, { above: 0 });
  return {
    solver: checkChoice("solver", options.solver ?? "brute2fine", ["brute2fine", "mix"]),
    likelihood,
    fitS0: Boolean(options.fitS0 ?? defaults.fitS0),
    gridSteps: count("gridSteps", 5, 1000),
    gridOrientations: count("gridOrientations", 30, 2000),
    maxGridSize: count("maxGridSize", 5000, 1e6),
    starts: (options.starts ?? "auto") === "auto" ? "auto" : count("starts", 1, 1000),
    maxGenerations: count("maxGenerations", 300, 1e6),
    populationSize: count("populationSize", 15, 1000),
    seed: checkSeed(options.seed ?? 0),
    maxIterations: count("maxIterations", 200, 1e6),
    tolerance: checkNumber("tolerance", options.tolerance ?? 1e-5, { min: 0, max: 0.1 }),
  };
}
