// The terms of a model that are summed as series. Adding them to the evaluator's rows takes three steps:
//
// 1. Each term's factors are brought up to date, mostly from tables (factor-rows.ts).
// 2. Their products are summed into the coefficients of each group of terms (coefficient-sums.ts).
// 3. Each group's series is summed along every gradient (group-series.ts).
import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Formula } from "../model/formula.js";
import { TermSums } from "./coefficient-sums.js";
import { GroupSeries } from "./group-series.js";
import type { EvaluationPlan } from "./evaluation-plan.js";
import type { StateSpace } from "./state-space.js";
import { termRowsOf } from "./term-rows.js";

export class SeriesTerms {
  private readonly kernels: Kernels;
  private readonly groups: GroupSeries[];
  private readonly sums: TermSums;

  /** `rows` are the evaluator's: the signal, and its derivative by each unknown. */
  constructor(
    model: EvaluationPlan,
    private readonly space: StateSpace,
    formula: Formula,
    rows: Float32Array,
    workspace: Workspace,
  ) {
    this.kernels = workspace.kernels;
    this.groups = model.groups.map(
      (group) => new GroupSeries(group, model.sampling, space, rows, workspace),
    );
    this.sums = new TermSums(termRowsOf(model, this.groups, workspace), formula, workspace);
  }

  /** Adds the terms, or those of one outermost part, to the rows. The formula must be at the state. */
  add(state: Float64Array, withDerivatives: boolean, part?: number): void {
    const { kernels, groups } = this;
    const coefficientRows = withDerivatives ? 1 + this.space.bounded : 1;
    for (let i = 0; i < groups.length; i++)
      kernels.clearRow(groups[i].address, coefficientRows * groups[i].rowBytes);
    this.sums.add(withDerivatives, part);
    for (let i = 0; i < groups.length; i++) groups[i].addToRows(state, withDerivatives);
  }
}
