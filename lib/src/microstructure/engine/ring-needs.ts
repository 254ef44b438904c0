// What a term needs on each virtual shell where it depends on its axis's azimuth: a ring (ring.ts), and the grids
// from which its coefficients come. That is found by trying the compartment across its bounds.
import type { SetUp } from "../../core/set-up.js";
import { dependsOnAzimuth } from "../compartments/encodings.js";
import type { Step } from "../model/formula.js";
import type { Term } from "../model/plan.js";
import { CompartmentSignal } from "./compartment-signal.js";
import { varyingAmong } from "./factors.js";
import {
  allTermsOf,
  emptySupport,
  expandFully,
  widenSupport,
  type Support,
} from "./full-series.js";
import type { RingNeed } from "./ring.js";
import type { VirtualShell } from "./sampling.js";
import { largestGains, TRUNCATION } from "./series-needs.js";
import { trialPoints } from "./trial-points.js";

export interface AzimuthalNeed {
  /** The number of azimuths, over a whole turn, that give the compartment's mean about the direction. */
  azimuthCount: number;
  /** It is absent if that mean is all that matters. */
  ring?: RingNeed;
}

/** `whole` is the compartment's own series, and `kept` is what dispersion leaves of it. */
function needOf(whole: Support, kept: Support): AzimuthalNeed {
  const { stride } = whole;
  // N azimuths mistake the order N for 0. If N is odd and there are only even orders, the first such order is 2N.
  const azimuthCount = stride === 2 ? (whole.order / 2 + 1) | 1 : whole.order + 1;
  if (kept.order === 0) return { azimuthCount };
  const { terms, order, reach } = kept;
  // A coefficient is the integral of the signal times a harmonic, so the grid must resolve the sum of their orders and degrees.
  const grid = {
    cosineCount: Math.ceil((terms + allTermsOf(whole)) / 2),
    azimuthCount: (order + whole.order) / stride + 1,
  };
  return { azimuthCount, ring: { terms, order, reach, stride, ...grid } };
}

/** There is an entry for each virtual shell, which is undefined where the term depends on one cosine alone. */
export function* measureAzimuths(
  term: Term,
  steps: readonly Step[],
  shells: VirtualShell[],
): SetUp<(AzimuthalNeed | undefined)[]> {
  if (!shells.some(({ pulse }) => dependsOnAzimuth(term.leaf, pulse))) return [];
  const compartment = new CompartmentSignal(term.leaf);
  const { nodes, inputsAt } = varyingAmong(term.inputs, steps);
  const points = trialPoints(nodes.map((node) => steps[node]));
  const gains = largestGains(term.spread, steps);
  const needs: (AzimuthalNeed | undefined)[] = [];
  for (const [shell, { pulse, isDirectional }] of shells.entries()) {
    if (!dependsOnAzimuth(term.leaf, pulse)) continue;
    const probe = compartment.probe(pulse);
    const whole = emptySupport();
    const kept = emptySupport();
    for (const point of points) {
      const grid = expandFully(compartment, probe, inputsAt(point), TRUNCATION, whole);
      if (isDirectional) widenSupport(kept, grid, TRUNCATION, gains);
      yield;
    }
    needs[shell] = needOf(whole, kept);
  }
  return needs;
}
