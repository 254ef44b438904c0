// The options of `solve`. The command line reads them too, so this file loads nothing heavy.
import * as option from "../../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../../core/options/option.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { RegularizationTerm } from "./regularization.js";

/** Where x is tiny, as in SI units, every change is under the default tolerance. An optimality above this shows that. */
export const FAR_FROM_MINIMUM = 1e-5;

export const STOPPING_OPTIONS = {
  maxIterations: option.integer({
    help: "A solve stops after this many iterations, with a warning.",
    min: 1,
    default: 1000,
    flag: { name: "maxiter" },
  }),
  relativeTolerance: option.number({
    help: "A solve has converged once the objective changes by less than this share of itself.",
    min: 0,
    default: 1e-6,
    flag: { name: "objective-relative-tolerance" },
  }),
  xTolerance: option.number({
    help: `A solve has converged once the root mean square of the change in x is under this. The default applies only once the optimality is under ${option.formatValue(FAR_FROM_MINIMUM)}.`,
    min: 0,
    default: 1e-6,
    flag: { name: "x-absolute-tolerance" },
  }),
  absoluteTolerance: option.number({
    help: "A solve has converged once the objective itself is under this.",
    min: 0,
    default: 0,
    flag: { name: "objective-absolute-tolerance" },
  }),
};

/** When a solve ends. */
export interface StoppingOptions extends OptionsOf<typeof STOPPING_OPTIONS> {}

export type StoppingSettings = SettingsOf<typeof STOPPING_OPTIONS>;

export const SOLVE_OPTIONS = {
  regularization: option.of<RegularizationTerm>()({
    help: "The penalty Ω, with any constraint.",
    defaultText: "none, so that x may be negative",
  }),
  initial: option.of<ArrayLike<number>>()({
    help: "Where the solver starts, such as an earlier solution's x.",
    defaultText: "0 for each unknown",
  }),
  ...STOPPING_OPTIONS,
};

/** The options of `solve`. */
export interface SolveOptions extends OptionsOf<typeof SOLVE_OPTIONS>, ParallelOptions {}

export type SolveSettings = SettingsOf<typeof SOLVE_OPTIONS> & ParallelOptions;
