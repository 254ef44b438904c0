// The signal of any model, and its Jacobian, in float32. A fit calls this millions of times.
//
// A model is a sum of terms (model/plan.ts). Evaluating it at a state (state-space.ts) takes three steps:
//
// 1. The formula gives each parameter's value, and its derivatives by the variables (model/formula.ts).
// 2. The terms are added to the rows as series (series-terms.ts), or directly (direct-terms.ts).
// 3. If the model is not 1 at the b0s, it is divided by its mean there, as the data are (normalizer.ts).
import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import { Formula, type Node } from "../model/formula.js";
import { S0_SCALE } from "../model/plan.js";
import { DirectTerms } from "./direct-terms.js";
import { Normalizer } from "./normalizer.js";
import type { EvaluationPlan } from "./evaluation-plan.js";
import { SeriesTerms } from "./series-terms.js";
import { StateSpace } from "./state-space.js";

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
  private readonly series: SeriesTerms | undefined;
  private readonly direct: DirectTerms | undefined;
  private readonly scaleNode: Node;
  private readonly normalizer: Normalizer | undefined;

  constructor(model: EvaluationPlan, givenCount: number, workspace: Workspace) {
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
      new Normalizer(
        model.reference,
        sampling,
        this.rows,
        this.space.unknowns,
        this.formula,
        this.scaleNode,
        workspace,
      );
    if (model.series.some(Boolean))
      this.series = new SeriesTerms(model, this.space, this.formula, this.rows, workspace);
    if (model.direct.some(Boolean))
      this.direct = new DirectTerms(model, this.space, this.formula, this.rows, workspace);
  }

  /** Writes the signal at a state to `rows`, and its derivatives if they are asked for. */
  evaluate(state: Float64Array, withDerivatives: boolean): void {
    this.fillRows(state, withDerivatives);
    this.normalizer?.apply(withDerivatives ? this.space.unknowns : 0);
  }

  /** Writes the signal of one outermost part alone, without its fraction, and not normalised. */
  evaluatePart(state: Float64Array, part: number): void {
    this.fillRows(state, false, part);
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

  private fillRows(state: Float64Array, withDerivatives: boolean, part?: number): void {
    this.formula.evaluate(state, this.given);
    const rowCount = withDerivatives ? 1 + this.space.unknowns : 1;
    this.kernels.clearRow(this.address, rowCount * this.rowBytes);
    this.series?.add(state, withDerivatives, part);
    this.direct?.add(state, withDerivatives, part);
  }
}
