// Beyond some edge within its bounds, a user's link may have no value, or a prior no density. Levenberg–Marquardt
// knows only the bounds. It stalls at such an edge, before the other parameters have reached their best values.
import type { Evaluator } from "../engine/evaluator.js";
import type { Priors } from "./priors.js";

/** The solver stalls well within this share of a variable's range from the edge. */
const REACH = 1e-3;
/** The bounds themselves are not tried, since a lone fault there, such as 0/0, stalls nothing. */
const MARGIN = 1e-6;

/** Whether a small change of one variable leaves the model without a value. It leaves the formula at another state. */
export function liesAtEdge(
  state: Float64Array,
  { formula, given, space }: Evaluator,
  priors?: Priors,
): boolean {
  const failsWith = (variable: number, change: number): boolean => {
    const before = state[variable];
    state[variable] = Math.max(MARGIN, Math.min(1 - MARGIN, before + change));
    formula.evaluate(state, given);
    const fails = formula.hasFailed || !Number.isFinite(priors?.deviance(state) ?? 0);
    state[variable] = before;
    return fails;
  };
  for (let k = 0; k < space.bounded; k++)
    if (failsWith(k, -REACH) || failsWith(k, REACH)) return true;
  return false;
}
