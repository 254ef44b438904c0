// Settles, once for a model and a scheme, how the evaluator will sum its signal: which terms share a series,
// how long each series must be, and how fine each table. It does so by trying the model across its bounds.
import { warn, type TaskOptions } from "../../core/task.js";
import { roundUpTo } from "../../math/dense.js";
import { halton } from "../../math/halton.js";
import { orderOfCount } from "../../math/harmonics.js";
import { MAX_TERMS } from "../../math/legendre.js";
import { finishSteps } from "../../optim/run-steps.js";
import { concentrationOf, fillDispersion } from "../compartments/dispersion.js";
import type { Step } from "../model/formula.js";
import type { Plan, Spread, Term } from "../model/plan.js";
import { CompartmentSignal, CONVERGED_TAIL, significantTerms } from "./compartment-signal.js";
import { planTable } from "./factor-table.js";
import {
  coefficientCount,
  compartmentFactor,
  dispersionFactor,
  isDispersed,
  varyingAmong,
  type CoefficientLayout,
  type Factor,
} from "./factors.js";
import type { Reference } from "./normalizer.js";
import type { Sampling, VirtualShell } from "./sampling.js";

/** The terms that share an orientation. Their coefficients are added, so that one series serves them all. */
export interface Group extends CoefficientLayout {
  /** The index of its axis among the plan's orientations. */
  axis?: number;
  /** The index of its fan axis, under Bingham's distribution. */
  fan?: number;
  /** The harmonics of a known distribution, which takes the place of an axis. */
  distribution?: number[];
}

/** What is settled for one term. */
export interface TermSeries {
  /** The index of its group. */
  group: number;
  /** For each virtual shell, the number of cosines at which its compartment is sampled. */
  cosineCounts: number[];
  /** The cells of each factor's table. A factor without a table has none. */
  compartmentCells?: number[];
  dispersionCells?: number[];
}

/** A model on a scheme. It can be posted to a worker. */
export interface SeriesPlan {
  plan: Plan;
  sampling: Sampling;
  groups: Group[];
  /** There is one for each of the plan's terms. */
  series: TermSeries[];
  /** The labels of the compartments whose series do not converge. */
  unconverged: string[];
  /** It is present if the signal is to be divided by its own mean b0, as the data are. */
  reference?: Reference;
}

/** A series ends where its terms fall under this share of the signal at b = 0, far below any scan's noise. */
const TRUNCATION = 5e-6;
/** The corners of this many parameters are tried in all combinations. Further parameters follow those. */
const MAX_CORNER_DIMENSIONS = 4;
/** So many points are tried within the bounds too, since a signal need not be sharpest at a corner. */
const INNER_POINTS = 8;
/** Counts of cosines are rounded up to a multiple of this, so that few quadrature rules have to be made. */
const COSINE_MULTIPLE = 8;

function trialPoints(ranges: Step[]): Float64Array[] {
  const pointAt = (shareOf: (dimension: number) => number): Float64Array =>
    Float64Array.from(ranges, ({ low, high }, k) => low + (high - low) * shareOf(k));
  const cornerCount = 2 ** Math.min(MAX_CORNER_DIMENSIONS, ranges.length);
  const points: Float64Array[] = [];
  // Each bit of a corner's number chooses the low or the high end of one parameter.
  for (let corner = 0; corner < cornerCount; corner++)
    points.push(pointAt((k) => (corner >> (k % MAX_CORNER_DIMENSIONS)) & 1));
  if (ranges.length === 0) return points;
  for (let i = 0; i < INNER_POINTS; i++) points.push(pointAt((k) => halton(cornerCount + i, k)));
  return points;
}

