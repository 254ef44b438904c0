// A factor of one or two parameters is interpolated in a table, whatever it costs to compute and
// whoever wrote it. Others are computed each time, with finite differences.
import type { Workspace } from "../../parallel/workspace.js";
import type { Node, Step } from "../model/formula.js";
import type { Factor } from "./factors.js";

/** Of a coefficient. */
const TOLERANCE = 4e-6;
const [FEWEST_CELLS, MOST_CELLS, MOST_FLOATS] = [24, 600, 2 ** 26];
/** A cubic's error is at most this times the fourth difference, in the outermost cells. */
const ERROR_PER_DIFFERENCE = 1 / 24;
/** Nodes are even in ln(x − low + range/31), since decays change fastest at their low end. */
const STRETCH = 32;
const LOG_STRETCH = Math.log(STRETCH);

function valueAt({ low, high }: Step, position: number): number {
  return Math.min(high, low + ((high - low) * (STRETCH ** position - 1)) / (STRETCH - 1));
}

/** The worst error of interpolating along one dimension, at both ends and the middle of the other. */
function errorAlong(factor: Factor, ranges: Step[], dimension: number, cells: number): number {
  const point = new Float64Array(ranges.length);
  const recent = Array.from({ length: 5 }, () => new Float64Array(factor.size));
  let worst = 0;
  for (const across of ranges.length === 1 ? [0] : [0, 0.6, 1]) {
    for (let node = 0; node <= cells; node++) {
      ranges.forEach(
        (range, k) => (point[k] = valueAt(range, k === dimension ? node / cells : across)),
      );
      recent.push(recent.shift()!);
      const [a, b, c, d, e] = recent;
      factor.fill(point, e);
      for (let i = 0; node >= 4 && i < e.length; i++)
        worst = Math.max(worst, Math.abs(a[i] + e[i] - 4 * (b[i] + d[i]) + 6 * c[i]));
    }
  }
  return ERROR_PER_DIFFERENCE * worst;
}

/** The cells that a table needs along each dimension. Undefined if none would be small and exact enough. */
export function planTable(factor: Factor, steps: readonly Step[]): number[] | undefined {
  const ranges = factor.nodes.map((node) => steps[node]);
  if (ranges.length < 1 || ranges.length > 2) return undefined;
  const cells = ranges.map(() => FEWEST_CELLS);
  for (let k = 0; k < cells.length;) {
    const excess = errorAlong(factor, ranges, k, cells[k]) / TOLERANCE;
    if (excess <= 1) k++;
    else if (!((cells[k] = Math.ceil(1.15 * cells[k] * excess ** 0.25)) <= MOST_CELLS))
      return undefined;
  }
  return cells.reduce((all, count) => all * (count + 1), factor.size) <= MOST_FLOATS
    ? cells
    : undefined;
}

/** Of a parameter's size, for a forward difference. */
const DIFFERENCE_STEP = 1e-5;

/** A factor in a thread's workspace. */
export class FactorRows {
  readonly nodes: Int32Array;
  /** The address of the factor's row. Its derivative by each node follows. */
  readonly address: number;
  private readonly rows: Float32Array;
  private readonly ranges: Step[];
  private readonly point: Float64Array;
  private readonly here: Float64Array;
  private readonly ahead: Float64Array;
  private hasSlopes: boolean = false;
  /** The address of each node of the table, or 0 until it is first needed. */
  private readonly table: Int32Array;
  private readonly stencil: Int32Array;
  private readonly stencilAddress: number;
  /** For each dimension: its low end, the rate at which it is stretched, and the cells in one unit of logarithm. */
  private readonly scales: Float64Array;
  private corner: number = -1;
  /** For each dimension: the first node of the stencil, the position from it, and that position's rate. */
  private readonly place: Float64Array = new Float64Array(6);

