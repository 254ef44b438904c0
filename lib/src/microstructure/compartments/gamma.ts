// The signal of pores whose sizes have a gamma distribution, as in AxCaliber.
import type { Profile } from "./measurement.js";

/** Sizes whose density is below e⁻¹⁶ of the peak are left out. */
export const TAIL = 16;
/** The step of the trapezoid rule is at most this. */
const WIDEST_STEP = 0.2;
/** The step is also at most this times the relative width of the distribution, 1/√shape. */
const STEP_PER_WIDTH = 0.8;
/** A scale of 0 is raised to this, in µm, since the density divides by it. */
export const SMALLEST_SCALE = 1e-9;
const MICRONS_PER_MM = 1e3;
/** R₀ is at most this times the mean radius, which keeps it finite at q = 0. */
const HIGHEST_KNEE = 100;

/** The step of the trapezoid rule that resolves a distribution of this shape. */
export function stepInLogRadius(shape: number): number {
  return Math.min(WIDEST_STEP, STEP_PER_WIDTH / Math.sqrt(shape));
}

/**
 * Averages a profile over pores whose radius has a gamma distribution (Assaf et al. 2008). Weighting
 * by a pore's volume, Rᵈ, raises the shape by d. The parameter at `place`, a diameter, gives way to
 * the shape and the scale, which come last.
 *
 * The trapezoid rule converges exponentially in v, where R = R₀·ln(1 + eᵛ): its nodes are
 * logarithmic for small pores, and even beyond R₀ = 1/q, where the signal has diffraction fringes.
 */
export function gammaProfile(inner: Profile, place: number, dimensions: number): Profile {
  let innerValues = new Float64Array(0);
  let ofOneSize = new Float64Array(0);
  return (probe, values, cosines, out) => {
    const count = values.length - 1;
    if (innerValues.length !== count) innerValues = new Float64Array(count);
    if (ofOneSize.length < cosines.length) ofOneSize = new Float64Array(cosines.length);
    for (let i = 0; i < count; i++) innerValues[i] = values[i <= place ? i : i - 1];
    const shape = values[count - 1] + dimensions;
    const scale = Math.max(SMALLEST_SCALE, values[count]);
    const mean = shape * scale;
    const knee = Math.min(MICRONS_PER_MM / probe.q, HIGHEST_KNEE * mean);
    const step = stepInLogRadius(shape);
    // This is v at the mean radius. The sum goes out from there on each side, until the density has died away.
    const middle = mean / knee + Math.log(-Math.expm1(-mean / knee));

    out.fill(0, 0, cosines.length);
    let total = 0;
    for (let side = -1; side <= 1; side += 2) {
      for (let v = side < 0 ? middle : middle + step; ; v += side * step) {
        const radius = knee * (Math.max(0, v) + Math.log1p(Math.exp(-Math.abs(v))));
        const exponent = shape * (Math.log(radius / mean) + 1 - radius / mean);
        if (!(exponent > -TAIL)) break;
        const weight = Math.exp(exponent) / (radius * (1 + Math.exp(-v)));
        innerValues[place] = 2 * radius;
        inner(probe, innerValues, cosines, ofOneSize);
        for (let i = 0; i < cosines.length; i++) out[i] += weight * ofOneSize[i];
        total += weight;
      }
    }
    for (let i = 0; i < cosines.length; i++) out[i] /= total;
  };
}