/** The most that a distribution leaves of each degree of a series. Dispersion damps the high degrees. */
function largestGains(spread: Spread | undefined, steps: readonly Step[]): Float64Array {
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

/** For each virtual shell: the length of series that a term needs, and the cosines that give its coefficients. */
function measureTerm(
  term: Term,
  steps: readonly Step[],
  shells: VirtualShell[],
): { length: number; cosineCount: number }[] {
  const compartment = new CompartmentSignal(term.leaf);
  const { nodes, inputsAt } = varyingAmong(term.inputs, steps);
  const points = trialPoints(nodes.map((node) => steps[node]));
  const gains = largestGains(term.spread, steps);
  return shells.map(({ pulse, isDirectional }) => {
    const probe = compartment.probe(pulse);
    let undispersedLength = 1;
    let length = 1;
    for (const point of points) {
      const firstTry = roundUpTo(COSINE_MULTIPLE, undispersedLength + CONVERGED_TAIL);
      const found = compartment.expandWithin(probe, inputsAt(point), TRUNCATION, firstTry);
      undispersedLength = Math.max(undispersedLength, found);
      // A mean over directions needs only the first coefficient.
      if (!isDirectional) continue;
      const dispersed = compartment.coefficients
        .slice(0, found)
        .map((value, j) => value * gains[j]);
      length = Math.max(length, significantTerms(dispersed, TRUNCATION));
    }
    // A coefficient is the integral of the signal times a basis function, and n cosines integrate 2n terms exactly.
    return { length, cosineCount: Math.max(length, Math.ceil((length + undispersedLength) / 2)) };
  });
}

/** The index of the group with a term's orientation. It is added to `groups` if there is none yet. */
function findOrAddGroup(groups: Group[], { axis, spread }: Term, shellCount: number): number {
  const fan = spread?.fan;
  const distribution = spread?.coefficients;
  const found = groups.findIndex(
    (group) => group.axis === axis && group.fan === fan && group.distribution === distribution,
  );
  if (found >= 0) return found;
  const seriesLengths = new Array<number>(shellCount).fill(1);
  groups.push({ axis, fan, distribution, seriesLengths, isFanned: fan !== undefined, size: 0 });
  return groups.length - 1;
}

/** The factors of the term with this index. */
export function factorsOf(
  { plan, sampling, groups, series }: SeriesPlan,
  index: number,
): { compartment: Factor; dispersion: Factor | undefined } {
  const term = plan.terms[index];
  const { group, cosineCounts } = series[index];
  const layout = groups[group];
  return {
    compartment: compartmentFactor(term, plan.steps, sampling.virtualShells, cosineCounts, layout),
    dispersion: isDispersed(term) ? dispersionFactor(term.spread, plan.steps, layout) : undefined,
  };
}

function planTables(model: SeriesPlan): void {
  const { steps, terms } = model.plan;
  for (const [index, series] of model.series.entries()) {
    const { compartment, dispersion } = factorsOf(model, index);
    series.compartmentCells = planTable(compartment, steps);
    if (!dispersion) continue;
    const firstSharer = terms.findIndex(({ spread }) => spread === terms[index].spread);
    if (firstSharer < index) series.dispersionCells = model.series[firstSharer].dispersionCells;
    else series.dispersionCells = planTable(dispersion, steps);
  }
}

/** Plans at once, without a pause. */
export function planSeries(plan: Plan, sampling: Sampling): SeriesPlan {
  return finishSteps(planEvaluation(plan, sampling));
}

export function* planEvaluation(plan: Plan, sampling: Sampling): Generator<void, SeriesPlan> {
  const shells = sampling.virtualShells;
  const groups: Group[] = [];
  for (const term of plan.terms)
    if (term.leaf.isOriented) findOrAddGroup(groups, term, shells.length);

  const unconverged = new Set<string>();
  const series = plan.terms.map((term): TermSeries => {
    // An isotropic term has only the first coefficient, so it can join any group.
    const joinsFirst = !term.leaf.isOriented && groups.length > 0;
    const group = joinsFirst ? 0 : findOrAddGroup(groups, term, shells.length);
    const { seriesLengths } = groups[group];
    const needs = measureTerm(term, plan.steps, shells);
    for (const [shell, { length }] of needs.entries()) {
      seriesLengths[shell] = Math.max(seriesLengths[shell], length);
      if (length > MAX_TERMS - CONVERGED_TAIL) unconverged.add(term.leaf.label);
    }
    return { group, cosineCounts: needs.map(({ cosineCount }) => cosineCount) };
  });
  for (const group of groups) {
    let count = 0;
    for (const length of group.seriesLengths) count += coefficientCount(length, group.isFanned);
    group.size = roundUpTo(4, count);
  }

  const model = { plan, sampling, groups, series, unconverged: [...unconverged] };
  yield;
  planTables(model);
  return model;
}

export function warnOfRoughness({ unconverged }: SeriesPlan, options: TaskOptions): void {
  if (unconverged.length === 0) return;
  const highestOrder = 2 * (MAX_TERMS - 1);
  warn(
    `The signal of ${unconverged.join(" and ")} is not smooth in the cosine, or too sharp for harmonics of order ${highestOrder}, so it is followed only roughly.`,
    options,
  );
}
