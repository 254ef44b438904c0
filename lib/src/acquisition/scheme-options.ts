// The options of a scheme, which the readers of scans and of gradient tables share.
import * as option from "../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../core/options/option.js";
import { settle, vouchedFor } from "../core/options/settle.js";
import type { TaskOptions } from "../core/task.js";
import { checkOptionNames } from "../space/option-names.js";
import { unlessLinear } from "./b-tensors.js";
import { ENCODING_OPTIONS, type Encodings } from "./encodings.js";
import { NON_UNIT_CHOICES, ROUNDING } from "./scheme-checks.js";
import { SHELL_TOLERANCE } from "./shells.js";
import { TIMING_OPTIONS } from "./timings.js";

/** The largest b-value of a b0, in s/mm². Imaging gradients give a b0 a few tens at most. */
export const DEFAULT_B0_THRESHOLD = 50;

export const SCHEME_OPTIONS = {
  b0Threshold: option.number({
    help: "Measurements with b-values up to this count as b0s. They keep their true b-value.",
    unit: "s/mm²",
    min: 0,
    default: DEFAULT_B0_THRESHOLD,
    flag: { placeholder: "b" },
  }),
  shellTolerance: option.number({
    help: "A gap between b-values that is wider than this separates two shells.",
    unit: "s/mm²",
    min: 0,
    defaultText: `${100 * SHELL_TOLERANCE.share}% of b, but from ${SHELL_TOLERANCE.min} to ${SHELL_TOLERANCE.max}`,
    flag: { placeholder: "b" },
  }),
  nonUnitDirections: option.choice(NON_UNIT_CHOICES, {
    help:
      'What to do with directions whose length is not 1: "refuse" them, "normalize" them, or multiply b by the ' +
      `squared length with "scale-b". Rounding, up to ${100 * ROUNDING}%, is always mended.`,
    default: "refuse",
  }),
  units: option.choice(["standard", "si", "ms/um2"], {
    help: 'With "standard", b is given in s/mm² and q in 1/mm. With "si", they are given in s/m² and 1/m, and with "ms/um2" in ms/µm² and 1/µm.',
    default: "standard",
  }),
  ...TIMING_OPTIONS,
  ...ENCODING_OPTIONS,
};

/** The options of `AcquisitionScheme`, and of the functions that make one. */
export interface SchemeOptions
  extends OptionsOf<typeof SCHEME_OPTIONS>, Pick<TaskOptions, "onWarning"> {
  /** @internal For each measurement, what an MRtrix table holds beyond its fourth column. */
  extraColumns?: readonly (readonly number[])[];
  /** @internal The tangents, asymmetries and waveforms of a scheme that is copied. */
  encodings?: Encodings;
}

/** The options of `AcquisitionScheme.fromWaveforms`. The shapes follow from the waveforms. */
export type WaveformSchemeOptions = Omit<
  SchemeOptions,
  "bDelta" | "waveforms" | "oscillationFrequency" | "oscillationShape"
> &
  Required<Pick<SchemeOptions, "timeStep">>;

/** Checks the options of a scheme, and fills in their defaults. Another scheme can stand for them. */
export function settleSchemeOptions(
  caller: string,
  options: SchemeOptions,
): SchemeOptions & SettingsOf<typeof SCHEME_OPTIONS> {
  checkOptionNames(caller, SCHEME_OPTIONS, options);
  const settings = settle(caller, SCHEME_OPTIONS, options && vouchedFor(options));
  // A scheme that lends its options may have another length, and its shapes say nothing if they are the default.
  const isLent = "bValues" in settings && settings.bDelta instanceof Float64Array;
  return isLent ? { ...settings, bDelta: unlessLinear(settings.bDelta as Float64Array) } : settings;
}

export const MISSING_DIRECTION_CHOICES = ["keep", "drop", "b0"] as const;

/** What a reader does with weighted volumes that have no direction: keep them, leave them out, or give them b = 0. */
export type MissingDirections = (typeof MISSING_DIRECTION_CHOICES)[number];

/** What the reader of a scan takes besides, since it can leave volumes out. */
export const MISSING_DIRECTION_OPTIONS = {
  missingDirections: option.choice(MISSING_DIRECTION_CHOICES, {
    help: 'What to do with weighted volumes that have no direction: "keep" them, "drop" them, or give them b = 0 with "b0".',
    default: "keep",
  }),
};
