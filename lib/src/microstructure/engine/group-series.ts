import { roundUpTo } from "../../math/dense.js";
import { powerMatrix, recurrenceOf } from "../../math/legendre.js";
import { vec3 } from "../../math/vector.js";
import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import { bandSize } from "./factors.js";
import { convolvedBasis } from "./known-distribution.js";
import type { Sampling } from "./sampling.js";
import type { Group } from "./series-plan.js";
import type { StateSpace } from "./state-space.js";

/** A longer series loses too many of float32's digits as a polynomial. */
const MOST_POWERS = 12;

/** A group's coefficients in a thread's workspace, and their way to the measurements. */
export class GroupSeries {
  /** A row of coefficients, then its derivative by each variable. */
  readonly coefficients: Float32Array;
  readonly address: number;
  readonly rowBytes: number;
  private readonly kernels: Kernels;
  private readonly addZonal: Kernels["addZonalSeries"];
  private readonly frame: Float32Array;
  private readonly addresses: Record<
    "bands" | "frame" | "directions" | "rows" | "tables" | "basis" | "tilts" | "twist",
    number
  >;
  /** Of a known distribution: its basis at each slot. */
  private readonly convolved: number[][] | undefined;

  constructor(
    private readonly group: Group,
    private readonly sampling: Sampling,
    private readonly space: StateSpace,
    private readonly rows: Float32Array,
    workspace: Workspace,
  ) {
    const { terms, isFanned, size, distribution } = group;
    const { length, directions } = sampling;
    this.kernels = workspace.kernels;
    this.coefficients = workspace.floats(roundUpTo(4, 1 + space.bounded) * size);
    this.address = this.coefficients.byteOffset;
    this.rowBytes = 4 * size;
    this.frame = workspace.floats(11);

    const bands = workspace.integers(5 * terms.length);
    let offset = 0;
    sampling.bands.forEach(({ start, weights }, band) => {
      const address = workspace.matrix(weights).byteOffset;
      bands.set(
        [4 * start, 4 * (start + weights.length), terms[band], 4 * offset, address],
        5 * band,
      );
      offset += bandSize(terms[band], isFanned);
    });
    const most = Math.max(...terms);
    const isShort = !isFanned && most <= MOST_POWERS;
    this.addZonal = isShort ? this.kernels.addShortSeries : this.kernels.addZonalSeries;
    const tables = workspace.integers(isShort ? most + 1 : isFanned ? most : 1);
    for (const k of tables.keys())
      tables[k] = workspace.matrix(isShort ? powerMatrix(k) : recurrenceOf(k)).byteOffset;
    const rowOf = (orientation?: number): number => {
      const column = orientation === undefined ? -1 : space.columns[orientation];
      return column < 0 ? 0 : rows.byteOffset + 4 * length * (1 + column);
    };
    this.addresses = {
      bands: bands.byteOffset,
      frame: this.frame.byteOffset,
      directions: workspace.matrix(directions).byteOffset,
      rows: rows.byteOffset,
      tables: tables.byteOffset,
      basis: workspace.floats((isShort ? 20 : 4) * bandSize(most, isFanned)).byteOffset,
      tilts: rowOf(group.axis),
      twist: rowOf(group.fan),
    };
    this.convolved =
      distribution &&
      Array.from({ length }, (_, slot) =>
        convolvedBasis(
          distribution,
          vec3((k) => directions[k * length + slot]),
        ),
      );
  }

  addToRows(state: Float64Array, withSlopes: boolean): void {
    const { group, space, frame, addresses: at, address, rowBytes, kernels } = this;
    const slopes = withSlopes ? space.bounded : 0;
    if (this.convolved) return this.addConvolved(this.convolved, slopes);
    if (group.axis !== undefined) {
      const offset = space.offsets[group.axis];
      for (let k = 0; k < 9; k++) frame[k] = state[offset + k];
    }
    const count = group.terms.length;
    const stride = 4 * this.sampling.length;
    const tilts = withSlopes ? at.tilts : 0;
    if (group.fan === undefined) {
      this.addZonal(
        at.bands,
        count,
        address,
        rowBytes,
        slopes,
        at.frame,
        at.directions,
        at.rows,
        stride,
        tilts,
        at.tables,
        at.basis,
      );
      return;
    }
    const angle = 2 * state[space.offsets[group.fan]];
    frame[9] = Math.cos(angle);
    frame[10] = Math.sin(angle);
    kernels.addFannedSeries(
      at.bands,
      count,
      address,
      rowBytes,
      slopes,
      at.frame,
      at.directions,
      at.rows,
      stride,
      tilts,
      at.tables,
      at.basis,
      withSlopes ? at.twist : 0,
    );
  }

  private addConvolved(convolved: number[][], slopes: number): void {
    const { group, sampling, coefficients, rows } = this;
    for (let row = 0; row <= slopes; row++) {
      let offset = row * group.size;
      sampling.bands.forEach(({ start, weights }, band) => {
        for (let i = 0; i < weights.length; i++) {
          let sum = 0;
          for (let j = 0; j < group.terms[band]; j++)
            sum += coefficients[offset + j] * convolved[start + i][j];
          rows[row * sampling.length + start + i] += weights[i] * sum;
        }
        offset += group.terms[band];
      });
    }
  }
}
