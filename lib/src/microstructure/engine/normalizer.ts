// Data are divided by their mean b0. A model whose signal at the b0s is not 1, as with relaxation, must be
// divided by its own mean there too: E′ = S·E/M, where M is that mean and S the fitted scale.
import type { Formula, Node } from "../model/formula.js";
import type { Sampling } from "./sampling.js";

/** Which mean each measurement is divided by. It can be posted to a worker. */
export interface Reference {
  /** For each measurement, the index of its set of b0s. */
  setOf: Int32Array;
  /** For each set, its measurements with their weights in the mean. */
  sets: [measurement: number, weight: number][][];
}

/** The tables' error is a few percent of this, so a smaller mean is not divided by. */
const LEAST_MEAN = 1e-4;

export class Normalizer {
  /** For each set, after `apply`: S/M. */
  readonly scales: Float64Array;
  /** For each set: 1/M, and the derivative of ln M by one unknown. */
  private readonly gains: Float64Array;
  private readonly rates: Float64Array;

  /** The rows hold S·E, and then its derivatives. */
  constructor(
    private readonly reference: Reference,
    private readonly sampling: Sampling,
    private readonly rows: Float32Array,
    private readonly formula: Formula,
    private readonly scaleNode: Node,
  ) {
    this.scales = new Float64Array(reference.sets.length);
    this.gains = this.scales.slice();
    this.rates = this.scales.slice();
  }

  /** Changes the signal, and its derivatives by this many unknowns. */
  apply(unknowns: number): void {
    const { rows, gains, rates, scales, scaleNode } = this;
    const { setOf } = this.reference;
    const { slots, length } = this.sampling;
    const { values, slopes, variableCount } = this.formula;
    const scale = values[scaleNode];
    for (let set = 0; set < gains.length; set++) {
      gains[set] = 1 / Math.max(LEAST_MEAN, this.meanOf(set, 0) / scale);
      scales[set] = scale * gains[set];
    }
    for (let k = 0; k < unknowns; k++) {
      const row = (k + 1) * length;
      const scaleSlope = k < variableCount ? slopes[scaleNode * variableCount + k] : 0;
      for (let set = 0; set < gains.length; set++) {
        const isClamped = gains[set] === 1 / LEAST_MEAN;
        rates[set] = isClamped ? 0 : (this.meanOf(set, row) * gains[set] - scaleSlope) / scale;
      }
      for (let i = 0; i < slots.length; i++)
        rows[row + slots[i]] =
          gains[setOf[i]] * (rows[row + slots[i]] - rates[setOf[i]] * rows[slots[i]]);
    }
    for (let i = 0; i < slots.length; i++) rows[slots[i]] *= gains[setOf[i]];
  }

  private meanOf(set: number, row: number): number {
    let mean = 0;
    for (const [measurement, weight] of this.reference.sets[set])
      mean += weight * this.rows[row + this.sampling.slots[measurement]];
    return mean;
  }
}
