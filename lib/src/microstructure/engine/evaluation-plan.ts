// What plan-evaluation.ts settles for a model on a scheme, and from which each thread builds its evaluator.
import type { Plan } from "../model/plan.js";
import type { DirectPlan } from "./direct-plan.js";
import type { CoefficientLayout, SampleCounts } from "./factors.js";
import type { Reference } from "./normalizer.js";
import type { Ring, RingNeed } from "./ring.js";
import type { Sampling } from "./sampling.js";

/** The terms that share an orientation. Their coefficients are added, so that one series serves them all. */
export interface Group extends CoefficientLayout {
  /** The index of its axis among the plan's orientations. */
  axis?: number;
  /** The index of its fan axis, under Bingham's distribution. */
  fan?: number;
  /** The harmonics of a known distribution, which takes the place of an axis. */
  distribution?: number[];
  /** If these are present, it has a series for each of their directions, and not one for each virtual shell. */
  rings?: Ring[];
}

/** A term's place in one group. */
export interface Membership {
  /** The index of the group. */
  group: number;
  /** The cells of each factor's table. A factor without a table has none. */
  compartmentCells?: number[];
  dispersionCells?: number[];
  relaxationCells: (number[] | undefined)[];
}

/** What is settled for one term. */
export interface TermSeries extends Membership, SampleCounts {
  /** The part of its signal that varies with its axis's azimuth belongs to a second group, which has rings. */
  azimuthal?: Membership & { needs: (RingNeed | undefined)[] };
  /** Whether its series converges. */
  isConverged: boolean;
  /** It is present if its compartment's factor, which then has no table, comes from a compiled program. */
  compiled?: { cost: number; callResults: Float64Array[] };
}

/** A model on a scheme. It can be posted to a worker. */
export interface EvaluationPlan {
  plan: Plan;
  sampling: Sampling;
  groups: Group[];
  /** Each of the plan's terms has an entry in one of these two. */
  series: (TermSeries | undefined)[];
  direct: (DirectPlan | undefined)[];
  /** The user's compartments that have neither a table nor a compiled program, each with what kept it from one. */
  uncompiled: [label: string, obstacle: string][];
  /** It is present if the signal is to be divided by its own mean b0, as the data are. */
  reference?: Reference;
}

/** About how many additions of vectors all of a model's compiled programs take, in one evaluation with derivatives. */
export function costOfPrograms({ series, direct }: EvaluationPlan): number {
  const programs = [...series.map((own) => own?.compiled), ...direct];
  return programs.reduce((sum, program) => sum + (program?.cost ?? 0), 0);
}
