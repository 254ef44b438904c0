import { InputError } from "../core/errors.js";
import { formatNumber, formatSome } from "../core/format.js";
import { optionName, optionSetting } from "../core/wording.js";
import { norm, vectorAt } from "../math/vector.js";

/** Two decimals in a table leave a length within 0.009 of 1. */
export const ROUNDING = 0.02;

/** Outside this range of largest b, in s/mm², the unit is more likely wrong than the scan unusual. */
export const PLAUSIBLE_B = { min: 20, max: 1e6 };

/** Few scans have a larger b in ms/µm², and few a smaller one in s/mm². */
const MOST_MS_PER_UM2 = 300;

/** This strength in T/m is above what microscopy coils reach, and below what a scanner's is in mT/m. */
export const PLAUSIBLE_STRENGTH = 20;

const SIZE_ERRORS = {
  "b-value": "invalid-b-value",
  "q-value": "invalid-q-value",
  "gradient strength": "invalid-gradient-strength",
};

export type SizeName = keyof typeof SIZE_ERRORS;

export const NON_UNIT_CHOICES = ["refuse", "normalize", "scale-b"] as const;

/** What to do with directions whose length is not 1: refuse, ignore the length, or take b·length². */
export type NonUnitDirections = (typeof NON_UNIT_CHOICES)[number];

/** Refuses what is negative or not finite, and returns the largest value. */
export function checkSizes(name: SizeName, values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] >= 0 && values[i] < Infinity)) {
      const which = values.length > 1 ? ` of volume ${i} (counting from 0)` : "";
      throw new InputError(
        SIZE_ERRORS[name],
        `The ${name}${which} is ${values[i]}; it must be 0 or more.`,
      );
    }
    largest = Math.max(largest, values[i]);
  }
  return largest;
}

/** How a b-value in each unit becomes one in s/mm². */
const B_UNITS = {
  standard: { name: "s/mm²", toStandard: (b: number): number => b },
  si: { name: "s/m²", toStandard: (b: number): number => b / 1e6 },
  "ms/um2": { name: "ms/µm²", toStandard: (b: number): number => b * 1000 },
};

function unitRemedy(units: keyof typeof B_UNITS, isTooLarge: boolean): string {
  const setting = optionSetting("units", units);
  if (units === "si") return `They look like s/mm², a factor of 1e6 away: leave out ${setting}.`;
  if (units === "ms/um2")
    return `They look like s/mm², a factor of 1000 away: leave out ${setting}.`;
  return isTooLarge
    ? `They look like s/m²: divide them by 1e6, or pass ${optionSetting("units", "si")}.`
    : `They look like ms/µm²: multiply them by 1000, or pass ${optionSetting("units", "ms/um2")}.`;
}

/** The b-values in s/mm². */
export function checkBValues(given: ArrayLike<number>, units: keyof typeof B_UNITS): Float64Array {
  if (given.length === 0)
    throw new InputError("invalid-b-value", "A scheme needs at least one b-value.");
  const { name, toStandard } = B_UNITS[units];
  const values = Float64Array.from(given);
  const largest = checkSizes("b-value", values);
  const b = toStandard(largest);
  // In ms/µm², an ordinary b of 1000 s/mm² would just pass for the highest that is plausible.
  const isTooLarge = b > PLAUSIBLE_B.max || (units === "ms/um2" && largest > MOST_MS_PER_UM2);
  if (b === 0 || (b >= PLAUSIBLE_B.min && !isTooLarge)) return values.map(toStandard);
  throw new InputError(
    "implausible-unit",
    `The largest b-value is ${formatNumber(largest)} ${name}, which is not plausible. ${unitRemedy(units, isTooLarge)}`,
  );
}

/** A copy of `given` with `count` values. One number stands for all. */
export function oneForEach(
  name: string,
  given: number | ArrayLike<number>,
  count: number,
  item: string = "measurement",
): Float64Array {
  if (typeof given === "number") return new Float64Array(count).fill(given);
  const values: unknown[] = typeof given === "object" && given !== null ? Array.from(given) : [];
  if (values.length === 0 || values.some((value) => typeof value !== "number")) {
    throw new InputError(
      "invalid-option",
      `The values of ${optionName(name)} must be numbers: one, or a list with one for each ${item}.`,
    );
  }
  if (values.length === count) return Float64Array.from(given);
  throw new InputError(
    "gradient-count-mismatch",
    `There are ${count} ${item}s, but ${values.length} values of ${optionName(name)}. Give one, or one each.`,
  );
}

export function flattenDirections(
  directions: ArrayLike<number> | readonly ArrayLike<number>[],
  count: number,
): Float64Array {
  const rows = Array.from(directions as ArrayLike<number | ArrayLike<number>>);
  const triples = rows.every((row) => typeof row === "number" || row?.length === 3);
  const flat = triples
    ? rows.flatMap((row) => (typeof row === "number" ? row : Array.from(row)))
    : [];
  if (flat.length !== 3 * count) {
    throw new InputError(
      "gradient-count-mismatch",
      `There are ${count} b-values, but ${triples ? formatNumber(flat.length / 3) : "no rows of three"} ` +
        `directions. Give one [x, y, z] for each b-value.`,
    );
  }
  return Float64Array.from(flat);
}

/** Makes each direction a unit vector, or zero where it is zero or NaN. May scale `bValues`, but for those that need no direction. */
export function normalizeDirections(
  bValues: Float64Array,
  directions: Float64Array,
  b0Threshold: number,
  nonUnit: NonUnitDirections,
  needsDirection: (index: number) => boolean,
): void {
  const offLength: string[] = [];
  bValues.forEach((b, i) => {
    const length = norm(vectorAt(directions, i));
    if (!(length > 0 && length < Infinity)) {
      if (length === 0 && nonUnit === "scale-b" && needsDirection(i)) bValues[i] = 0;
      directions.fill(0, 3 * i, 3 * i + 3);
      return;
    }
    if (Math.abs(length - 1) > ROUNDING) {
      if (nonUnit === "scale-b") bValues[i] *= length ** 2;
      else if (b > b0Threshold && needsDirection(i))
        offLength.push(`${i} (length ${formatNumber(length, 3)})`);
    }
    for (let k = 3 * i; k < 3 * i + 3; k++) directions[k] /= length;
  });
  if (offLength.length > 0 && nonUnit === "refuse") {
    throw new InputError(
      "non-unit-direction",
      `The direction of volume ${formatSome(offLength)}, counting from 0, is not a unit vector. ` +
        `Pass ${optionSetting("nonUnitDirections", "normalize")} if the b-values are right, ` +
        `or ${optionSetting("nonUnitDirections", "scale-b")} if each is still to be multiplied by the squared length.`,
    );
  }
}
