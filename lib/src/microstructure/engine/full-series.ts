// Measures how much of its full series (axis-grid.ts) a compartment needs under one pulse.
import { MAX_TERMS } from "../../math/legendre.js";
import type { Probe } from "../compartments/measurement.js";
import { AxisGrid, type SeriesExtent } from "./axis-grid.js";
import { CONVERGED_TAIL, type CompartmentSignal } from "./compartment-signal.js";

/** The harmonics that matter. `terms` and `reach` count only those that vary with the azimuth, and are 0 if none does. */
export interface Support extends SeriesExtent {
  /** The number of even degrees among the harmonics of order 0. */
  zonalTerms: number;
  /** The highest l + m. */
  reach: number;
}

export function emptySupport(): Support {
  return { zonalTerms: 1, terms: 0, order: 0, reach: 0, stride: 2 };
}

/** The number of even degrees of any order. */
export function allTermsOf({ zonalTerms, terms }: Support): number {
  return Math.max(zonalTerms, terms);
}

/** Widens `support` to the harmonics that can add more than `tolerance`, once each degree is multiplied by its gain. */
export function widenSupport(
  support: Support,
  grid: AxisGrid,
  tolerance: number,
  gains?: Float64Array,
): void {
  for (const { m, cosineTerms, sineTerms } of grid.orders) {
    // No pₗₘ exceeds √(2l + 1).
    const j = cosineTerms.findLastIndex(
      (value, k) =>
        Math.hypot(value, sineTerms[k]) * Math.sqrt(4 * k + 1) * (gains?.[k] ?? 1) > tolerance,
    );
    if (j < 0) continue;
    if (m === 0) {
      support.zonalTerms = Math.max(support.zonalTerms, j + 1);
      continue;
    }
    support.terms = Math.max(support.terms, j + 1);
    support.order = Math.max(support.order, m);
    support.reach = Math.max(support.reach, 2 * j + m);
    if (m % 2 === 1) support.stride = 1;
  }
}

/** The first grid that is tried has this many cosines. */
const FIRST_COSINE_COUNT = 8;
const fullGrids = new Map<number, AxisGrid>();

/** A grid that gives every order of this many degrees. */
function fullGrid(terms: number): AxisGrid {
  const order = 2 * (terms - 1);
  if (!fullGrids.has(terms))
    fullGrids.set(terms, new AxisGrid(terms, 2 * order + 2, { terms, order, stride: 1 }));
  return fullGrids.get(terms)!;
}

/** Expands on ever finer grids until the series converges, and returns the last. `support` is widened to that series. */
export function expandFully(
  compartment: CompartmentSignal,
  probe: Probe,
  values: Float64Array,
  tolerance: number,
  support: Support,
): AxisGrid {
  for (let count = FIRST_COSINE_COUNT; ; count *= 2) {
    const isLast = count >= MAX_TERMS;
    const isEnough = (found: Support): boolean =>
      isLast || allTermsOf(found) <= count - CONVERGED_TAIL;
    if (!isEnough(support)) continue;
    const grid = fullGrid(count);
    compartment.atAxes(probe, values, grid);
    grid.project();
    const found = { ...support };
    widenSupport(found, grid, tolerance);
    if (!isEnough(found)) continue;
    Object.assign(support, found);
    return grid;
  }
}
