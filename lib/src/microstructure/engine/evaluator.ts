import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import { Formula, type Node } from "../model/formula.js";
import { S0_SCALE, type Spread, type Term } from "../model/plan.js";
import { planSums, type Sums, type TermRows } from "./coefficient-sums.js";
import { FactorRows } from "./factor-table.js";
import { GroupSeries } from "./group-series.js";
import { Normalizer } from "./normalizer.js";
import { factorsOf, type SeriesPlan } from "./series-plan.js";
import { StateSpace } from "./state-space.js";

/** Any model's signal and Jacobian, on one thread. */
export class Evaluator {
  readonly space: StateSpace;
  readonly formula: Formula;
  /** The voxel's values of the model's maps. */
  readonly given: Float64Array;
  /** The signal, its derivative by each unknown, and three spare rows. Measurements are in their slots. */
  readonly rows: Float32Array;
  readonly address: number;
  readonly rowBytes: number;
  private readonly kernels: Kernels;
  private readonly groups: GroupSeries[];
  private readonly terms: TermRows[];
  private readonly signalSums: Sums;
  private readonly slopeSums: Sums;
  private readonly partSums: Sums[] = [];
  private readonly scaleNode: Node;
  private readonly normalizer: Normalizer | undefined;

  constructor(
    model: SeriesPlan,
    givenCount: number,
    private readonly workspace: Workspace,
  ) {
    const { plan, sampling, series } = model;
    this.space = new StateSpace(plan);
    this.formula = new Formula(plan.steps, plan.variables.length, (values) =>
      workspace.doubles(values),
    );
    this.given = new Float64Array(givenCount);
    this.rows = workspace.floats((4 + this.space.unknowns) * sampling.length);
    this.address = this.rows.byteOffset;
    this.rowBytes = 4 * sampling.length;
    this.kernels = workspace.kernels;
    this.scaleNode = plan.scalars[S0_SCALE];
    this.normalizer =
      model.reference &&
      new Normalizer(model.reference, sampling, this.rows, this.formula, this.scaleNode);
    this.groups = model.groups.map(
      (group) => new GroupSeries(group, sampling, this.space, this.rows, workspace),
    );

    const spreads = new Map<Spread | undefined, FactorRows>();
    this.terms = plan.terms.map((term, index) => {
      const [kernel, dispersion] = factorsOf(model, index);
      const { group, kernelCells, dispersionCells } = series[index];
      if (dispersion && !spreads.has(term.spread))
        spreads.set(
          term.spread,
          new FactorRows(dispersion, dispersionCells, plan.steps, workspace),
        );
      return {
        term,
        group: this.groups[group],
        kernel: new FactorRows(kernel, kernelCells, plan.steps, workspace),
        dispersion: spreads.get(term.spread),
      };
    });
    [this.signalSums, this.slopeSums] = [false, true].map((withSlopes) =>
      planSums(this.terms, ({ weight }) => weight, withSlopes, this.formula, workspace),
    );
  }

  /** Fills `rows`. With a `part`, the signal is that of one outermost part alone, without its fraction or slopes. */
  evaluate(state: Float64Array, withSlopes: boolean, part: number = -1): void {
    const { kernels, groups, space, formula } = this;
    const { list, count, factors } =
      part >= 0 ? this.sumsOfPart(part) : withSlopes ? this.slopeSums : this.signalSums;
    formula.evaluate(state, this.given);
    for (let i = 0; i < factors.length; i++) factors[i].update(formula.values, withSlopes);
    for (let i = 0; i < groups.length; i++)
      kernels.clearRow(
        groups[i].address,
        groups[i].rowBytes * (withSlopes ? 1 + space.bounded : 1),
      );
    kernels.addProducts(list, count);
    kernels.clearRow(this.address, this.rowBytes * (withSlopes ? 1 + space.unknowns : 1));
    for (let i = 0; i < groups.length; i++) groups[i].addToRows(state, withSlopes);
    if (part < 0) this.normalizer?.apply(withSlopes ? space.unknowns : 0);
  }

  /** What the model's own signal is multiplied by in `rows`: one number, or one for each set of b0s. The formula must be at this state. */
  scalesAt(state: Float64Array): number | Float64Array {
    if (!this.normalizer) return this.formula.values[this.scaleNode];
    this.evaluate(state, false);
    return this.normalizer.scales;
  }

  private sumsOfPart(part: number): Sums {
    const weightOf = (term: Term): Node | undefined =>
      term.part === part ? term.weightInPart : undefined;
    return (this.partSums[part] ??= planSums(
      this.terms,
      weightOf,
      false,
      this.formula,
      this.workspace,
    ));
  }
}
