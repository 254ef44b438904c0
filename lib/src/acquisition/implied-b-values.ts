// The b-values of a scheme that is given by q or by G. A wrong unit shows in b, as its square.
import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { bValueOf, bValueOfQ } from "./pulses.js";
import { checkSizes, PLAUSIBLE_B, type SizeName } from "./scheme-checks.js";
import { checkPulsesExist, checkTimings, missingTimings, type Timings } from "./timings.js";

interface Weighting {
  name: SizeName;
  unit: string;
  toB: (value: number, duration: number, separation: number) => number;
  /** What the values look like when the b-values come out too low, and too high. */
  low: string;
  high: string;
}

/** The first three are q in each of a scheme's `units`. */
export const WEIGHTINGS: Record<"standard" | "si" | "ms/um2" | "strength", Weighting> = {
  standard: {
    name: "q-value",
    unit: "1/mm",
    toB: bValueOfQ,
    low: "1/µm: multiply them by 1000",
    high: `1/m: divide them by 1000, or pass units: "si"`,
  },
  si: {
    name: "q-value",
    unit: "1/m",
    toB: (q, duration, separation) => bValueOfQ(q / 1000, duration, separation),
    low: `1/mm, a factor of 1000 away: leave out units: "si"`,
    high: "1/m multiplied by 1000 once too often",
  },
  "ms/um2": {
    name: "q-value",
    unit: "1/µm",
    toB: (q, duration, separation) => bValueOfQ(q * 1000, duration, separation),
    low: "1/µm divided by 1000 once too often",
    high: `1/mm, a factor of 1000 away: leave out units: "ms/um2"`,
  },
  strength: {
    name: "gradient strength",
    unit: "T/m",
    toB: bValueOf,
    low: "T/mm: multiply them by 1000",
    high: "mT/m: divide them by 1000",
  },
};

export function impliedBValues(
  { name, unit, toB, low, high }: Weighting,
  given: ArrayLike<number>,
  timings: Timings,
): Float64Array {
  const values = Float64Array.from(given);
  const { pulseDuration, pulseSeparation } = checkTimings(timings, values.length);
  if (!pulseDuration || !pulseSeparation)
    throw missingTimings(timings, ["pulseDuration", "pulseSeparation"], `A scheme of ${name}s`);
  const largest = checkSizes(name, values);
  checkPulsesExist(pulseDuration, (i) => values[i] > 0);
  const bValues = values.map((value, i) => toB(value, pulseDuration[i], pulseSeparation[i]));
  const b = bValues.reduce((most, each) => Math.max(most, each), 0);
  if (b === 0 || (b >= PLAUSIBLE_B.min && b <= PLAUSIBLE_B.max)) return bValues;
  throw new InputError(
    "implausible-unit",
    `The ${name}s, up to ${formatNumber(largest)} ${unit}, give b-values up to ${formatNumber(b)} s/mm², ` +
      `which is not plausible. They look like ${b < PLAUSIBLE_B.min ? low : high}.`,
  );
}
