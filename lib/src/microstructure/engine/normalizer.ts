// Data are divided by their mean b0. A model whose signal E is not 1 at the b0s, as with relaxation, must be
// divided by its own mean there too. With that mean M, and the fitted scale S,
//
//   E′ = S·E/M,  and by any unknown,  ∂E′ = (∂(S·E) − S·E·∂ln M)/M.
import type { Kernels } from "../../parallel/kernels.js";
import { ProductField } from "../../parallel/simd-records.js";
import type { Workspace } from "../../parallel/workspace.js";
import { writeRecords } from "../../parallel/write-records.js";
import type { Formula, Node } from "../model/formula.js";
import type { Sampling } from "./sampling.js";

/** Which mean each measurement is divided by. It can be posted to a worker. */
export interface Reference {
  /** For each measurement, the index of its set of b0s. */
  setOf: Int32Array;
  /** For each set, its measurements with their weights in the mean. */
  sets: [measurement: number, weight: number][][];
  /** Whether the mean is that of their magnitudes. */
  isSigned: boolean;
}

/** A smaller mean is raised to this, since the tables' error would be more than a few percent of it. */
const MIN_MEAN = 1e-4;

export class Normalizer {
  /** After `apply`, it holds S/M for each set of b0s. */
  readonly scales: Float64Array;
  /** It holds 1/M for each set, and then −∂ln M of each set by each unknown. */
  private readonly factors: Float64Array;
  private readonly b0s: { slots: Int32Array; weights: Float64Array }[];
  private readonly isSigned: boolean;
  private readonly rowLength: number;
  private readonly kernels: Kernels;
  /** These are the addresses of the rows, of a row with each slot's 1/M, and of the list for `addProducts`. */
  private readonly addresses: Record<"rows" | "inverses" | "list", number>;

  /** The rows hold S·E, and then its derivatives by each of so many unknowns. */
  constructor(
    { sets, setOf, isSigned }: Reference,
    { slots, length }: Sampling,
    private readonly rows: Float32Array,
    unknowns: number,
    private readonly formula: Formula,
    private readonly scaleNode: Node,
    workspace: Workspace,
  ) {
    this.scales = new Float64Array(sets.length);
    this.factors = workspace.zeroedDoubles((1 + unknowns) * sets.length);
    this.b0s = sets.map((set) => ({
      slots: Int32Array.from(set, ([measurement]) => slots[measurement]),
      weights: Float64Array.from(set, ([, weight]) => weight),
    }));
    this.isSigned = isSigned;
    this.rowLength = length;
    this.kernels = workspace.kernels;

    const masks = sets.map(() => workspace.floats(length));
    slots.forEach((slot, measurement) => (masks[setOf[measurement]][slot] = 1));
    const inverses = workspace.floats(length).byteOffset;
    const one = workspace.doubles([1]).byteOffset;
    // Each factor multiplies the slots of its set. Those of the first row make `inverses`, and the others take the signal from a derivative.
    const products = Array.from(this.factors, (_, at) => {
      const row = Math.floor(at / sets.length);
      const mask = masks[at % sets.length].byteOffset;
      return {
        target: row === 0 ? inverses : rows.byteOffset + 4 * length * row,
        firstRow: row === 0 ? mask : rows.byteOffset,
        secondRow: mask,
        firstScale: this.factors.byteOffset + 8 * at,
        secondScale: one,
        bytes: 4 * length,
      };
    });
    this.addresses = {
      rows: rows.byteOffset,
      inverses,
      list: writeRecords(ProductField, products, workspace),
    };
  }

  /** Changes the signal, and its derivatives by this many unknowns. */
  apply(unknowns: number): void {
    const { factors, scales, scaleNode, kernels, addresses } = this;
    const { values, derivatives, variableCount } = this.formula;
    const scale = values[scaleNode];
    const setCount = scales.length;
    for (let set = 0; set < setCount; set++) {
      const mean = this.meanOf(set, 0) / scale;
      const inverse = 1 / Math.max(MIN_MEAN, mean);
      factors[set] = inverse;
      scales[set] = scale * inverse;
      for (let k = 0; k < unknowns; k++) {
        const ofScale = k < variableCount ? derivatives[scaleNode * variableCount + k] : 0;
        const ofLog = mean > MIN_MEAN ? (this.meanOf(set, k + 1) * inverse - ofScale) / scale : 0;
        factors[(k + 1) * setCount + set] = -ofLog;
      }
    }
    const rowBytes = 4 * this.rowLength;
    kernels.clearRow(addresses.inverses, rowBytes);
    kernels.addProducts(addresses.list, (1 + unknowns) * setCount);
    kernels.weighRows(addresses.rows, addresses.inverses, 1 + unknowns, rowBytes);
  }

  private meanOf(set: number, row: number): number {
    const { rows, isSigned } = this;
    const { slots, weights } = this.b0s[set];
    const start = row * this.rowLength;
    let mean = 0;
    for (let i = 0; i < slots.length; i++) {
      const sign = isSigned && rows[slots[i]] < 0 ? -1 : 1;
      mean += sign * weights[i] * rows[start + slots[i]];
    }
    return mean;
  }
}
