// ADMM converges far sooner on a problem whose rows and columns are all of one size.
import { largestMagnitude, type DoubleSparse } from "../../math/matrices.js";
import type { Data } from "./problem.js";

/** The scales with which x = D·x̄, z = z̄/E and y = E·ȳ/cost, where a bar marks the equilibrated problem. */
export interface Scaling {
  D: Float64Array;
  E: Float64Array;
  cost: number;
}

/** As in OSQP, one pass takes no norm to be further from 1 than this factor. */
const MOST_NORM = 1e4;

/** The equilibrated problem. */
export function scaled({ P, q, A, l, u }: Data, { D, E, cost }: Scaling): Data {
  return {
    P: { ...P, values: P.values.map((value, i) => cost * D[P.rows[i]] * value * D[P.columns[i]]) },
    A: { ...A, values: A.values.map((value, i) => E[A.rows[i]] * value * D[A.columns[i]]) },
    q: q.map((value, i) => cost * D[i] * value),
    l: l.map((bound, i) => E[i] * bound),
    u: u.map((bound, i) => E[i] * bound),
  };
}

/** Raises each entry of `ofRows` and `ofColumns` to the largest magnitude in that row or column. */
function raiseToLargest(
  { rows, columns, values }: DoubleSparse,
  ofRows: Float64Array,
  ofColumns: Float64Array,
): void {
  for (let i = 0; i < values.length; i++) {
    ofRows[rows[i]] = Math.max(ofRows[rows[i]], Math.abs(values[i]));
    ofColumns[columns[i]] = Math.max(ofColumns[columns[i]], Math.abs(values[i]));
  }
}

/** A norm within bounds. That of an empty row is 1, which leaves its scale alone. */
function moderated(norm: number): number {
  return norm === 0 ? 1 : Math.min(MOST_NORM, Math.max(1 / MOST_NORM, norm));
}

/** Ruiz's equilibration of [P Aᵀ; A 0], and a scale for the cost (Stellato et al. 2020, algorithm 2). */
export function equilibrate(data: Data, passes: number): Scaling {
  const D = new Float64Array(data.q.length).fill(1);
  const E = new Float64Array(data.l.length).fill(1);
  const scaling = { D, E, cost: 1 };
  for (let pass = 0; pass < passes; pass++) {
    const ofUnknowns = new Float64Array(D.length);
    const ofConstraints = new Float64Array(E.length);
    const before = scaled(data, scaling);
    raiseToLargest(before.P, ofUnknowns, ofUnknowns);
    raiseToLargest(before.A, ofConstraints, ofUnknowns);
    ofUnknowns.forEach((norm, i) => (D[i] /= Math.sqrt(moderated(norm))));
    ofConstraints.forEach((norm, i) => (E[i] /= Math.sqrt(moderated(norm))));
    const { P, q } = scaled(data, scaling);
    raiseToLargest(P, ofUnknowns.fill(0), ofUnknowns);
    const mean = ofUnknowns.reduce((sum, norm) => sum + norm / D.length, 0);
    scaling.cost /= moderated(Math.max(mean, largestMagnitude(q) || 1));
  }
  return scaling;
}
