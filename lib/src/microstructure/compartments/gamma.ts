import type { Profile } from "./measurement.js";

/** Sizes whose density is below e⁻¹⁶ of the peak are left out. */
const TAIL = 16;
const WIDEST_STEP = 0.2;
const SMALLEST_SCALE = 1e-9;

/**
 * Averages a profile over pores whose radius has a gamma distribution (Assaf et al. 2008). Weighting
 * by a pore's volume, Rᵈ, raises the shape by d. The parameter at `place`, a diameter, gives way to
 * the shape and the scale, which come last.
 *
 * The trapezoid rule converges exponentially in v, where R = R₀·ln(1 + eᵛ): its nodes are
 * logarithmic for small pores, and even beyond R₀ = 1/q, where the signal has diffraction fringes.
 */
export function gammaProfile(inner: Profile, place: number, dimensions: number): Profile {
  let [innerValues, one] = [new Float64Array(0), new Float64Array(0)];
  return (probe, values, cosines, out) => {
    const count = values.length - 1;
    if (innerValues.length !== count) innerValues = new Float64Array(count);
    if (one.length < cosines.length) one = new Float64Array(cosines.length);
    for (let i = 0; i < count; i++) innerValues[i] = values[i <= place ? i : i - 1];
    const shape = values[count - 1] + dimensions;
    const scale = Math.max(SMALLEST_SCALE, values[count]);
    const mean = shape * scale;
    const knee = Math.min(1e3 / probe.q, 100 * mean);
    const step = Math.min(WIDEST_STEP, 0.8 / Math.sqrt(shape));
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
        inner(probe, innerValues, cosines, one);
        for (let i = 0; i < cosines.length; i++) out[i] += weight * one[i];
        total += weight;
      }
    }
    for (let i = 0; i < cosines.length; i++) out[i] /= total;
  };
}
