// Data are divided by their mean b0. A model whose signal E is not 1 at the b0s, as with relaxation, must be
// divided by its own mean there too. With that mean M, and the fitted scale S,
//
//   E′ = S·E/M,  and by any unknown,  ∂E′ = (∂(S·E) − S·E·∂ln M)/M.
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
  /** These hold 1/M for each set, and the derivative of ln M by the unknown at hand. */
  private readonly inverseMeans: Float64Array;
  private readonly logDerivatives: Float64Array;

  /** The rows hold S·E, and then its derivatives. */
  constructor(
    private readonly reference: Reference,
    private readonly sampling: Sampling,
    private readonly rows: Float32Array,
    private readonly formula: Formula,
    private readonly scaleNode: Node,
  ) {
    this.scales = new Float64Array(reference.sets.length);
    this.inverseMeans = this.scales.slice();
    this.logDerivatives = this.scales.slice();
  }

  /** Changes the signal, and its derivatives by this many unknowns. */
  apply(unknowns: number): void {
    const { rows, inverseMeans, logDerivatives, scales, scaleNode } = this;
    const { setOf } = this.reference;
    const { slots, length } = this.sampling;
    const { values, derivatives, variableCount } = this.formula;
    const scale = values[scaleNode];
    for (let set = 0; set < inverseMeans.length; set++) {
      inverseMeans[set] = 1 / Math.max(MIN_MEAN, this.meanOf(set, 0) / scale);
      scales[set] = scale * inverseMeans[set];
    }
    for (let k = 0; k < unknowns; k++) {
      const row = (k + 1) * length;
      const scaleDerivative = k < variableCount ? derivatives[scaleNode * variableCount + k] : 0;
      for (let set = 0; set < inverseMeans.length; set++) {
        const isClamped = inverseMeans[set] === 1 / MIN_MEAN;
        logDerivatives[set] = isClamped
          ? 0
          : (this.meanOf(set, row) * inverseMeans[set] - scaleDerivative) / scale;
      }
      for (let i = 0; i < slots.length; i++)
        rows[row + slots[i]] =
          inverseMeans[setOf[i]] *
          (rows[row + slots[i]] - logDerivatives[setOf[i]] * rows[slots[i]]);
    }
    for (let i = 0; i < slots.length; i++) rows[slots[i]] *= inverseMeans[setOf[i]];
  }

  private meanOf(set: number, row: number): number {
    const { rows, reference } = this;
    let mean = 0;
    for (const [measurement, weight] of reference.sets[set]) {
      const slot = this.sampling.slots[measurement];
      const sign = reference.isSigned && rows[slot] < 0 ? -1 : 1;
      mean += sign * weight * rows[row + slot];
    }
    return mean;
  }
}
