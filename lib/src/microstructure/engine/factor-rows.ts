// The present value of a factor (factors.ts), and its derivatives. They come from a table if the factor has one.
// Otherwise the factor is computed at each new point, and differentiated by finite differences.
import type { Workspace } from "../../parallel/workspace.js";
import type { Step } from "../model/formula.js";
import { FactorTable } from "./factor-table.js";
import type { Factor } from "./factors.js";

/** The step of a finite difference, as a share of the parameter's size. Its error is of about the same share. */
const DIFFERENCE_STEP = 1e-5;
/** This share of a parameter's range is added to its size, so that a value of 0 still gets a step. */
const MIN_SIZE = 0.01;

/** A step that stays within the parameter's range, since a compartment need not be defined outside it. */
function differenceStep(value: number, { low, high }: Step): number {
  const size = Math.min(high - low, Math.abs(value) + MIN_SIZE * (high - low));
  const length = DIFFERENCE_STEP * size;
  return value + length > high ? -length : length;
}

/** A row that depends on some nodes of the model's formula, in one thread's workspace. */
export interface RowSource {
  readonly nodes: Int32Array;
  /** The address of the row. A row of derivatives by each of `nodes` follows it. */
  readonly address: number;
  /** Brings the rows up to date. `values` are those of all nodes of the formula. */
  update(values: Float64Array, withDerivatives: boolean): void;
}

export class FactorRows implements RowSource {
  readonly nodes: Int32Array;
  readonly address: number;
  private readonly rows: Float32Array;
  private readonly ranges: Step[];
  private readonly table: FactorTable | undefined;
  /** The values of `nodes` at which the rows were last filled. */
  private readonly point: Float64Array;
  private hasDerivatives: boolean = false;
  /** The factor at the point, and one step from it. A difference needs them in float64. */
  private readonly here: Float64Array;
  private readonly ahead: Float64Array;

  /** `cells` are those that `planTable` gave. */
  constructor(
    private readonly factor: Factor,
    cells: number[] | undefined,
    steps: readonly Step[],
    workspace: Workspace,
  ) {
    const { nodes, size } = factor;
    this.nodes = Int32Array.from(nodes);
    this.ranges = nodes.map((node) => steps[node]);
    this.rows = workspace.floats((1 + nodes.length) * size);
    this.address = this.rows.byteOffset;
    this.table = cells && new FactorTable(factor, cells, steps, workspace);
    this.point = new Float64Array(nodes.length).fill(NaN);
    this.here = new Float64Array(size);
    this.ahead = new Float64Array(size);
    if (nodes.length === 0) this.compute(true);
  }

  update(values: Float64Array, withDerivatives: boolean): void {
    const { nodes, point, table } = this;
    let isUpToDate = this.hasDerivatives || !withDerivatives;
    for (let k = 0; k < nodes.length; k++) {
      if (point[k] !== values[nodes[k]]) isUpToDate = false;
      point[k] = values[nodes[k]];
    }
    if (isUpToDate) return;
    if (table?.interpolate(point, this.address)) this.hasDerivatives = true;
    // A link that has failed gives NaN, with which a compartment's series might never end.
    else if (point.some(Number.isNaN)) this.rows.fill(NaN);
    else this.compute(withDerivatives);
  }

  private compute(withDerivatives: boolean): void {
    const { factor, point, here, ahead, rows } = this;
    const { size } = factor;
    factor.fill(point, here);
    for (let i = 0; i < size; i++) rows[i] = here[i];
    this.hasDerivatives = withDerivatives;
    if (!withDerivatives) return;
    for (let k = 0; k < point.length; k++) {
      const value = point[k];
      const step = differenceStep(value, this.ranges[k]);
      point[k] = value + step;
      factor.fill(point, ahead);
      point[k] = value;
      for (let i = 0; i < size; i++) rows[(k + 1) * size + i] = (ahead[i] - here[i]) / step;
    }
  }
}
