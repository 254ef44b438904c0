// A model's signal is linear in the fractions of its outermost parts, so the solvers "mix" and "amico" find those
// by non-negative least squares. This file tells when they may, and turns their solution into a state.
import type { Plan } from "../model/plan.js";
import { sourcesOf, type ModelSpec } from "../model/spec.js";

/**
 * The variables of the outermost fractions, of which the last has none. It is empty unless all those fractions
 * are free of links, bounds and guesses, no other parameter follows them, and the model has no prior.
 */
export function linearVariables(spec: ModelSpec, plan: Plan): number[] {
  const { root, links, bounds, guesses, priors } = spec;
  if (priors) return [];
  const paths = "parts" in root ? Object.keys(root.parts).map((key) => `${key}.fraction`) : [];
  const followed = Object.values(links).flatMap(sourcesOf);
  const isConstrained = (path: string): boolean =>
    path in links || path in bounds || path in guesses || followed.includes(path);
  if (paths.some(isConstrained)) return [];
  return paths.slice(0, -1).map((path) => plan.variables.indexOf(path));
}

/** `shares` may be on any scale. Each variable becomes its part's share of what the parts before it leave. */
export function setFractions(shares: Float64Array, linear: number[], state: Float64Array): void {
  let rest = shares.reduce((sum, share) => sum + share);
  linear.forEach((variable, part) => {
    // With nothing left to share, the variable has no effect, and stays in the middle of its range.
    state[variable] = rest > 0 ? Math.min(1, shares[part] / rest) : 0.5;
    rest -= shares[part];
  });
}
