// Decides whether a term is evaluated directly, measurement by measurement, in place of as a series.
//
// A series pays where many measurements share a b-value, and most where its coefficients come from a table. It
// does not pay on a scheme without shells, or for a cheap compartment of more parameters than a table can have.
// A dispersed compartment always needs one, and an asymmetric one can have none.
import type { SetUp } from "../../core/set-up.js";
import { Untraceable } from "../../expression/graph.js";
import { costOf } from "../../expression/program.js";
import { pulseKey, type Pulse } from "../compartments/measurement.js";
import { isUsersOwn } from "../compartments/profiles.js";
import type { Plan, Term } from "../model/plan.js";
import { hasAzimuth, type TermSource } from "./compiled-term.js";
import { atMeanPoints, inEachSlot } from "./direct-expressions.js";
import { meanPointsOf, type MeanPoint } from "./mean-points.js";
import { vectorInSlot, type Sampling } from "./sampling.js";

/** How one term is evaluated directly. It can be posted to a worker. */
export interface DirectPlan {
  /** Whether its compartment's function is called as it is, and not compiled. */
  isOpaque: boolean;
  /** Whether it is computed in every slot. That is not needed if no measurement has a direction. */
  isInEachSlot: boolean;
  /** For each distinct pulse that sees its mean over the sphere: the measurements, and the points that give it. */
  means: { measurements: number[]; points: MeanPoint[] }[];
  /** About how many additions of vectors an evaluation with derivatives takes. */
  cost: number;
  /** The results of the fixed calls of each program, once it is settled that they will run. */
  callResults?: Record<"slots" | "means", Float64Array[]>;
}

export function expressionsOf(
  term: Term,
  plan: Plan,
  sampling: Sampling,
  { isOpaque, isInEachSlot, means }: Omit<DirectPlan, "cost">,
): Record<"slots" | "means", TermSource | undefined> {
  const points = means.flatMap((mean) => mean.points);
  return {
    slots: isInEachSlot ? inEachSlot(term, plan, sampling, isOpaque) : undefined,
    means: points.length > 0 ? atMeanPoints(term, plan, points, isOpaque) : undefined,
  };
}

/** The measurements that need a mean, grouped by their pulse. */
function averagedAmong(
  { leaf }: Term,
  { pulses }: Sampling,
  isDirected: boolean[],
): [Pulse, number[]][] {
  const hasDirections = isDirected.includes(true);
  const groups = new Map<string, [Pulse, number[]]>();
  for (const [measurement, pulse] of pulses.entries()) {
    // Any direction will do at b = 0, and for an isotropic compartment.
    if (hasDirections && (isDirected[measurement] || pulse.b === 0 || !leaf.isOriented)) continue;
    const key = `${pulse.b} ${pulseKey(pulse)}`;
    if (!groups.has(key)) groups.set(key, [pulse, []]);
    groups.get(key)![1].push(measurement);
  }
  return [...groups.values()];
}

/** `isTraced` says whether the compartment can be compiled. The result is undefined if the term needs a series. */
export function* planDirect(
  term: Term,
  plan: Plan,
  sampling: Sampling,
  isTraced: boolean,
): SetUp<DirectPlan | undefined> {
  // Only a user's function is the cheaper for being called in each measurement, and it sees one cosine or a frame of its own.
  if (!isTraced && (!isUsersOwn(term.leaf) || hasAzimuth(term, sampling.pulses))) return undefined;
  const isDirected = Array.from(sampling.slots, (slot) =>
    vectorInSlot(sampling.directions, slot).some(Boolean),
  );
  const means: DirectPlan["means"] = [];
  for (const [pulse, measurements] of averagedAmong(term, sampling, isDirected)) {
    // The mean under such a b-tensor is also one over its turns, which only a series has.
    if ((term.leaf.isAsymmetric && pulse.asymmetry !== 0) || hasAzimuth(term, [pulse]))
      return undefined;
    means.push({ measurements, points: yield* meanPointsOf(term, plan.steps, pulse) });
  }
  const costed = (isOpaque: boolean): DirectPlan => {
    const direct = { isOpaque, isInEachSlot: isDirected.includes(true), means };
    let cost = 0;
    for (const part of Object.values(expressionsOf(term, plan, sampling, direct)))
      if (part) cost += costOf(part);
    return { ...direct, cost };
  };
  try {
    return costed(!isTraced);
  } catch (error) {
    // The function fitted in a graph, but its derivatives do not.
    if (!(error instanceof Untraceable)) throw error;
    return hasAzimuth(term, sampling.pulses) ? undefined : costed(true);
  }
}
