// Kinds of option that only regression has.
import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { declare, type Declared, type OptionSpec } from "../core/options/option.js";
import { optionName } from "../core/wording.js";

export function checkPair<T extends readonly [number, number]>(name: string, pair: T): T {
  if (typeof pair === "object" && pair.length === 2) return pair;
  throw new InputError(
    "invalid-option",
    `${optionName(name)} is ${JSON.stringify(pair)}, but must be a pair of numbers.`,
  );
}

/** Two numbers, such as the ends of a range. Their bounds depend on the data, so the method checks those. */
export function pairOption<Spec extends OptionSpec<readonly [number, number]>>(
  spec: Spec,
): Declared<readonly [number, number], Spec> {
  return declare("numbers", spec, checkPair<readonly [number, number]>);
}

/** A list of the weights of a penalty. */
export function weightsOption<Spec extends OptionSpec<readonly number[]>>(
  spec: Spec,
): Declared<readonly number[], Spec> {
  return declare("numbers", spec, (name, weights: readonly number[]) => {
    if (typeof weights === "object")
      return Array.from(weights, (weight) => checkNumber(name, weight, { min: 0 }));
    throw new InputError("invalid-option", `${optionName(name)} must be a list of weights.`);
  });
}

/** Reads the text of a flag whose option is an object. */
export function jsonObject<T extends object>(text: string): T {
  try {
    const value: unknown = JSON.parse(text);
    if (value?.constructor === Object) return value as T;
  } catch {
    // Text that is not JSON gets the same advice as JSON of the wrong kind.
  }
  throw new InputError("invalid-option", `It must be a JSON object, such as '{}' or '{"rho": 1}'.`);
}
