import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import { Formula } from "../model/formula.js";
import type { Spread, Term } from "../model/plan.js";
import { FactorRows } from "./factor-table.js";
import { GroupSeries } from "./group-series.js";
import { factorsOf, type SeriesPlan } from "./series-plan.js";
import { StateSpace } from "./state-space.js";

interface TermRows {
  term: Term;
  group: GroupSeries;
  kernel: FactorRows;
  dispersion: FactorRows | undefined;
}

/** Any model's signal and Jacobian, on one thread. */
export class Evaluator {
  readonly space: StateSpace;
  readonly formula: Formula;
  /** The voxel's values of the model's maps. */
  readonly given: Float64Array;
  /** The signal, its derivative by each unknown, and a spare row. Measurements are in their slots. */
  readonly rows: Float32Array;
  readonly address: number;
  readonly rowBytes: number;
  private readonly kernels: Kernels;
  private readonly groups: GroupSeries[];
  private readonly terms: TermRows[];
  private readonly ones: number;

  constructor(model: SeriesPlan, givenCount: number, workspace: Workspace) {
    const { plan, sampling, series } = model;
    this.space = new StateSpace(plan);
    this.formula = new Formula(plan.steps, plan.variables.length);
    this.given = new Float64Array(givenCount);
    this.rows = workspace.floats((2 + this.space.unknowns) * sampling.length);
    this.address = this.rows.byteOffset;
    this.rowBytes = 4 * sampling.length;
    this.kernels = workspace.kernels;
    this.groups = model.groups.map(
      (group) => new GroupSeries(group, sampling, this.space, this.rows, workspace),
    );
    this.ones = workspace
      .floats(Math.max(...model.groups.map(({ size }) => size)))
      .fill(1).byteOffset;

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
  }

  /** Fills `rows`. With a `part`, the signal is that of one outermost part alone, without its fraction. */
  evaluate(state: Float64Array, withSlopes: boolean, part: number = -1): void {
    const { kernels, groups, terms, space } = this;
    this.formula.evaluate(state, this.given);
    for (let i = 0; i < groups.length; i++)
      kernels.clearRow(
        groups[i].address,
        groups[i].rowBytes * (withSlopes ? 1 + space.bounded : 1),
      );
    for (let i = 0; i < terms.length; i++) {
      const { term } = terms[i];
      if (part < 0) this.addTerm(terms[i], term.weight, withSlopes);
      else if (term.part === part) this.addTerm(terms[i], term.weightInPart, withSlopes);
    }
    kernels.clearRow(this.address, this.rowBytes * (withSlopes ? 1 + space.unknowns : 1));
    for (let i = 0; i < groups.length; i++) groups[i].addToRows(state, withSlopes);
  }

  private addTerm(
    { group, kernel, dispersion }: TermRows,
    weightNode: number,
    withSlopes: boolean,
  ): void {
    const { values } = this.formula;
    const { rowBytes } = group;
    kernel.update(values, withSlopes);
    dispersion?.update(values, withSlopes);
    const spread = dispersion ? dispersion.address : this.ones;
    const weight = values[weightNode];
    this.kernels.addProduct(group.address, kernel.address, spread, weight, rowBytes);
    if (!withSlopes) return;
    // The product rule.
    this.addSlopes(group, weightNode, kernel.address, spread, 1);
    for (let k = 0; k < kernel.nodes.length; k++)
      this.addSlopes(group, kernel.nodes[k], kernel.address + (k + 1) * rowBytes, spread, weight);
    for (let k = 0; dispersion && k < dispersion.nodes.length; k++)
      this.addSlopes(
        group,
        dispersion.nodes[k],
        kernel.address,
        spread + (k + 1) * rowBytes,
        weight,
      );
  }

  /** The chain rule, given that the coefficients change with a node by scale·a·b. */
  private addSlopes(
    { address, rowBytes }: GroupSeries,
    node: number,
    a: number,
    b: number,
    scale: number,
  ): void {
    const { slopes, variableCount } = this.formula;
    for (let k = 0; k < variableCount; k++) {
      const slope = slopes[node * variableCount + k];
      if (slope !== 0)
        this.kernels.addProduct(address + (k + 1) * rowBytes, a, b, scale * slope, rowBytes);
    }
  }
}
