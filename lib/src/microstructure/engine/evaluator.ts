// The signal of any model, and its Jacobian, in float32. A fit calls this millions of times.
//
// A model is a sum of terms (model/plan.ts). Evaluating it at a state (state-space.ts) takes five steps:
//
// 1. The formula gives each parameter's value, and its derivatives by the variables (model/formula.ts).
// 2. Each term's factors are brought up to date, mostly from tables (factor-rows.ts).
// 3. Their products are summed into the coefficients of each group of terms (coefficient-sums.ts).
// 4. Each group's series is summed along every gradient (group-series.ts).
// 5. If the model is not 1 at the b0s, it is divided by its mean there, as the data are (normalizer.ts).
import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import { Formula, type Node } from "../model/formula.js";
import { S0_SCALE, type Spread, type Term } from "../model/plan.js";
import { planSums, type Sums, type TermRows } from "./coefficient-sums.js";
import { FactorRows } from "./factor-rows.js";
import { GroupSeries } from "./group-series.js";
import { Normalizer } from "./normalizer.js";
import { factorsOf, type SeriesPlan } from "./series-plan.js";
import { StateSpace } from "./state-space.js";

function termRowsOf(model: SeriesPlan, groups: GroupSeries[], workspace: Workspace): TermRows[] {
  const { steps, terms } = model.plan;
  // The terms under one distribution share its factor.
  const dispersions = new Map<Spread | undefined, FactorRows>();
  return terms.map(({ weight, spread }, index) => {
    const { compartment, dispersion } = factorsOf(model, index);
    const { group, compartmentCells, dispersionCells } = model.series[index];
    if (dispersion && !dispersions.has(spread))
      dispersions.set(spread, new FactorRows(dispersion, dispersionCells, steps, workspace));
    return {
      weight,
      group: groups[group],
      compartment: new FactorRows(compartment, compartmentCells, steps, workspace),
      dispersion: dispersions.get(spread),
    };
  });
}

/** A model on a scheme, in one thread's workspace. */
export class Evaluator {
  readonly space: StateSpace;
  readonly formula: Formula;
  /** The voxel's values of the model's maps. The caller fills them in. */
  readonly given: Float64Array;
  /** The signal, its derivative by each unknown, and a row for the caller's residuals. Measurements are in their slots. */
  readonly rows: Float32Array;
  /** The address of `rows`. */
  readonly address: number;
  readonly rowBytes: number;
  private readonly kernels: Kernels;
  private readonly groups: GroupSeries[];
  private readonly terms: readonly Term[];
  private readonly termRows: TermRows[];
  private readonly signalSums: Sums;
  private readonly jacobianSums: Sums;
  /** Those of each outermost part alone. They are planned at first use, since few solvers need them. */
  private readonly partSums: Sums[] = [];
  private readonly scaleNode: Node;
  private readonly normalizer: Normalizer | undefined;

  constructor(
    model: SeriesPlan,
    givenCount: number,
    private readonly workspace: Workspace,
  ) {
    const { plan, sampling } = model;
    this.kernels = workspace.kernels;
    this.space = new StateSpace(plan);
    this.formula = new Formula(plan.steps, plan.variables.length, (values) =>
      workspace.doubles(values),
    );
    this.given = new Float64Array(givenCount);

    // The rows after the signal are multiplied with each other, to give JᵀJ and Jᵀr.
    const rowCount = 1 + this.kernels.paddedRowCount(this.space.unknowns + 1);
    this.rows = workspace.floats(rowCount * sampling.length);
    this.address = this.rows.byteOffset;
    this.rowBytes = 4 * sampling.length;

    this.scaleNode = plan.scalars[S0_SCALE];
    this.normalizer =
      model.reference &&
      new Normalizer(model.reference, sampling, this.rows, this.formula, this.scaleNode);
    this.groups = model.groups.map(
      (group) => new GroupSeries(group, sampling, this.space, this.rows, workspace),
    );
    this.terms = plan.terms;
    this.termRows = termRowsOf(model, this.groups, workspace);
    this.signalSums = planSums(this.termRows, false, this.formula, workspace);
    this.jacobianSums = planSums(this.termRows, true, this.formula, workspace);
  }

  /** Writes the signal at a state to `rows`, and its derivatives if they are asked for. */
  evaluate(state: Float64Array, withDerivatives: boolean): void {
    this.fillRows(state, withDerivatives ? this.jacobianSums : this.signalSums, withDerivatives);
    this.normalizer?.apply(withDerivatives ? this.space.unknowns : 0);
  }

  /** Writes the signal of one outermost part alone, without its fraction, and not normalised. */
  evaluatePart(state: Float64Array, part: number): void {
    this.partSums[part] ??= this.planPart(part);
    this.fillRows(state, this.partSums[part], false);
  }

  /**
   * What the model's own signal is multiplied by in `rows`: one number, or one for each set of b0s.
   * The formula must be at this state already.
   */
  scalesAt(state: Float64Array): number | Float64Array {
    if (!this.normalizer) return this.formula.values[this.scaleNode];
    this.evaluate(state, false);
    return this.normalizer.scales;
  }

  private fillRows(state: Float64Array, sums: Sums, withDerivatives: boolean): void {
    const { kernels, groups, space, formula } = this;
    const { list, count, factors } = sums;
    formula.evaluate(state, this.given);
    for (let i = 0; i < factors.length; i++) factors[i].update(formula.values, withDerivatives);

    const coefficientRows = withDerivatives ? 1 + space.bounded : 1;
    for (let i = 0; i < groups.length; i++)
      kernels.clearRow(groups[i].address, coefficientRows * groups[i].rowBytes);
    kernels.addProducts(list, count);

    const signalRows = withDerivatives ? 1 + space.unknowns : 1;
    kernels.clearRow(this.address, signalRows * this.rowBytes);
    for (let i = 0; i < groups.length; i++) groups[i].addToRows(state, withDerivatives);
  }

  private planPart(part: number): Sums {
    const own = this.terms.flatMap((term, index) =>
      term.part === part ? [{ ...this.termRows[index], weight: term.weightInPart }] : [],
    );
    return planSums(own, false, this.formula, this.workspace);
  }
}
