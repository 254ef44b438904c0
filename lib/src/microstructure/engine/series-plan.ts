// Settles, once for a model and a scheme, how long each series is and how fine each table.
import { warn, type TaskOptions } from "../../core/task.js";
import { roundUpTo } from "../../math/dense.js";
import { halton } from "../../math/halton.js";
import { orderOfCount } from "../../math/harmonics.js";
import { MAX_TERMS } from "../../math/legendre.js";
import { concentrationOf, fillDispersion } from "../compartments/dispersion.js";
import type { Step } from "../model/formula.js";
import type { Plan, Spread, Term } from "../model/plan.js";
import { CompartmentSignal, significantTerms } from "./compartment-signal.js";
import { planTable } from "./factor-table.js";
import {
  bandSize,
  dispersionFactor,
  kernelFactor,
  varyingAmong,
  type Factor,
  type Layout,
} from "./factors.js";
import type { Reference } from "./normalizer.js";
import type { Band, Sampling } from "./sampling.js";

/** Terms whose coefficients add up before they meet the measurements. */
export interface Group extends Layout {
  axis?: number;
  fan?: number;
  /** The coefficients of a known distribution, which takes the place of an axis. */
  distribution?: number[];
}

export interface TermSeries {
  group: number;
  /** The cosines that its kernel needs on each band. */
  points: number[];
  /** The cells of the tables of its kernel and its dispersion. */
  kernelCells?: number[];
  dispersionCells?: number[];
}

/** A model on a scheme. It can be posted to a worker. */
export interface SeriesPlan {
  plan: Plan;
  sampling: Sampling;
  groups: Group[];
  series: TermSeries[];
  /** The compartments whose series do not converge. */
  rough: string[];
  /** Present if the signal is to be divided by its own mean b0, as the data are. */
  reference?: Reference;
}

/** Of the signal at b = 0. */
const TRUNCATION = 5e-6;
const INNER_SAMPLES = 8;

/** The corners of the parameters' box, as far as they are few, and points within it. */
function samplesOf(ranges: Step[]): Float64Array[] {
  const corners = 2 ** Math.min(4, ranges.length);
  return Array.from({ length: corners + (ranges.length > 0 ? INNER_SAMPLES : 0) }, (_, i) =>
    Float64Array.from(
      ranges,
      ({ low, high }, k) => low + (high - low) * (i < corners ? (i >> (k % 4)) & 1 : halton(i, k)),
    ),
  );
}

/** The most that a distribution lets through of each term. */
function passband(spread: Spread | undefined, steps: readonly Step[]): Float64Array {
  const gains = new Float64Array(MAX_TERMS).fill(1);
  if (spread?.coefficients) gains.fill(0, orderOfCount("", spread.coefficients.length) / 2 + 1);
  else if (spread)
    fillDispersion(concentrationOf(steps[spread.inputs[0]].low), 0, MAX_TERMS, 1, gains);
  return gains;
}

/** For each band: the terms that reach the signal, and the cosines that give them. */
function measureTerm(
  term: Term,
  steps: readonly Step[],
  bands: Band[],
): [terms: number[], points: number[]] {
  const kernel = new CompartmentSignal(term.leaf);
  const [nodes, spread] = varyingAmong(term.inputs, steps);
  const samples = samplesOf(nodes.map((node) => steps[node]));
  const gains = passband(term.spread, steps);
  const sizes = bands.map(({ pulse, isDirectional }) => {
    const probe = kernel.probe(pulse);
    let [terms, longest] = [1, 1];
    for (const sample of samples) {
      const length = kernel.expandWithin(
        probe,
        spread(sample),
        TRUNCATION,
        roundUpTo(8, longest + 3),
      );
      const passed = kernel.coefficients.slice(0, length).map((value, j) => value * gains[j]);
      longest = Math.max(longest, length);
      if (isDirectional) terms = Math.max(terms, significantTerms(passed, TRUNCATION));
    }
    // n cosines integrate 2n terms exactly, and a coefficient is the integral of a product.
    return [terms, Math.max(terms, Math.ceil((terms + longest) / 2))];
  });
  return [sizes.map(([terms]) => terms), sizes.map(([, points]) => points)];
}

export function factorsOf(
  { plan, sampling, groups, series }: SeriesPlan,
  index: number,
): [kernel: Factor, dispersion?: Factor] {
  const [term, { group, points }] = [plan.terms[index], series[index]];
  const spread = term.spread?.coefficients ? undefined : term.spread;
  return [
    kernelFactor(term, plan.steps, sampling.bands, points, groups[group], spread !== undefined),
    spread && dispersionFactor(spread, plan.steps, groups[group]),
  ];
}

export function planSeries(plan: Plan, sampling: Sampling): SeriesPlan {
  const { steps } = plan;
  const groups: Group[] = [];
  const groupOf = ({ axis, spread }: Term): number => {
    const [fan, distribution] = [spread?.fan, spread?.coefficients];
    const found = groups.findIndex(
      (group) => group.axis === axis && group.fan === fan && group.distribution === distribution,
    );
    if (found >= 0) return found;
    const terms = sampling.bands.map(() => 1);
    return (
      groups.push({ axis, fan, distribution, terms, isFanned: fan !== undefined, size: 0 }) - 1
    );
  };
  const isIsotropic = ({ leaf }: Term): boolean => !leaf.isOriented;
  for (const term of plan.terms) if (!isIsotropic(term)) groupOf(term);

  const rough = new Set<string>();
  const series = plan.terms.map((term): TermSeries => {
    // An isotropic term rides along with any group.
    const group = isIsotropic(term) && groups.length > 0 ? 0 : groupOf(term);
    const [terms, points] = measureTerm(term, steps, sampling.bands);
    groups[group].terms = groups[group].terms.map((most, band) => Math.max(most, terms[band]));
    if (terms.some((count) => count > MAX_TERMS - 3)) rough.add(term.leaf.label);
    return { group, points };
  });
  for (const group of groups)
    group.size = roundUpTo(
      4,
      group.terms.reduce((sum, terms) => sum + bandSize(terms, group.isFanned), 0),
    );

  const result = { plan, sampling, groups, series, rough: [...rough] };
  series.forEach((entry, index) => {
    const [kernel, dispersion] = factorsOf(result, index);
    const earlier = plan.terms.findIndex(({ spread }) => spread === plan.terms[index].spread);
    entry.kernelCells = planTable(kernel, steps);
    if (dispersion)
      entry.dispersionCells =
        earlier < index ? series[earlier].dispersionCells : planTable(dispersion, steps);
  });
  return result;
}

export function warnOfRoughness({ rough }: SeriesPlan, options: TaskOptions): void {
  if (rough.length === 0) return;
  warn(
    `The signal of ${rough.join(" and ")} is not smooth in the cosine, or too sharp for harmonics of order 254, so it is followed only roughly.`,
    options,
  );
}
