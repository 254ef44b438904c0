// What a compartment depends on is found by trying it, so that users need not declare it.
import { InputError } from "../../core/errors.js";
import { halton } from "../../math/halton.js";
import type { Pulse } from "../compartments/measurement.js";
import { CompartmentSignal } from "../engine/compartment-signal.js";
import type { Plan, Term } from "../model/plan.js";

/** A compartment's signal is tried at this many points within its bounds, and at their lowest and highest corners. */
const INNER_TRIALS = 8;

/** One term of a plan, without its relaxation, at a few points of its bounds. */
export class TermTrials {
  private readonly compartment: CompartmentSignal;
  private readonly points: Float64Array[];

  constructor({ leaf, inputs }: Term, { steps }: Plan) {
    const pointAt = (shareOf: (k: number) => number): Float64Array =>
      Float64Array.from(inputs, (node, k) => {
        const { low, high } = steps[node];
        return low + (high - low) * shareOf(k);
      });
    this.compartment = new CompartmentSignal(leaf);
    this.points = [
      ...Array.from({ length: INNER_TRIALS }, (_, trial) => pointAt((k) => halton(trial, k))),
      pointAt(() => 0),
      pointAt(() => 1),
    ];
  }

  /**
   * The signal at each point. It is NaN where the function fails, since the scheme need not have this pulse. If it does,
   * the fit meets the same error and reports it.
   */
  signals(pulse: Pulse): number[] {
    return this.outcomes(pulse).map((outcome) => (typeof outcome === "number" ? outcome : NaN));
  }

  /** Whether the compartment asks for a timing or a column that this pulse lacks. */
  misses(pulse: Pulse): boolean {
    return this.outcomes(pulse).some(
      (outcome) =>
        outcome instanceof InputError &&
        ["missing-timing", "missing-column"].includes(outcome.code),
    );
  }

  private outcomes(pulse: Pulse): unknown[] {
    const { compartment } = this;
    return this.points.map((values) => {
      try {
        return compartment.at(compartment.probe(pulse), values, 1);
      } catch (error) {
        return error;
      }
    });
  }
}

/** Whether any of these terms reads a column in any of these pulses. */
export function readsColumn(terms: TermTrials[], pulses: Pulse[], name: string): boolean {
  return pulses.some((pulse) => {
    const others = Object.entries(pulse.columns).filter(([other]) => other !== name);
    return terms.some((term) => term.misses({ ...pulse, columns: Object.fromEntries(others) }));
  });
}
