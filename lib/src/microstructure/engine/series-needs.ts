// How long a term's series must be on each virtual shell. It is found by trying the compartment across its bounds.
import type { SetUp } from "../../core/set-up.js";
import { roundUpTo } from "../../math/dense.js";
import { orderOfCount } from "../../math/harmonics.js";
import { MAX_TERMS } from "../../math/legendre.js";
import { concentrationOf, fillDispersion } from "../compartments/dispersion.js";
import type { Probe } from "../compartments/measurement.js";
import { isUsersOwn } from "../compartments/profiles.js";
import type { Step } from "../model/formula.js";
import type { Spread, Term } from "../model/plan.js";
import { CompartmentSignal, CONVERGED_TAIL, significantTerms } from "./compartment-signal.js";
import { varyingAmong } from "./factors.js";
import type { VirtualShell } from "./sampling.js";
import { trialPoints } from "./trial-points.js";

export interface SeriesNeed {
  /** The number of terms. */
  length: number;
  /** The number of cosines that give their coefficients. */
  cosineCount: number;
}

/** A series ends where its terms fall under this share of the signal at b = 0, far below any scan's noise. */
export const TRUNCATION = 5e-6;
/** Counts of cosines are rounded up to a multiple of this, so that few quadrature rules have to be made. */
const COSINE_MULTIPLE = 8;
/** A signal's size is told from these cosines. */
const SIZE_COSINES = [0, 0.4, 0.7, 1];
/** A signal above this overflows float32 once it is squared, so no length of series would serve it. */
const OVERFLOW = 1e18;

/**
 * What an error in the signal is measured against: 1, or the signal itself if that is larger, as it is in the far
 * corners of a kurtosis's bounds. It is infinite for a signal that cannot be computed with.
 */
export function sizeOf(compartment: CompartmentSignal, probe: Probe, values: Float64Array): number {
  const signals = SIZE_COSINES.map((cosine) => Math.abs(compartment.at(probe, values, cosine)));
  const size = Math.max(1, ...signals);
  return size < OVERFLOW ? size : Infinity;
}

/** The most that a distribution leaves of each degree of a series. Dispersion damps the high degrees. */
export function largestGains(spread: Spread | undefined, steps: readonly Step[]): Float64Array {
  const gains = new Float64Array(MAX_TERMS).fill(1);
  if (spread?.coefficients) {
    const order = orderOfCount("The distribution", spread.coefficients.length);
    gains.fill(0, order / 2 + 1);
  } else if (spread) {
    const lowestOdi = steps[spread.inputs[0]].low;
    fillDispersion(concentrationOf(lowestOdi), 0, MAX_TERMS, 1, gains);
  }
  return gains;
}

export function* measureTerm(
  term: Term,
  steps: readonly Step[],
  shells: VirtualShell[],
): SetUp<SeriesNeed[]> {
  const compartment = new CompartmentSignal(term.leaf);
  const { nodes, inputsAt } = varyingAmong(term.inputs, steps);
  const points = trialPoints(nodes.map((node) => steps[node]));
  const gains = largestGains(term.spread, steps);
  const mayGrow = isUsersOwn(term.leaf);
  const needs: SeriesNeed[] = [];
  for (const { pulse, isDirectional } of shells) {
    const probe = compartment.probe(pulse);
    let undispersedLength = 1;
    let length = 1;
    for (const point of points) {
      const values = inputsAt(point);
      const tolerance = TRUNCATION * (mayGrow ? sizeOf(compartment, probe, values) : 1);
      if (tolerance === Infinity) continue;
      const firstTry = roundUpTo(COSINE_MULTIPLE, undispersedLength + CONVERGED_TAIL);
      const found = compartment.expandWithin(probe, values, tolerance, firstTry);
      undispersedLength = Math.max(undispersedLength, found);
      yield needs.length / shells.length;
      // A mean over directions needs only the first coefficient.
      if (!isDirectional) continue;
      const dispersed = compartment.coefficients
        .slice(0, found)
        .map((value, j) => value * gains[j]);
      length = Math.max(length, significantTerms(dispersed, tolerance));
    }
    // A coefficient is the integral of the signal times a basis function, and n cosines integrate 2n terms exactly.
    needs.push({
      length,
      cosineCount: Math.max(length, Math.ceil((length + undispersedLength) / 2)),
    });
  }
  return needs;
}
