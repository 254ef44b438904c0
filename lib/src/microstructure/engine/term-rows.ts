// Gives each term that is summed as a series its factors (factors.ts), in one thread's workspace.
import type { Workspace } from "../../parallel/workspace.js";
import type { Spread } from "../model/plan.js";
import type { TermRows } from "./coefficient-sums.js";
import { FactorRows, type RowSource } from "./factor-rows.js";
import type { GroupSeries } from "./group-series.js";
import { ProductRows } from "./product-rows.js";
import { ProjectedRows } from "./projected-rows.js";
import type { EvaluationPlan } from "./evaluation-plan.js";
import { factorsOf, membershipsOf } from "./series-plan.js";

export function termRowsOf(
  model: EvaluationPlan,
  groups: GroupSeries[],
  workspace: Workspace,
): TermRows[] {
  const { steps, terms } = model.plan;
  const shells = model.sampling.virtualShells;
  // The terms of a group that are under one distribution share its factor.
  const dispersions = groups.map(() => new Map<Spread | undefined, FactorRows>());
  return terms.flatMap((term, index) => {
    const series = model.series[index];
    return membershipsOf(series).map((membership) => {
      const { group, compartmentCells, dispersionCells, relaxationCells } = membership;
      const factors = factorsOf(model, index, membership);
      const shared = dispersions[group];
      if (factors.dispersion && !shared.has(term.spread))
        shared.set(
          term.spread,
          new FactorRows(factors.dispersion, dispersionCells, steps, workspace),
        );
      // A compartment that needs rings is never compiled.
      let compartment: RowSource = series?.compiled
        ? new ProjectedRows(term, steps, shells, series, model.groups[group], workspace)
        : new FactorRows(factors.compartment, compartmentCells, steps, workspace);
      for (const [k, factor] of factors.relaxations.entries()) {
        const relaxation = new FactorRows(factor, relaxationCells[k], steps, workspace);
        compartment = new ProductRows(compartment, relaxation, groups[group].rowBytes, workspace);
      }
      return {
        term,
        target: groups[group],
        compartment,
        dispersion: shared.get(term.spread),
        angles: [],
      };
    });
  });
}
