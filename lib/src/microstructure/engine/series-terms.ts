// The terms of a model that are summed as series. Adding them to the evaluator's rows takes three steps:
//
// 1. Each term's factors are brought up to date, mostly from tables (factor-rows.ts).
// 2. Their products are summed into the coefficients of each group of terms (coefficient-sums.ts).
// 3. Each group's series is summed along every gradient (group-series.ts).
import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Formula } from "../model/formula.js";
import { planPartSums, planSums, type Sums, type TermRows } from "./coefficient-sums.js";
import { GroupSeries } from "./group-series.js";
import type { SeriesPlan } from "./series-plan.js";
import type { StateSpace } from "./state-space.js";
import { termRowsOf } from "./term-rows.js";

export class SeriesTerms {
  private readonly kernels: Kernels;
  private readonly groups: GroupSeries[];
  private readonly terms: TermRows[];
  private readonly signalSums: Sums;
  private readonly jacobianSums: Sums;
  /** Those of each outermost part alone. They are planned at first use, since few solvers need them. */
  private readonly partSums: Sums[] = [];

  /** `rows` are the evaluator's: the signal, and its derivative by each unknown. */
  constructor(
    model: SeriesPlan,
    private readonly space: StateSpace,
    private readonly formula: Formula,
    rows: Float32Array,
    private readonly workspace: Workspace,
  ) {
    this.kernels = workspace.kernels;
    this.groups = model.groups.map(
      (group) => new GroupSeries(group, model.sampling, space, rows, workspace),
    );
    this.terms = termRowsOf(model, this.groups, workspace);
    this.signalSums = planSums(this.terms, false, formula, workspace);
    this.jacobianSums = planSums(this.terms, true, formula, workspace);
  }

  /** Adds the terms at a state to the rows. The formula must be at that state. */
  add(state: Float64Array, withDerivatives: boolean): void {
    this.addSums(state, withDerivatives ? this.jacobianSums : this.signalSums, withDerivatives);
  }

  /** Adds the signal of one outermost part alone, without its fraction. */
  addPart(state: Float64Array, part: number): void {
    this.partSums[part] ??= planPartSums(this.terms, part, this.formula, this.workspace);
    this.addSums(state, this.partSums[part], false);
  }

  private addSums(state: Float64Array, sums: Sums, withDerivatives: boolean): void {
    const { kernels, groups } = this;
    const { list, count, factors } = sums;
    const { values } = this.formula;
    for (let i = 0; i < factors.length; i++) factors[i].update(values, withDerivatives);

    const coefficientRows = withDerivatives ? 1 + this.space.bounded : 1;
    for (let i = 0; i < groups.length; i++)
      kernels.clearRow(groups[i].address, coefficientRows * groups[i].rowBytes);
    kernels.addProducts(list, count);
    for (let i = 0; i < groups.length; i++) groups[i].addToRows(state, withDerivatives);
  }
}
