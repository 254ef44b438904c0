import * as option from "../core/options/option.js";
import type { Option } from "../core/options/option.js";
import { checkSeed } from "../core/random.js";

/** The seed of a simulation's random numbers. `help` says what they decide. */
export function seedOption(help: string): Option<number, true> {
  return option.declare("number", { help, default: 0 }, (_, seed: number) => checkSeed(seed));
}
