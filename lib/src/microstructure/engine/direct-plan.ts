// Decides whether a term is evaluated directly, measurement by measurement, in place of as a series.
//
// A series pays where many measurements share a b-value, and most where its coefficients come from a table. It
// does not pay on a scheme without shells, or for a cheap compartment of more parameters than a table can have.
// A dispersed compartment always needs one, and an asymmetric one can have none.
import type { SetUp } from "../../core/set-up.js";
import { Untraceable } from "../../expression/graph.js";
import { costOf } from "../../expression/program.js";
import { MAX_TERMS } from "../../math/legendre.js";
import { pulseKey, type Pulse } from "../compartments/measurement.js";
import type { Plan, Term } from "../model/plan.js";
import { CompartmentSignal } from "./compartment-signal.js";
import { inEachSlot, inTheMean, type DirectExpressions } from "./direct-expressions.js";
import { varyingAmong } from "./factors.js";
import { vectorInSlot, type Sampling } from "./sampling.js";
import { isUsersOwn, sizeOf, TRUNCATION } from "./series-needs.js";
import { trialPoints } from "./trial-points.js";

/** How one term is evaluated directly. It can be posted to a worker. */
export interface DirectPlan {
  /** Whether its compartment's function is called as it is, and not compiled. */
  isOpaque: boolean;
  /** Whether it is computed in every slot. That is not needed if no measurement has a direction. */
  inEachSlot: boolean;
  /** The distinct pulses of the measurements that see its mean over the sphere, and those measurements of each. */
  means: { pulse: Pulse; measurements: number[] }[];
  /** The number of cosines that give those means. */
  cosineCount: number;
  /** About how many additions of vectors an evaluation with derivatives takes. */
  cost: number;
}

export function expressionsOf(
  term: Term,
  plan: Plan,
  sampling: Sampling,
  { isOpaque, means, cosineCount, ...direct }: Omit<DirectPlan, "cost">,
): Record<"slots" | "means", DirectExpressions | undefined> {
  const pulses = means.map(({ pulse }) => pulse);
  return {
    slots: direct.inEachSlot ? inEachSlot(term, plan, sampling, isOpaque) : undefined,
    means: pulses.length > 0 ? inTheMean(term, plan, pulses, cosineCount, isOpaque) : undefined,
  };
}

function meansOf({ leaf }: Term, sampling: Sampling): Pick<DirectPlan, "inEachSlot" | "means"> {
  const isDirected = Array.from(sampling.slots, (slot) =>
    vectorInSlot(sampling.directions, slot).some(Boolean),
  );
  const hasDirections = isDirected.includes(true);
  const means = new Map<string, DirectPlan["means"][number]>();
  for (const [measurement, pulse] of sampling.pulses.entries()) {
    // Any direction will do at b = 0, and for an isotropic compartment.
    if (hasDirections && (isDirected[measurement] || pulse.b === 0 || !leaf.isOriented)) continue;
    const key = `${pulse.b} ${pulseKey(pulse)}`;
    if (!means.has(key)) means.set(key, { pulse, measurements: [] });
    means.get(key)!.measurements.push(measurement);
  }
  return { inEachSlot: hasDirections, means: [...means.values()] };
}

/** The least number of cosines whose mean is right throughout the bounds. */
function* cosinesForMeans(term: Term, { steps }: Plan, pulses: Pulse[]): SetUp<number> {
  if (!term.leaf.isOriented) return 1;
  const compartment = new CompartmentSignal(term.leaf);
  const { nodes, inputsAt } = varyingAmong(term.inputs, steps);
  let count = 1;
  for (const point of trialPoints(nodes.map((node) => steps[node]))) {
    const values = inputsAt(point);
    for (const pulse of pulses) {
      const probe = compartment.probe(pulse);
      const tolerance = TRUNCATION * sizeOf(compartment, probe, values);
      const meanWith = (cosines: number): number => {
        compartment.expand(probe, values, Math.min(MAX_TERMS, cosines), 1);
        return compartment.coefficients[0];
      };
      while (count < MAX_TERMS && Math.abs(meanWith(count) - meanWith(2 * count + 1)) > tolerance)
        count++;
      yield;
    }
  }
  return count;
}

/** `isTraced` says whether the compartment can be compiled. The result is undefined if the term needs a series. */
export function* planDirect(
  term: Term,
  plan: Plan,
  sampling: Sampling,
  isTraced: boolean,
): SetUp<DirectPlan | undefined> {
  // A built-in compartment that is not compiled is under waveforms, and so no function of one cosine.
  if (term.spread || !(isTraced || isUsersOwn(term.leaf))) return undefined;
  const layout = meansOf(term, sampling);
  const pulses = layout.means.map(({ pulse }) => pulse);
  // The mean under such a b-tensor is also one over its turns, which only a series has.
  if (term.leaf.isAsymmetric && pulses.some(({ asymmetry }) => asymmetry !== 0)) return undefined;
  const cosineCount = yield* cosinesForMeans(term, plan, pulses);
  for (const isOpaque of isTraced ? [false, true] : [true]) {
    const direct = { ...layout, cosineCount, isOpaque };
    try {
      const parts = Object.values(expressionsOf(term, plan, sampling, direct));
      const costs = parts.map((part) => (part ? (costOf(part.outputs) * part.count) / 2 : 0));
      return { ...direct, cost: costs[0] + costs[1] };
    } catch (error) {
      // The function fitted in a graph once, but not as many times over as a mean takes.
      if (!(error instanceof Untraceable)) throw error;
    }
    yield;
  }
  return undefined;
}
