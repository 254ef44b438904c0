// Between b (s/mm²), q (1/mm) and G (T/m), with the input checked.
import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import {
  bValueOf,
  bValueOfQ,
  gradientStrengthOf,
  GYROMAGNETIC_RATIO,
  qPerStrength,
  qValueOf,
} from "./pulses.js";
import { checkSizes, PLAUSIBLE_B, PLAUSIBLE_STRENGTH } from "./scheme-checks.js";
import { checkPulsesExist, checkTimings, missingTimings, type TimingName } from "./timings.js";

type Values = number | ArrayLike<number>;

export interface ConversionOptions<T extends Values = Values> {
  /** δ in seconds. */
  pulseDuration: T | undefined;
  /** Δ in seconds. Not needed between q and G. */
  pulseSeparation?: T;
  /** γ in rad/(s·T). Default: that of protons in water, 2.675153e8. */
  gyromagneticRatio?: number;
}

/** Gives a number for numbers, and an array if the values or a timing are one. */
export interface Conversion {
  (value: number, options: ConversionOptions<number>): number;
  (values: Values, options: ConversionOptions): Float64Array;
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

/** Below that of any nucleus used in NMR, and above any given in MHz/T. */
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
  const convert = (given: Values, options?: ConversionOptions): number | Float64Array => {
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
    const ratio = checkRatio(options?.gyromagneticRatio ?? GYROMAGNETIC_RATIO);
    const results = values.map(
      (value, i) => value && formula(value, pulseDuration[i], pulseSeparation?.[i] ?? NaN, ratio),
    );
    return array ? results : results[0];
  };
  return convert as Conversion;
}

/** b = (2π·q)²·(Δ − δ/3) in s/mm², from q in 1/mm. */
export const bFromQ: Conversion = conversion("q", "b", bValueOfQ);

/** q in 1/mm, from b in s/mm². */
export const qFromB: Conversion = conversion("b", "q", qValueOf);

/** b = (γ·G·δ)²·(Δ − δ/3) in s/mm², from G in T/m. */
export const bFromG: Conversion = conversion("g", "b", bValueOf);

/** G in T/m, from b in s/mm². */
export const gFromB: Conversion = conversion("b", "g", gradientStrengthOf);

/** q = γ·G·δ/2π in 1/mm, from G in T/m. */
export const qFromG: Conversion = conversion(
  "g",
  "q",
  (strength, duration, _, ratio) => strength * qPerStrength(duration, ratio),
);

/** G in T/m, from q in 1/mm. */
export const gFromQ: Conversion = conversion(
  "q",
  "g",
  (qValue, duration, _, ratio) => qValue / qPerStrength(duration, ratio),
);
