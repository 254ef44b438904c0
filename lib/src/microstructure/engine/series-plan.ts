// Settles, once for a model and a scheme, how the evaluator will sum those of its terms that are series: which
// share one, how long each must be, and how fine each table. It does so by trying the model across its bounds.
import { stage, type SetUp } from "../../core/set-up.js";
import { roundUpTo } from "../../math/dense.js";
import { MAX_TERMS } from "../../math/legendre.js";
import type { Plan, Term } from "../model/plan.js";
import { CONVERGED_TAIL } from "./compartment-signal.js";
import type { EvaluationPlan, Group, Membership, TermSeries } from "./evaluation-plan.js";
import { planTable } from "./factor-table.js";
import {
  coefficientCount,
  compartmentFactor,
  dispersionFactor,
  isDispersed,
  relaxationFactor,
  type Factor,
} from "./factors.js";
import { ringFactor } from "./ring-factor.js";
import { measureAzimuths } from "./ring-needs.js";
import { directionCount, ringFor, type RingNeed } from "./ring.js";
import type { Sampling, VirtualShell } from "./sampling.js";
import { measureTerm } from "./series-needs.js";

/** A table with longer rows than this, in floats, would take more time to fill and to read than it saves. */
const MAX_TABULATED_SIZE = 4096;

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

/** The virtual shell of each of a group's series. */
export function shellsOf({ rings }: Group, { virtualShells }: Sampling): VirtualShell[] {
  if (!rings) return virtualShells;
  return rings.flatMap((ring) =>
    new Array<VirtualShell>(directionCount(ring)).fill(virtualShells[ring.shell]),
  );
}

export function membershipsOf(series: TermSeries | undefined): Membership[] {
  return [series, series?.azimuthal].filter((membership) => membership !== undefined);
}

/** The factors of the term with this index, in one of its groups. */
export function factorsOf(
  { plan, sampling, groups, series }: EvaluationPlan,
  index: number,
  { group }: Membership,
): { compartment: Factor; dispersion: Factor | undefined; relaxations: Factor[] } {
  const { steps, terms } = plan;
  const term = terms[index];
  const own = series[index]!;
  const layout = groups[group];
  const shells = sampling.virtualShells;
  return {
    compartment: layout.rings
      ? ringFactor(term, steps, shells, own.azimuthal!.needs, layout.rings, layout)
      : compartmentFactor(term, steps, shells, own, layout),
    dispersion: isDispersed(term) ? dispersionFactor(term.spread, steps, layout) : undefined,
    relaxations: term.relaxations.map((t2) =>
      relaxationFactor(term, t2, steps, shellsOf(layout, sampling), layout),
    ),
  };
}

function* planTables(model: EvaluationPlan): SetUp<void> {
  const { steps, terms } = model.plan;
  // The terms of a group that are under one distribution share its table.
  const dispersions = model.groups.map(() => new Map<Term["spread"], number[] | undefined>());
  for (const [index, { spread }] of terms.entries()) {
    for (const own of membershipsOf(model.series[index])) {
      const { compartment, dispersion, relaxations } = factorsOf(model, index, own);
      // The rows of rings are long, but far dearer to compute than to read.
      const hasRings = model.groups[own.group].rings !== undefined;
      if (compartment.size <= MAX_TABULATED_SIZE || compartment.nodes.length === 1 || hasRings)
        own.compartmentCells = yield* planTable(compartment, steps);
      for (const relaxation of relaxations)
        own.relaxationCells.push(yield* planTable(relaxation, steps));
      if (!dispersion) continue;
      const known = dispersions[own.group];
      if (!known.has(spread)) known.set(spread, yield* planTable(dispersion, steps));
      own.dispersionCells = known.get(spread);
    }
  }
}

/** Gives each group whose terms need rings a twin that has them. `needs` has those of each term on each virtual shell. */
function addRingGroups(groups: Group[], needs: Map<TermSeries, (RingNeed | undefined)[]>): void {
  for (const [index, group] of [...groups].entries()) {
    const members = [...needs].filter(
      ([series, own]) => series.group === index && own.some(Boolean),
    );
    if (members.length === 0) continue;
    const rings = group.seriesLengths.flatMap((_, shell) => {
      const asked = members.flatMap(([, own]) => own[shell] ?? []);
      return asked.length > 0 ? ringFor(shell, asked) : [];
    });
    for (const [series, own] of members)
      series.azimuthal = { group: groups.length, needs: own, relaxationCells: [] };
    const seriesLengths = rings.flatMap((ring) =>
      new Array<number>(directionCount(ring)).fill(ring.terms),
    );
    groups.push({ ...group, rings, seriesLengths });
  }
}

/** Plans a series for each term that has no entry in `direct`. */
export function* planSeries(
  plan: Plan,
  sampling: Sampling,
  direct: EvaluationPlan["direct"],
): SetUp<EvaluationPlan> {
  const shells = sampling.virtualShells;
  const terms = plan.terms.filter((_, index) => !direct[index]);
  const groups: Group[] = [];
  for (const term of terms) if (term.leaf.isOriented) findOrAddGroup(groups, term, shells.length);

  const series = new Map<Term, TermSeries>();
  const ringNeeds = new Map<TermSeries, (RingNeed | undefined)[]>();
  for (const [place, term] of terms.entries()) {
    // An isotropic term has only the first coefficient, so it can join any group.
    const joinsFirst = !term.leaf.isOriented && groups.length > 0;
    const group = joinsFirst ? 0 : findOrAddGroup(groups, term, shells.length);
    const { seriesLengths } = groups[group];
    const measuring = measureTerm(term, plan.steps, shells);
    const needs = yield* stage(place / terms.length, (place + 1) / terms.length, measuring);
    for (const [shell, { length }] of needs.entries())
      seriesLengths[shell] = Math.max(seriesLengths[shell], length);
    const azimuthal = yield* measureAzimuths(term, plan.steps, shells);
    const own = {
      group,
      cosineCounts: needs.map(({ cosineCount }) => cosineCount),
      azimuthCounts: azimuthal.map((need) => need?.azimuthCount),
      relaxationCells: [],
      isConverged: needs.every(({ length }) => length <= MAX_TERMS - CONVERGED_TAIL),
    };
    series.set(term, own);
    ringNeeds.set(
      own,
      azimuthal.map((need) => need?.ring),
    );
  }
  addRingGroups(groups, ringNeeds);
  for (const group of groups) {
    let count = 0;
    for (const length of group.seriesLengths) count += coefficientCount(length, group.isFanned);
    group.size = roundUpTo(4, count);
  }

  const model = {
    plan,
    sampling,
    groups,
    series: plan.terms.map((term) => series.get(term)),
    direct,
    uncompiled: [],
  };
  yield* planTables(model);
  return model;
}