  constructor(
    private readonly factor: Factor,
    private readonly cells: number[] | undefined,
    steps: readonly Step[],
    private readonly workspace: Workspace,
  ) {
    this.nodes = Int32Array.from(factor.nodes);
    this.ranges = factor.nodes.map((node: Node) => steps[node]);
    this.rows = workspace.floats((1 + factor.nodes.length) * factor.size);
    this.address = this.rows.byteOffset;
    this.point = new Float64Array(factor.nodes.length).fill(NaN);
    [this.here, this.ahead] = [new Float64Array(factor.size), new Float64Array(factor.size)];
    this.table = new Int32Array(cells?.reduce((all, count) => all * (count + 1), 1) ?? 0);
    this.stencil = workspace.integers(16);
    this.stencilAddress = this.stencil.byteOffset;
    this.scales = Float64Array.from(
      this.ranges.flatMap(({ low, high }, k) => [
        low,
        (STRETCH - 1) / (high - low),
        (cells?.[k] ?? 0) / LOG_STRETCH,
      ]),
    );
    if (factor.nodes.length === 0) this.compute(true);
  }

  /** `values` are those of all nodes of the formula. */
  update(values: Float64Array, withSlopes: boolean): void {
    const { nodes, point, cells } = this;
    let isCurrent = this.hasSlopes || !withSlopes;
    for (let k = 0; k < nodes.length; k++) {
      isCurrent &&= point[k] === values[nodes[k]];
      point[k] = values[nodes[k]];
    }
    if (isCurrent) return;
    if (cells) this.interpolate(cells);
    else this.compute(withSlopes);
  }

  private compute(withSlopes: boolean): void {
    const { factor, point, here, ahead, rows } = this;
    const { size } = factor;
    factor.fill(point, here);
    for (let i = 0; i < size; i++) rows[i] = here[i];
    for (let k = 0; withSlopes && k < point.length; k++) {
      const value = point[k];
      const { low, high } = this.ranges[k];
      const length = DIFFERENCE_STEP * Math.min(high - low, Math.abs(value) + 0.01 * (high - low));
      const step = value + length > high ? -length : length;
      point[k] = value + step;
      factor.fill(point, ahead);
      point[k] = value;
      for (let i = 0; i < size; i++) rows[(k + 1) * size + i] = (ahead[i] - here[i]) / step;
    }
    this.hasSlopes = withSlopes;
  }

  private interpolate(cells: number[]): void {
    const { point, place, scales } = this;
    for (let k = 0; k < cells.length; k++) {
      const gain = scales[3 * k + 1];
      const density = scales[3 * k + 2];
      const stretched = 1 + gain * (point[k] - scales[3 * k]);
      const position = density * Math.log(stretched);
      const first = Math.max(0, Math.min(cells[k] - 3, (position | 0) - 1));
      place[3 * k] = first;
      place[3 * k + 1] = position - first;
      place[3 * k + 2] = (density * gain) / stretched;
    }
    const corner = (place[0] + (cells[0] + 1) * place[3]) | 0;
    if (corner !== this.corner) this.gather(corner, cells);
    this.workspace.kernels.interpolateCubic(
      this.stencilAddress,
      cells.length,
      place[1],
      place[2],
      place[4],
      place[5],
      this.address,
      4 * this.factor.size,
    );
    this.hasSlopes = true;
  }

  private gather(corner: number, cells: number[]): void {
    const { table, stencil } = this;
    for (let i = 0; i < (cells.length === 1 ? 4 : 16); i++) {
      const node = corner + (i & 3) + (cells[0] + 1) * (i >> 2);
      stencil[i] = table[node] ||= this.tabulate(node, cells);
    }
    this.corner = corner;
  }

  private tabulate(node: number, cells: number[]): number {
    const indices = [node % (cells[0] + 1), Math.floor(node / (cells[0] + 1))];
    const point = Float64Array.from(this.ranges, (range, k) =>
      valueAt(range, indices[k] / cells[k]),
    );
    this.factor.fill(point, this.here);
    return this.workspace.matrix(this.here).byteOffset;
  }
}
