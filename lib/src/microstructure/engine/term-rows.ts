// Gives each term that is summed as a series its factors (factors.ts), in one thread's workspace.
import type { Workspace } from "../../parallel/workspace.js";
import type { Spread } from "../model/plan.js";
import type { TermRows } from "./coefficient-sums.js";
import { FactorRows } from "./factor-rows.js";
import type { GroupSeries } from "./group-series.js";
import { factorsOf, type SeriesPlan } from "./series-plan.js";

export function termRowsOf(
  model: SeriesPlan,
  groups: GroupSeries[],
  workspace: Workspace,
): TermRows[] {
  const { steps, terms } = model.plan;
  // The terms under one distribution share its factor.
  const dispersions = new Map<Spread | undefined, FactorRows>();
  return terms.map((term, index) => {
    const { compartment, dispersion } = factorsOf(model, index);
    const { group, compartmentCells, dispersionCells } = model.series[index];
    if (dispersion && !dispersions.has(term.spread))
      dispersions.set(term.spread, new FactorRows(dispersion, dispersionCells, steps, workspace));
    return {
      term,
      group: groups[group],
      compartment: new FactorRows(compartment, compartmentCells, steps, workspace),
      dispersion: dispersions.get(term.spread),
    };
  });
}
