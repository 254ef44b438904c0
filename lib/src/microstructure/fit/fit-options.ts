import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkChoice, checkNumber } from "../../core/checks.js";
import { checkSeed } from "../../core/random.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { optionName, optionSetting } from "../../core/wording.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { Volume } from "../../space/volume.js";
import type { ModelSpec } from "../model/spec.js";
import { hasWeightedB0s, type Normalization } from "./normalization.js";

export interface ModelFitOptions extends ParallelOptions {
  /** Its positive voxels are fitted. Default: every voxel with a positive sample. */
  mask?: Volume;
  /**
   * "brute2fine", the default, starts Levenberg–Marquardt from a grid, and "mix" from differential evolution.
   * "amico" fits a non-negative sum of the grid's signals, along fixed axes, by least squares.
   */
  solver?: "brute2fine" | "mix" | "amico";
  /**
   * "gaussian" is least squares; "rician" allows for the noise floor of magnitudes. Default: the model's, else "gaussian";
   * and "gaussian" for a real-valued scan, which has no floor.
   */
  likelihood?: "gaussian" | "rician";
  /** The noise in each channel of the raw scan, before any denoising, in the scan's units. Default: estimated, as a smooth map. */
  sigma?: number | Volume;
  /** Whether S0 is fitted, not taken as the mean b0. Default: if any b0 has a b above 1 s/mm². */
  fitS0?: boolean;
  /** Values of each scalar in the grid. Default: 5, or 12 for amico. */
  gridSteps?: number;
  /** brute2fine: directions of each axis in the grid. Default: 30. */
  gridOrientations?: number;
  /** brute2fine: a larger grid gives way to this many points spread evenly. Default: 5,000. */
  maxGridSize?: number;
  /** brute2fine: refine the best point of each of this many parts of the grid. Default: "auto": 5, less any that fit poorly. */
  starts?: number | "auto";
  /** amico: for each outermost part, the weights of Σw and ½Σw² over its signals. Default: 0 and 0.001. */
  penalties?: Record<string, { l1?: number; l2?: number }>;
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
export type FitSettings = Required<
  Omit<ModelFitOptions, keyof ParallelOptions | "mask" | "sigma" | "penalties">
> &
  Normalization;

/** The default of `fitS0`. */
export function fitsS0({ fitS0 }: ModelSpec, scheme: AcquisitionScheme): boolean {
  return fitS0 ?? hasWeightedB0s(scheme);
}

/** The solvers that heed each of these options. */
const SOLVERS_OF: Partial<Record<keyof ModelFitOptions, string[]>> = {
  gridSteps: ["brute2fine", "amico"],
  gridOrientations: ["brute2fine"],
  maxGridSize: ["brute2fine"],
  starts: ["brute2fine"],
  penalties: ["amico"],
  maxGenerations: ["mix"],
  populationSize: ["mix"],
  seed: ["mix"],
  maxIterations: ["brute2fine", "mix"],
  tolerance: ["brute2fine", "mix"],
};

/** Warns of the options that were given, but that this solver does not heed. */
export function warnOfIdleOptions<Options extends TaskOptions>(
  options: Options,
  solver: string,
  solversOf: Partial<Record<keyof Options, string[]>>,
): void {
  const notes = Object.entries(solversOf as Record<string, string[]>).flatMap(([name, solvers]) =>
    options[name as keyof Options] === undefined || solvers.includes(solver)
      ? []
      : `${optionName(name)} has no effect with the solver "${solver}": it needs ${optionSetting("solver", solvers[0])}.`,
  );
  if (notes.length > 0) warn(notes.join(" "), options);
}

export function settingsOf(
  options: ModelFitOptions,
  defaults: Pick<FitSettings, "fitS0" | "likelihood">,
): FitSettings {
  const count = (name: keyof ModelFitOptions, usual: number, max: number): number =>
    checkNumber(name, (options[name] as number | undefined) ?? usual, {
      min: 1,
      max,
      integer: true,
    });
  const solver = checkChoice("solver", options.solver ?? "brute2fine", [
    "brute2fine",
    "mix",
    "amico",
  ]);
  const likelihood =
    solver === "amico"
      ? checkChoice("With amico, likelihood", options.likelihood ?? "gaussian", ["gaussian"])
      : checkChoice("likelihood", options.likelihood ?? defaults.likelihood, [
          "gaussian",
          "rician",
        ]);
  warnOfIdleOptions(options, solver, SOLVERS_OF);
  const { sigma } = options;
  if (sigma instanceof Volume)
    checkNumber("The number of frames of sigma", sigma.frameCount, { max: 1 });
  else if (sigma !== undefined) checkNumber("sigma", sigma, { above: 0 });
  return {
    solver,
    likelihood,
    fitS0: Boolean(options.fitS0 ?? defaults.fitS0),
    gridSteps: count("gridSteps", solver === "amico" ? 12 : 5, 1000),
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
