import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkChoice, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { checkSeed } from "../../core/random.js";
import { warn } from "../../core/task.js";
import { optionSetting } from "../../core/wording.js";
import { MASK_OPTIONS, type Settings } from "../../fitting/method.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { numberOrMapOption } from "../../space/volume-options.js";
import type { ModelSpec } from "../model/spec.js";
import type { Normalization } from "./b0-sets.js";
import { hasWeightedB0s } from "./normalization.js";

/** The weights of Σw and ½Σw² over the signals of each outermost part, for the solver "amico". */
export type Penalties = Record<string, { l1?: number; l2?: number }>;

/** The default of l2. Neighbouring signals are nearly alike, and a small ridge shares the weight among them. */
export const USUAL_RIDGE = 1e-3;
/** amico does not refine, so its grid must be finer. */
const GRID_STEPS = { usual: 5, amico: 12 };
/** With `starts: "auto"`, a dense grid has this many segments, and so at most this many starts. */
export const AUTO_STARTS = 5;
const MAX_STARTS = 1000;

function parsePenalties(text: string): Penalties {
  const entries = text.split(";").map((part) => {
    const [, name, l1, l2] = /^\s*([^=\s]+)\s*=([^,]+),([^,]+)$/.exec(part) ?? [];
    if (Number.isFinite(Number(l1) + Number(l2))) return [name, { l1: Number(l1), l2: Number(l2) }];
    throw new InputError(
      "invalid-option",
      "It must be PART=L1,L2, with a semicolon between parts.",
    );
  });
  return Object.fromEntries(entries) as Penalties;
}

function checkStarts(name: string, starts: number | "auto"): number | "auto" {
  if (starts === "auto") return starts;
  return checkNumber(name, starts, { min: 1, max: MAX_STARTS, integer: true });
}

export const MODEL_FIT_OPTIONS = {
  ...MASK_OPTIONS,
  solver: option.choice(["brute2fine", "mix", "amico"], {
    help: '"brute2fine" starts Levenberg–Marquardt from a grid, and "mix" from differential evolution. "amico" fits a non-negative sum of the grid\'s signals by least squares, and needs the axes fixed.',
    default: "brute2fine",
  }),
  likelihood: option.choice(["gaussian", "rician"], {
    help: '"gaussian" is least squares, and "rician" allows for the noise floor of magnitudes.',
    defaultText:
      'the model\'s, else "gaussian"; and "gaussian" for a real-valued scan, which has no floor',
  }),
  sigma: numberOrMapOption({
    help: "The noise in each channel of the raw scan, before any denoising, in the scan's units.",
    defaultText: "estimated, as a smooth map",
  }),
  fitS0: option.boolean({
    help: "Whether S0 is fitted, and not taken as the mean b0.",
    defaultText: "the model's choice, or else true if any b0 has a b above 1 s/mm²",
  }),
  gridSteps: option.integer({
    help: "The number of values of each scalar in the grid.",
    min: 1,
    max: 1000,
    defaultText: `${GRID_STEPS.usual}, or ${GRID_STEPS.amico} for "amico"`,
  }),
  gridOrientations: option.integer({
    help: 'For "brute2fine": the number of directions of each axis in the grid.',
    min: 1,
    max: 2000,
    default: 30,
  }),
  maxGridSize: option.integer({
    help: 'For "brute2fine": a larger grid gives way to this many points spread evenly.',
    min: 1,
    max: 1e6,
    default: 5000,
  }),
  starts: option.declare(
    "value",
    {
      help: `For "brute2fine": the grid is cut into this many segments, and the best point of each is refined. "auto" tries more starts where it meets more minima, and gives up those that lead nowhere. From ${AUTO_STARTS} on, a number keeps what "auto" finds for a model with one axis.`,
      default: "auto" as const,
      flag: {
        placeholder: "n|auto",
        parse: (text: string) => (text === "auto" ? text : Number(text)),
      },
    },
    checkStarts,
  ),
  penalties: option.of<Penalties>()({
    help: 'For "amico": for each outermost part, the weights l1 of Σw and l2 of ½Σw² over its signals.',
    defaultText: `0 and ${USUAL_RIDGE}`,
    flag: { placeholder: "part=l1,l2;…", parse: parsePenalties },
  }),
  maxGenerations: option.integer({
    help: 'For "mix": the most generations of the evolution.',
    min: 1,
    max: 1e6,
    default: 300,
  }),
  populationSize: option.integer({
    help: 'For "mix": the members of the population for each nonlinear parameter.',
    min: 1,
    max: 1000,
    default: 15,
  }),
  seed: option.declare(
    "number",
    { help: 'For "mix": the seed of the random numbers.', default: 0 },
    (_, seed: number) => checkSeed(seed),
  ),
  maxIterations: option.integer({
    help: "The most iterations of the refinement.",
    min: 1,
    max: 1e6,
    default: 200,
  }),
  tolerance: option.number({
    help: "The refinement ends when a step's predicted decrease is less than this share of the cost.",
    min: 0,
    max: 0.1,
    default: 1e-5,
  }),
};

/** The options of a model's `fit`. */
export interface ModelFitOptions extends OptionsOf<typeof MODEL_FIT_OPTIONS>, ParallelOptions {}

/** The options that decide a fit's result. A fit records them. */
export type FitSettings = Required<
  Omit<OptionsOf<typeof MODEL_FIT_OPTIONS>, "mask" | "sigma" | "penalties">
> &
  Normalization;

/** The default of `fitS0`. */
export function fitsS0({ fitS0 }: ModelSpec, scheme: AcquisitionScheme): boolean {
  return fitS0 ?? hasWeightedB0s(scheme);
}

/** The solvers that heed each of these options. All heed the others. */
const SOLVERS_OF: Record<string, string[] | undefined> = {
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

export function heeds(solver: string, name: string): boolean {
  return SOLVERS_OF[name]?.includes(solver) ?? true;
}

/** One warning names all the options that were given, but that the solver does not heed. */
function warnOfUnheeded(options: Settings<typeof MODEL_FIT_OPTIONS>): void {
  const { solver } = options;
  const notes: string[] = [];
  const gathering = { ...options, onWarning: (note: string) => notes.push(note) };
  for (const name of Object.keys(SOLVERS_OF).filter((each) => !heeds(solver, each))) {
    const reason = `with the solver "${solver}": it needs ${optionSetting("solver", SOLVERS_OF[name]![0])}`;
    warnOfIdle(gathering, [name as keyof ModelFitOptions], reason);
  }
  if (notes.length > 0) warn(notes.join(" "), options);
}

/** Fills in the defaults that depend on the model, the scheme and the solver. */
export function settingsOf(
  options: Settings<typeof MODEL_FIT_OPTIONS>,
  defaults: Pick<FitSettings, "fitS0" | "likelihood">,
): FitSettings {
  const { solver } = options;
  const isAmico = solver === "amico";
  const likelihood = isAmico
    ? checkChoice("With amico, likelihood", options.likelihood ?? "gaussian", ["gaussian"])
    : (options.likelihood ?? defaults.likelihood);
  warnOfUnheeded(options);
  return {
    solver,
    likelihood,
    fitS0: options.fitS0 ?? defaults.fitS0,
    gridSteps: options.gridSteps ?? (isAmico ? GRID_STEPS.amico : GRID_STEPS.usual),
    gridOrientations: options.gridOrientations,
    maxGridSize: options.maxGridSize,
    starts: options.starts,
    maxGenerations: options.maxGenerations,
    populationSize: options.populationSize,
    seed: options.seed,
    maxIterations: options.maxIterations,
    tolerance: options.tolerance,
  };
}
