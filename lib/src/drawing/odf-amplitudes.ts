// From an ODF's harmonics to its amplitudes along the axes of a mesh.
import { fillHarmonics, orderWithin } from "../math/harmonics.js";
import { normalize, type Vec3 } from "../math/vector.js";
import type { Extent } from "./glyph-sizes.js";

/** Evaluates one ODF after another along the same axes. */
export class OdfSampler {
  /** The amplitude along each axis, of the ODF that was sampled last. */
  readonly amplitudes: Float64Array;
  /** Each axis has a row of harmonics. */
  private readonly basis: Float64Array;

  /** `components` is the number of coefficients of each ODF: 1, 6, 15, 28, 45 and so on. */
  constructor(axes: readonly Vec3[], components: number) {
    const order = orderWithin(components);
    this.amplitudes = new Float64Array(axes.length);
    this.basis = new Float64Array(axes.length * components);
    axes.forEach((axis, row) =>
      fillHarmonics(order, ...normalize(axis), this.basis.subarray(row * components)),
    );
  }

  /** Fills `amplitudes` from coefficients in MRtrix3's basis. In the extent, negative amplitudes count as 0. */
  sample(coefficients: Float64Array): Extent {
    const { amplitudes, basis } = this;
    let least = Infinity;
    let largest = 0;
    for (let row = 0, at = 0; row < amplitudes.length; row++) {
      let sum = 0;
      for (let k = 0; k < coefficients.length; k++) sum += basis[at++] * coefficients[k];
      amplitudes[row] = sum;
      least = Math.min(least, sum);
      largest = Math.max(largest, sum);
    }
    return [Math.max(0, least), largest];
  }
}
