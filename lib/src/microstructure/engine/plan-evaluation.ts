// Chooses, once for a model and a scheme, the cheapest way to evaluate each term:
//
// - a series whose coefficients come from a table, for up to two parameters on a scheme with shells;
// - a series whose coefficients come from a compiled program (projected-rows.ts);
// - directly, by a compiled program in each measurement (direct-plan.ts).
//
// A compartment that cannot be compiled takes the last two ways too, with its own function and finite differences.
import { stage, type SetUp } from "../../core/set-up.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { Untraceable } from "../../expression/graph.js";
import { costOf, makeFixedCalls, type Source } from "../../expression/program.js";
import { MAX_TERMS } from "../../math/legendre.js";
import { isUsersOwn } from "../compartments/profiles.js";
import type { Plan, Term } from "../model/plan.js";
import { findObstacle, hasAzimuth } from "./compiled-term.js";
import { expressionsOf, planDirect, type DirectPlan } from "./direct-plan.js";
import { MAX_TABLE_DIMENSIONS } from "./factor-table.js";
import { varyingAmong } from "./factors.js";
import { atQuadrature } from "./projected-rows.js";
import { withoutClusters, type Sampling } from "./sampling.js";
import { measureTerm } from "./series-needs.js";
import type { EvaluationPlan } from "./evaluation-plan.js";
import { planSeries } from "./series-plan.js";

/** Series share too little work if each virtual shell serves fewer measurements than this. */
const MIN_SHARING = 8;
/** Up to this many virtual shells are cheap, however few measurements each serves. */
const FEW_SHELLS = 12;
/** Direct evaluation that takes more additions than this for each measurement calls JavaScript many times over. */
const MAX_DIRECT_COST = 10_000;
/** Starting on a virtual shell takes about as long as this many additions. */
const SHELL_COST = 100;

function isUnshelled({ virtualShells, slots }: Sampling): boolean {
  return virtualShells.length > Math.max(FEW_SHELLS, slots.length / MIN_SHARING);
}

function hasDirections({ virtualShells }: Sampling): boolean {
  return virtualShells.some(({ isDirectional }) => isDirectional);
}

class Planner {
  /** What keeps each term that has been tried from being compiled. */
  readonly obstacles: Map<Term, string | undefined> = new Map();

  constructor(
    private readonly plan: Plan,
    private readonly sampling: Sampling,
  ) {}

  varyingCount({ inputs }: Term): number {
    return varyingAmong(inputs, this.plan.steps).nodes.length;
  }

  /** Whether it is plain from the start that no table will serve a term. */
  needsProgram(term: Term): boolean {
    if (this.varyingCount(term) > MAX_TABLE_DIMENSIONS) return true;
    if (!hasDirections(this.sampling)) return false;
    return this.needsFrame(term) || isUnshelled(this.sampling);
  }

  /** Whether a term is no function of one cosine. Its series would then be far dearer, if it has one at all. */
  private needsFrame(term: Term): boolean {
    return term.leaf.isAsymmetric === true || hasAzimuth(term, this.sampling.pulses);
  }

  *isTraced(term: Term): SetUp<boolean> {
    if (!this.obstacles.has(term))
      this.obstacles.set(term, yield* findObstacle(term, this.plan.steps, this.sampling.pulses));
    return this.obstacles.get(term) === undefined;
  }

  /** The plan of a term's direct evaluation, if that beats a series without a table. */
  *directIfCheaper(term: Term): SetUp<DirectPlan | undefined> {
    const { plan, sampling } = this;
    if (term.spread) return undefined;
    const isTraced = yield* this.isTraced(term);
    const direct = yield* planDirect(term, plan, sampling, isTraced);
    if (!direct) return undefined;
    const { cost } = direct;
    if (!hasDirections(sampling)) return direct.isOpaque ? undefined : direct;
    if (this.needsFrame(term)) return direct;
    if (isUnshelled(sampling) && cost < MAX_DIRECT_COST * sampling.length) return direct;
    return cost < (yield* this.seriesCost(term, cost / sampling.length)) ? direct : undefined;
  }

  /** The program of a term at these cosines. It is undefined if none can be compiled. */
  *sourceAt(term: Term, cosineCounts: number[]): SetUp<Source | undefined> {
    if (this.needsFrame(term) || !(yield* this.isTraced(term))) return undefined;
    try {
      return atQuadrature(term, this.plan.steps, this.sampling.virtualShells, cosineCounts);
    } catch (error) {
      if (!(error instanceof Untraceable)) throw error;
      this.obstacles.set(term, error.message);
      return undefined;
    }
  }

