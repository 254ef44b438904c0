// From the options that ask for a penalty on bundles to the bundles themselves.
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { warnOfIdle, wasGiven } from "../../core/options/settle.js";
import { optionName } from "../../core/wording.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { groupStreamlines, type StreamlineGroups } from "../bundles/groups.js";
import type { WeightSettings } from "./filter-options.js";

const GROUPING = ["connectome", "firstLabel", "sizeWeighting", "directed"] as const;
const SOLVES = ["adaptive", "refit"] as const;

/** Refuses options that contradict each other, and warns of those without effect. It reads only which are given, and the strengths. */
export function checkPenaltyOptions(
  settings: Record<keyof Omit<WeightSettings, keyof ParallelOptions>, unknown>,
): void {
  const { assignments, sparsity, sigma } = settings;
  const hasSparsity = wasGiven(settings, "sparsity");
  const either = `${optionName("sparsity")} or ${optionName("sigma")}`;
  if (sigma !== undefined) {
    if (hasSparsity) throw new InputError("invalid-option", `Give ${either}, but not both.`);
    warnOfIdle(settings, SOLVES, `with ${optionName("sigma")}, which takes one solve`);
    if (assignments) return;
    // Scripts for talon give a sigma of 0 to mean none.
    const strength = sigma === 0 ? [] : (["sigma"] as const);
    const idle = [...strength, "lambdaPerGroup", ...GROUPING] as const;
    warnOfIdle(settings, idle, `without ${optionName("assignments")}`);
  } else if (hasSparsity) {
    // An explicit 0 is the first step of a series, so its other options get no warning.
    if (sparsity !== 0 && !assignments)
      throw new InputError(
        "invalid-option",
        `${optionName("sparsity")} removes whole bundles, so it needs ${optionName("assignments")}.`,
      );
    warnOfIdle(settings, ["lambdaPerGroup"], `without ${optionName("sigma")}`);
  } else {
    const idle = ["assignments", ...GROUPING, ...SOLVES, "lambdaPerGroup"] as const;
    warnOfIdle(settings, idle, `until ${either} is above 0`);
  }
}

export function checkAssignmentCount(count: number, { assignments }: WeightSettings): void {
  if (!assignments || assignments.length === 2 * count) return;
  throw new InputError(
    "shape-mismatch",
    `There are ${formatCount(assignments.length, "label")} in assignments, but ${formatCount(count, "streamline")} need two each.`,
  );
}

/** Gives the bundles, if a penalty needs them. */
export function bundlesFor(settings: WeightSettings): StreamlineGroups | undefined {
  const { assignments, sparsity, sigma } = settings;
  if (!assignments || (sparsity === 0 && sigma === undefined)) return undefined;
  return groupStreamlines(assignments, settings);
}
