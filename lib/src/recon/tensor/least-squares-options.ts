// The options that ADC, tensor and kurtosis fits share.
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import type { FitSettings } from "../../fitting/declaration.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import { MASK_OPTIONS } from "../../fitting/method.js";
import { hasManyNegatives } from "../../fitting/noise/real-valued.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { LogLinearProblem } from "./log-linear-solver.js";

const FIT_METHODS = ["wls", "ols", "nls"] as const;

/** Least squares on ln S, weighted by the squared predicted signal or ordinary; or nonlinear, on S itself. */
export type FitMethod = (typeof FIT_METHODS)[number];

export const USUAL_METHOD: FitMethod = "wls";

const METHOD_HELP =
  'The kind of least squares. "ols" is ordinary, on ln S. "wls" follows that with one fit weighted by the square of its predicted signal. "nls" goes on to fit S itself.';

export const LEAST_SQUARES_OPTIONS = {
  ...MASK_OPTIONS,
  method: option.choice(FIT_METHODS, {
    help: METHOD_HELP,
    defaultText: `"${USUAL_METHOD}", or "nls" for a real-valued scan, whose negative samples have no logarithm`,
  }),
};

/** The options of `fitAdc` and `fitDti`. */
export interface LeastSquaresOptions
  extends OptionsOf<typeof LEAST_SQUARES_OPTIONS>, ParallelOptions {}

export const VOXEL_FIT_OPTIONS = {
  method: option.choice(FIT_METHODS, { help: METHOD_HELP, default: USUAL_METHOD }),
};

/** The options of `fitAdcVoxel` and `fitDtiVoxel`. */
export interface VoxelFitOptions extends OptionsOf<typeof VOXEL_FIT_OPTIONS> {}

/** The user's kind of least squares, or else the one that suits the scan. */
export function chooseMethod(given: FitMethod | undefined, sample: ScanSample): FitMethod {
  return given ?? (hasManyNegatives(sample) ? "nls" : USUAL_METHOD);
}

/** The steps that follow the ordinary fit. */
export function stepsOf(method: FitMethod): Pick<LogLinearProblem, "weighted" | "nonlinear"> {
  return { weighted: method !== "ols", nonlinear: method === "nls" };
}

const METHOD_WORDS: Record<FitMethod, string> = {
  ols: "ordinary least squares on the logarithm of the signal",
  wls: "least squares on the logarithm of the signal, weighted by the squared signal that an ordinary fit predicted",
  nls: "nonlinear least squares on the signal",
};

/** How a fit was made, for its methods text. */
export function describeLeastSquares({ method }: FitSettings): string {
  return METHOD_WORDS[method as FitMethod];
}