  /** About how many additions a term's series would take. `plainCost` is that of its compartment at one point, if it is not compiled. */
  private *seriesCost(term: Term, plainCost: number): SetUp<number> {
    const shells = this.sampling.virtualShells;
    const needs = yield* measureTerm(term, this.plan.steps, shells);
    if (needs.some(({ length }) => length > MAX_TERMS / 2)) return Infinity;
    const cosineCounts = needs.map(({ cosineCount }) => cosineCount);
    const points = cosineCounts.reduce((sum, count) => sum + count);
    const source = yield* this.sourceAt(term, cosineCounts);
    let cost = source ? costOf(source) : plainCost * points;
    const rows = 1 + this.varyingCount(term);
    for (const [shell, { length, cosineCount }] of needs.entries()) {
      // Each row is projected and then summed, four at a time, with a multiplication and an addition.
      const products = rows * length * (cosineCount + shells[shell].weights.length);
      cost += SHELL_COST + products / 2;
    }
    return cost;
  }
}

/** The shares of the planning's time that have passed once the first choices are made, and once the series are planned. */
const CHOSEN = 0.3;
const PLANNED = 0.7;

export function* planEvaluation(plan: Plan, sampling: Sampling): SetUp<EvaluationPlan> {
  const planner = new Planner(plan, sampling);
  const { terms } = plan;
  const direct: EvaluationPlan["direct"] = [];
  for (const term of terms) {
    if (!planner.needsProgram(term)) direct.push(undefined);
    else direct.push(yield* stage(0, CHOSEN, planner.directIfCheaper(term)));
  }
  let model = yield* stage(CHOSEN, PLANNED, planSeries(plan, sampling, direct));

  // A table or a series may have failed, as it does for a compartment that is not smooth.
  const lacksTable = (index: number): boolean =>
    model.series[index] !== undefined &&
    !model.series[index].compartmentCells &&
    planner.varyingCount(terms[index]) > 0;
  let hasChanged = false;
  for (const [index, term] of terms.entries()) {
    const hasFailed = lacksTable(index) || model.series[index]?.isConverged === false;
    if (!hasFailed || planner.needsProgram(term)) continue;
    direct[index] = yield* stage(PLANNED, PLANNED, planner.directIfCheaper(term));
    hasChanged ||= direct[index] !== undefined;
  }
  if (hasChanged) model = yield* stage(PLANNED, PLANNED, planSeries(plan, sampling, direct));

  if (direct.every(Boolean)) model.sampling = withoutClusters(sampling);

  const callResultsOf = function* (source?: Source): SetUp<Float64Array[]> {
    return source ? yield* stage(PLANNED, 1, makeFixedCalls(source)) : [];
  };
  for (const [index, term] of terms.entries()) {
    const [series, own] = [model.series[index], direct[index]];
    if (own) {
      const { slots, means } = expressionsOf(term, plan, model.sampling, own);
      own.callResults = { slots: yield* callResultsOf(slots), means: yield* callResultsOf(means) };
    } else if (lacksTable(index)) {
      const source = yield* planner.sourceAt(term, series!.cosineCounts);
      series!.compiled = source && {
        cost: costOf(source),
        callResults: yield* callResultsOf(source),
      };
    }
    const isPlain = own ? own.isOpaque : lacksTable(index) && !series!.compiled;
    if (isPlain && isUsersOwn(term.leaf))
      model.uncompiled.push([
        term.leaf.label,
        planner.obstacles.get(term) ?? "too many operations",
      ]);
  }
  return model;
}

export function warnOfRoughness({ plan, series }: EvaluationPlan, options: TaskOptions): void {
  const rough = plan.terms.filter((_, index) => series[index]?.isConverged === false);
  if (rough.length === 0) return;
  const labels = [...new Set(rough.map(({ leaf }) => leaf.label))];
  const highestOrder = 2 * (MAX_TERMS - 1);
  warn(
    `The signal of ${labels.join(" and ")} is not smooth in the cosine, or too sharp for harmonics of order ${highestOrder}, so it is followed only roughly.`,
    options,
  );
}

export function warnOfUncompiled({ uncompiled }: EvaluationPlan, options: TaskOptions): void {
  for (const [label, obstacle] of new Map(uncompiled)) {
    warn(
      `The attenuation of ${label} cannot be compiled, since it has ${obstacle}. The fit is just as right, but takes several times as long. ` +
        `Move that part into a function of its own that takes and returns numbers, and the rest will be compiled.`,
      options,
    );
  }
}
