// Converts between b (s/mm²), q (1/mm) and G (T/m), and checks the input.
import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { checkOptionNames, valueOf } from "../space/option-names.js";
import {
  bValueOf,
  bValueOfQ,
  gradientStrengthOf,
  GYROMAGNETIC_RATIO,
  qPerStrength,
  qValueOf,
} from "./pulses.js";
import { checkSizes, PLAUSIBLE_B, PLAUSIBLE_STRENGTH } from "./scheme-checks.js";
import {
  checkPulsesExist,
  checkTimings,
  missingTimings,
  TIMING_OPTIONS,
  type TimingName,
} from "./timings.js";

/** One value for all measurements, or one for each. */
export type NumberOrList = number | ArrayLike<number>;

export const CONVERSION_OPTIONS = {
  pulseDuration: TIMING_OPTIONS.pulseDuration,
  pulseSeparation: {
    ...TIMING_OPTIONS.pulseSeparation,
    help: `${TIMING_OPTIONS.pulseSeparation.help} It is not needed between q and G.`,
  },
  gyromagneticRatio: option.declare(
    "number",
    {
      help: "The gyromagnetic ratio γ of the nucleus.",
      unit: "rad/(s·T)",
      default: GYROMAGNETIC_RATIO,
      defaultText: `${GYROMAGNETIC_RATIO.toExponential(6)}, that of protons in water`,
    },
    (_, ratio: number) => checkRatio(ratio),
  ),
};

/** The options of the conversions between b, q and G. */
export interface ConversionOptions<T extends NumberOrList = NumberOrList> extends OptionsOf<
  typeof CONVERSION_OPTIONS
> {
  pulseDuration: T | undefined;
  pulseSeparation?: T;
}

/** A conversion between b, q and G. It gives a number for numbers, and an array if the values or a timing are one. */
export interface Conversion {
  (value: number, options: ConversionOptions<number>): number;
  (values: NumberOrList, options: ConversionOptions): Float64Array;
}

const INPUTS = {
  b: { name: "b-value", unit: "s/mm²", max: PLAUSIBLE_B.max, likely: "s/m²: divide it by 1e6" },
  q: { name: "q-value", unit: "1/mm", max: 5000, likely: "1/m: divide it by 1000" },
  g: {
    name: "gradient strength",
    unit: "T/m",
    max: PLAUSIBLE_STRENGTH,
    likely: "mT/m: divide it by 1000",
  },
} as const;

/** In rad/(s·T), every nucleus used in NMR has a larger ratio than this. In MHz/T, none has. */
const MIN_RATIO = 1e6;

function checkRatio(ratio: number): number {
  // The sign is the sense of precession, which the weighting does not depend on.
  const size = Math.abs(checkNumber("gyromagneticRatio", ratio));
  if (size >= MIN_RATIO) return size;
  throw new InputError(
    "implausible-unit",
    `gyromagneticRatio is ${ratio} rad/(s·T), which is not plausible. It looks like MHz/T: multiply it by 2π·1e6.`,
  );
}

function conversion(
  from: keyof typeof INPUTS,
  to: keyof typeof INPUTS,
  formula: (value: number, duration: number, separation: number, ratio: number) => number,
): Conversion {
  const { name, unit, max, likely } = INPUTS[from];
  const needed: TimingName[] = ["pulseDuration"];
  if (from === "b" || to === "b") needed.push("pulseSeparation");
  const caller = `${to}From${from.toUpperCase()}`;
  const convert = (given: NumberOrList, options?: ConversionOptions): number | Float64Array => {
    checkOptionNames(caller, CONVERSION_OPTIONS, options ?? {});
    const timings = {
      pulseDuration: options?.pulseDuration,
      pulseSeparation: options?.pulseSeparation,
    };
    const array = [given, ...Object.values(timings)].find((each) => typeof each === "object");
    const count = array?.length ?? 1;
    const values =
      typeof given === "object" ? Float64Array.from(given) : new Float64Array(count).fill(given);
    const checked = checkTimings(timings, count);
    const { pulseDuration, pulseSeparation } = checked;
    if (!pulseDuration || needed.some((timing) => !checked[timing]))
      throw missingTimings(checked, needed, `Converting a ${name}`);
    const largest = checkSizes(name, values);
    if (largest > max) {
      throw new InputError(
        "implausible-unit",
        `A ${name} of ${formatNumber(largest)} ${unit} is not plausible. It looks like ${likely}.`,
      );
    }
    if (from !== "g") checkPulsesExist(pulseDuration, (i) => values[i] > 0);
    const ratio = valueOf(CONVERSION_OPTIONS, "gyromagneticRatio", options ?? {});
    const results = values.map(
      (value, i) => value && formula(value, pulseDuration[i], pulseSeparation?.[i] ?? NaN, ratio),
    );
    return array ? results : results[0];
  };
  return convert as Conversion;
}

/** Converts q in 1/mm to b in s/mm², by b = (2π·q)²·(Δ − δ/3). */
export const bFromQ: Conversion = conversion("q", "b", bValueOfQ);

/** Converts b in s/mm² to q in 1/mm. */
export const qFromB: Conversion = conversion("b", "q", qValueOf);

/** Converts a gradient strength G in T/m to b in s/mm², by b = (γ·G·δ)²·(Δ − δ/3). */
export const bFromG: Conversion = conversion("g", "b", bValueOf);

/**
 * Converts b in s/mm² to a gradient strength G in T/m.
 *
 * @example
 * ```ts
 * ax.gFromB(10_000, { pulseDuration: 0.008, pulseSeparation: 0.04 }); // 0.242 T/m
 * ```
 */
export const gFromB: Conversion = conversion("b", "g", gradientStrengthOf);

/** Converts a gradient strength G in T/m to q in 1/mm, by q = γ·G·δ/2π. */
export const qFromG: Conversion = conversion(
  "g",
  "q",
  (strength, duration, _, ratio) => strength * qPerStrength(duration, ratio),
);

/** Converts q in 1/mm to a gradient strength G in T/m. */
export const gFromQ: Conversion = conversion(
  "q",
  "g",
  (qValue, duration, _, ratio) => qValue / qPerStrength(duration, ratio),
);
