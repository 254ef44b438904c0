// Fits one signal at once, on this thread.
import { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { warnOfDoubts, type Doubt } from "../../fitting/doubts/doubts.js";
import type { FitStatus } from "../../fitting/status.js";
import type { Recipe } from "../model/values.js";
import type { VoxelParameters } from "../results/model-fit.js";
import { MODEL_FIT_OPTIONS } from "./fit-options.js";
import { cachedSession } from "./session-cache.js";
import { VoxelSession } from "./voxel-session.js";

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- One signal has no mask.
const { mask, ...SHARED_OPTIONS } = MODEL_FIT_OPTIONS;

export const FIT_VOXEL_OPTIONS = {
  ...SHARED_OPTIONS,
  likelihood: option.choice(["gaussian", "rician"], {
    help: MODEL_FIT_OPTIONS.likelihood.help,
    defaultText: 'the model\'s, else "gaussian"',
  }),
  sigma: option.number({
    help: "The noise in each channel of the raw scan, in the signal's units. A Rician likelihood and priors need it.",
    above: 0,
    defaultText: "the scatter about a least-squares fit, with a warning",
  }),
  denoised: option.boolean({
    help: "For a Rician likelihood: whether the signal was denoised or resampled, and so scatters less than its floor implies. `fit` tells that from the whole scan.",
    default: false,
  }),
};

/** The options of a model's `fitVoxel`. */
export interface FitVoxelOptions
  extends OptionsOf<typeof FIT_VOXEL_OPTIONS>, Pick<TaskOptions, "onWarning"> {}

/** The result of a model's `fitVoxel`. Where the status allows no estimate, every number is NaN. */
export interface VoxelFit<Scalar extends string = string, Axis extends string = string> {
  /** Every parameter by name, fixed and linked ones too. `simulate` takes them as they are. */
  parameters: VoxelParameters<Scalar, Axis>;
  /** The signal without weighting. Where each echo time has its own, it is that of the shortest. */
  s0: number;
  /** One of `FitStatus`. */
  status: FitStatus;
  /** The fitted signal of each measurement, in the signal's units and without a noise floor. A spherical-mean model gives its shell's mean. */
  predicted: Float64Array;
  /** Like `r2`, it is of the signal over its mean b0, as in a fit of a whole scan. */
  meanSquaredError: number;
  /** The coefficient of determination R². */
  r2: number;
  /** The Bayesian information criterion. Of models fitted to the same signal, the lowest wins. */
  bic: number;
  /** The noise as given, or else the scatter about a least-squares fit. It is NaN if too few measurements show it. */
  sigma: number;
  /** The reasons not to trust it, such as a protocol that cannot determine a parameter. */
  doubts: string[];
}

/** With fewer degrees of freedom than these, an estimate of σ errs by more than a quarter. */
const LEAST_FREEDOM = 8;

/** The sessions that have warned on the console, which a loop over signals would otherwise fill, and of what. */
const told = new WeakMap<VoxelSession, Set<string>>();

function checkSignal(signal: ArrayLike<number>, { length }: AcquisitionScheme): void {
  const isList = Array.isArray(signal)
    ? signal.every((sample) => typeof sample === "number")
    : ArrayBuffer.isView(signal) && typeof signal[0] === "number";
  if (!isList)
    throw new InputError(
      "invalid-argument",
      "The signal must be an array of numbers, such as dwi.series(x, y, z). For a whole scan, use fit.",
    );
  if (signal.length !== length)
    throw new InputError(
      "shape-mismatch",
      `The signal has ${formatCount(signal.length, "sample")}, but the scheme has ${formatCount(length, "measurement")}. Give one for each, the b0s too.`,
    );
}

/** Options whose warnings all reach the caller's own listener, but the console only once for each session and subject. */
function sparing(session: VoxelSession, subject: string, options: TaskOptions): TaskOptions {
  if (options.onWarning) return options;
  const subjects = told.get(session) ?? new Set();
  const isRepeated = subjects.has(subject);
  told.set(session, subjects.add(subject));
  return isRepeated ? { onWarning() {} } : options;
}

/** Fits by least squares, and returns the scatter of the residuals. It is NaN if the signal has no estimate. */
function scatterOf(session: VoxelSession, signal: ArrayLike<number>): number {
  session.fit(signal, 0);
  return session.freedom > 0 ? session.diagnostic("$sigma")[0] : NaN;
}

/** Fits a signal whose noise was not given, and returns the σ that was taken, and any doubt about that. */
function fitWithoutSigma(
  session: VoxelSession,
  signal: ArrayLike<number>,
): [sigma: number, doubts: Doubt[]] {
  const { needOfSigma, freedom } = session;
  if (!needOfSigma) return [scatterOf(session, signal), []];
  const need = needOfSigma === "priors" ? "Priors need" : "A Rician likelihood needs";
  const remedy = `Pass sigma, such as a whole fit's${needOfSigma === "floor" ? ', or likelihood: "gaussian"' : ""}.`;
  if (freedom < LEAST_FREEDOM)
    throw new InputError(
      "invalid-option",
      `${need} the noise, which this one signal cannot show. ${remedy}`,
    );
  const sigma = scatterOf(session, signal);
  if (Number.isNaN(sigma)) return [sigma, []];
  session.fit(signal, sigma);
  return [
    sigma,
    [
      `${need} the noise, which was taken as the scatter about a least-squares fit, ${formatNumber(sigma, 3)}. ${remedy}`,
    ],
  ];
}

export function fitVoxel<Scalar extends string, Axis extends string>(
  { spec, volumes }: Recipe,
  scheme: AcquisitionScheme,
  signal: ArrayLike<number>,
  userOptions: FitVoxelOptions,
): VoxelFit<Scalar, Axis> {
  checkInstance("scheme", scheme, AcquisitionScheme);
  checkSignal(signal, scheme);
  const options = settle("fitVoxel", FIT_VOXEL_OPTIONS, userOptions);
  if (volumes.length > 0)
    throw new InputError(
      "invalid-argument",
      "fitVoxel fits one signal, but the model has a map as a value, bound, guess or prior. Give this voxel's number instead, or use fit.",
    );
  const { sigma: given, ...settings } = options;
  if ((settings.likelihood ?? spec.likelihood) !== "rician")
    warnOfIdle(options, ["denoised"], "without a Rician likelihood");
  const names = Object.keys(FIT_VOXEL_OPTIONS) as (keyof typeof settings)[];
  const session = cachedSession(
    [spec, scheme],
    names.map((name) => settings[name]),
    () =>
      new VoxelSession(
        spec,
        scheme,
        { ...settings, mask: undefined, sigma: undefined },
        settings.denoised,
      ),
  );
  for (const warning of session.warnings) warn(warning, sparing(session, warning, options));

  if (given !== undefined) session.fit(signal, given);
  const [sigma, ofNoise] = given === undefined ? fitWithoutSigma(session, signal) : [given, []];
  const doubts = [...session.doubts, ...ofNoise];
  warnOfDoubts(
    spec.name,
    doubts,
    sparing(session, ofNoise.length > 0 ? "noise" : "protocol", options),
  );
  return {
    parameters: session.parameters() as VoxelParameters<Scalar, Axis>,
    s0: session.diagnostic("$s0")[0],
    status: session.status,
    predicted: session.predicted(),
    meanSquaredError: session.diagnostic("$mse")[0],
    r2: session.diagnostic("$r2")[0],
    bic: session.diagnostic("$bic")[0],
    sigma,
    doubts,
  };
}
