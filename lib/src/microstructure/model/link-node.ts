// Adds a user's link to a formula. Trials tell its range, which decides the tables and series that the engine plans.
import { InputError } from "../../core/errors.js";
import type { FormulaBuilder, Node } from "./formula.js";
import type { LinkCall } from "./link-call.js";
import { rangeOfTrials, tryNode } from "./node-trials.js";
import type { Parameter } from "./parameters.js";

/** Float32 maps may put a link's value this share of its parameter's range beyond what makes sense. */
const ROUNDING = 1e-6;

/** The limits are those of a fixed value: a link need not keep to the bounds of a fit. */
function limitsOf({
  range,
  isShare,
  isTime,
}: Parameter): Pick<LinkCall, "least" | "most" | "slack"> {
  if (isTime) return { least: Number.MIN_VALUE, most: Infinity, slack: 0 };
  const { min, max } = range!;
  return {
    least: min < 0 ? -Infinity : 0,
    most: isShare ? 1 : Infinity,
    slack: ROUNDING * (max - min),
  };
}

/** It is a constant if all its sources are. A link that reads no map, and has no value anywhere, is refused. */
export function linkNodeOf(
  formula: FormulaBuilder,
  parameter: Parameter,
  link: Pick<LinkCall, "name" | "code" | "sources">,
): Node {
  const call = { ...link, ...limitsOf(parameter) };
  // Sums of fractions rest on their ranges, so those must be certain.
  const { min, max } = parameter.siblings ? { min: 0, max: 1 } : parameter.range!;
  const node = formula.call(call, min, max);
  if (link.code.isUntrusted) return node;

  const trials = tryNode(formula.steps, node);
  if (trials.within.length === 0 && !trials.readsMaps)
    throw new InputError("invalid-link", trials.fault!);
  const { low, high } = rangeOfTrials(trials);
  if (link.sources.every((source) => source.low === source.high))
    return formula.setRange(node, low, low);
  if (parameter.siblings) return node;
  // Trials that all agree may have missed a branch.
  if (!(low < high)) return formula.setRange(node, Math.min(min, low), Math.max(max, high));
  return formula.setRange(node, Math.max(call.least, low), Math.min(call.most, high));
}
