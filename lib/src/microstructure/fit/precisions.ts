// How precise each datum of a fit is, beside a sample that was divided by the first S0. A sample that was divided by a
// smaller S0 is noisier, and a shell's mean, Σ wᵢ·sampleᵢ, scatters by only √Σwᵢ² times as much as a sample.
import type { Observations } from "./observations.js";

export class Precisions {
  /** For each datum, the σ of such a sample over its own. */
  readonly values: Float64Array;
  /** The same for an equal S0, and the index of each datum's S0. */
  private readonly gains: Float64Array;
  private readonly echoOf: Int32Array;

  constructor({ echoOf, shells, meanWeights }: Observations) {
    this.echoOf = meanWeights ? Int32Array.from(shells, ([frame]) => echoOf[frame]) : echoOf;
    this.gains = Float64Array.from(this.echoOf, (_, i) =>
      meanWeights ? 1 / Math.hypot(...meanWeights[i]) : 1,
    );
    this.values = this.gains.slice();
  }

  /** Sets `values` for a voxel, and returns them. */
  update(s0: Float64Array): Float64Array {
    const { values, gains, echoOf } = this;
    for (let i = 0; i < values.length; i++) values[i] = gains[i] * (s0[echoOf[i]] / s0[0]);
    return values;
  }
}
