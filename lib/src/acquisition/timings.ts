import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import * as option from "../core/options/option.js";
import type { Option, OptionsOf } from "../core/options/option.js";

/** The longest believable value of each timing, in seconds. */
export const PLAUSIBLE_SECONDS = { pulseDuration: 0.5, pulseSeparation: 5, echoTime: 2 };

/** The share by which two sources may round one time differently. */
export const SAME_TIME = 0.01;

export const TIMING_SYMBOLS = { pulseDuration: "δ", pulseSeparation: "Δ", echoTime: "TE" };

export type TimingName = keyof typeof TIMING_SYMBOLS;

export const TIMING_NAMES = Object.keys(TIMING_SYMBOLS) as TimingName[];

/** A timing is checked with the scheme, which knows the number of measurements. Its flag takes one value. */
function timingOption(meaning: string): Option<number | ArrayLike<number>, false> {
  return option.of<number | ArrayLike<number>>("number")({
    help: `${meaning}: one value, or one for each measurement.`,
    unit: "s",
    flag: { placeholder: "s", help: `${meaning}.` },
  });
}

export const TIMING_OPTIONS = {
  pulseDuration: timingOption("The duration δ of a gradient pulse"),
  pulseSeparation: timingOption("The time Δ from the start of one gradient pulse to the next"),
  echoTime: timingOption("The echo time TE"),
};

/** The timings of a pulsed-gradient spin echo, in seconds. */
export interface Timings extends OptionsOf<typeof TIMING_OPTIONS> {}

/** Each timing has one value for each measurement, or is undefined if it is not given. */
export type TimingArrays = Record<TimingName, Float64Array | undefined>;

export function checkTimings(timings: Timings, count: number): TimingArrays {
  const [pulseDuration, pulseSeparation, echoTime] = TIMING_NAMES.map((name) =>
    checkTiming(name, timings[name], count),
  );
  pulseDuration?.forEach((duration, i) => {
    const separation = pulseSeparation?.[i] ?? Infinity;
    if (duration <= separation) return;
    throw new InputError(
      "invalid-timing",
      `pulseDuration (δ = ${formatNumber(duration)} s) is longer than pulseSeparation ` +
        `(Δ = ${formatNumber(separation)} s) for volume ${i}. Are the two swapped?`,
    );
  });
  return { pulseDuration, pulseSeparation, echoTime };
}

/** Scanners round timings to 10 µs or better. */
const TIMING_ROUNDING = 2e-5;

/** The warning for an echo that would form before the second pulse has ended. A TE of 0 stands for none. */
export function impossibleTimings(
  { pulseDuration, pulseSeparation, echoTime }: TimingArrays,
  isWeighted: (index: number) => boolean,
): string | undefined {
  // Without Δ, the two pulses at least cannot overlap.
  const needed = (i: number): number =>
    (pulseSeparation?.[i] ?? pulseDuration?.[i] ?? 0) + (pulseDuration?.[i] ?? 0);
  const bad = echoTime?.findIndex(
    (time, i) => isWeighted(i) && time > 0 && time < needed(i) - TIMING_ROUNDING,
  );
  if (!echoTime || bad === undefined || bad < 0) return undefined;
  return (
    `The timings of volume ${bad} (counting from 0) are impossible in a spin echo: TE is ${formatNumber(echoTime[bad])} s, ` +
    `but its two pulses span at least ${formatNumber(needed(bad))} s (Δ + δ). Unless it is a stimulated echo, check that ` +
    `TE is not the echo spacing, and that δ, Δ and TE are in seconds.`
  );
}

export function checkTiming(
  name: TimingName,
  timing: number | ArrayLike<number> | undefined,
  count: number,
): Float64Array | undefined {
  if (timing === undefined) return undefined;
  const values =
    typeof timing === "number" ? new Float64Array(count).fill(timing) : Float64Array.from(timing);
  if (values.length !== count) {
    throw new InputError(
      "gradient-count-mismatch",
      `There are ${count} measurements, but ${values.length} values of ${name}. Give one, or one each.`,
    );
  }
  for (const value of values) {
    if (!(value >= 0)) {
      throw new InputError("invalid-timing", `${name} is ${value}, but must be 0 or more.`);
    }
    if (value > PLAUSIBLE_SECONDS[name]) {
      throw new InputError(
        "implausible-unit",
        `${name} is ${value} s, which is not plausible. It looks like ms: divide it by 1000.`,
      );
    }
  }
  return values;
}

/** Weighting from a pulse of no length would take an infinite gradient. */
export function checkPulsesExist(
  durations: Float64Array | undefined,
  isWeighted: (index: number) => boolean,
): void {
  const bad = durations?.findIndex((duration, i) => duration === 0 && isWeighted(i)) ?? -1;
  if (bad < 0) return;
  throw new InputError(
    "invalid-timing",
    `Volume ${bad} (counting from 0) is diffusion-weighted, but its pulseDuration is 0. ` +
      `Give its true δ, or a short one such as 1e-4 s for the narrow-pulse limit.`,
  );
}

/** The error for `neededBy`, naming those of `names` that `timings` lacks. */
export function missingTimings(
  timings: Timings,
  names: readonly TimingName[],
  neededBy: string,
  fix: (options: string) => string = (options) => `Pass ${options} in seconds.`,
): InputError {
  const missing = names.filter((name) => timings[name] === undefined);
  const list = missing.map((name) => `${name} (${TIMING_SYMBOLS[name]})`).join(" and ");
  return new InputError(
    "missing-timing",
    `${neededBy} needs ${list}, which ${missing.length > 1 ? "are" : "is"} not known. ` +
      fix(`{ ${missing.join(", ")} }`),
  );
}
