// The options with which shots are summed.
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import type { ArrayInput, MatrixInput } from "../../math/matrices.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { pairOption } from "../option-kinds.js";
import type { Shots } from "./shot-sources.js";

/** The option that keeps a part of each shot. `shot` names it, as in "a shot of A". */
export function rangeOption(shot: string): option.Option<readonly [number, number], false> {
  return pairOption({
    help: `The values to use of ${shot}, once it is flattened: from the smaller index up to, but not including, the larger.`,
    defaultText: "all of them",
    flag: { placeholder: "from,to" },
  });
}

export const RANGE_OPTIONS = {
  aRange: rangeOption("a shot of A"),
  bRange: rangeOption("a shot of B"),
};

export const CONTRACT_OPTIONS = {
  g: option.of<MatrixInput>("array")({
    help: "The Nq×Ng matrix G, which maps the wanted axis to the observed one. It has a row for each value in a shot of B.",
    defaultText: "the identity",
  }),
  weights: option.of<ArrayInput>("array")({
    help: "A weight for each value in a shot of B, by which its squared error is multiplied.",
  }),
  delays: option.of<Shots>("array")({
    help: "A whole number for each shot, which is its delay bin. X gets an axis from the lowest bin to the highest.",
  }),
  delayRange: pairOption({
    help: "The lowest and the highest delay bin of X. They must take in every one of `delays`.",
    defaultText: "those that occur",
    flag: { placeholder: "first,last" },
  }),
  ...RANGE_OPTIONS,
};

/** The options of `contractShots`. */
export interface ContractOptions extends OptionsOf<typeof CONTRACT_OPTIONS>, ParallelOptions {}
