// Two pools of water that exchange while they diffuse (Kärger 1985), as in NEXI (Jelescu et al. 2022).
import type { Profile } from "./measurement.js";

/** A pool's attenuation is raised to this before its logarithm is taken, since exp(−bD) may have underflowed. */
const LEAST_ATTENUATION = 1e-300;

/**
 * The signal of two pools whose attenuations without exchange would be e⁻ᴬ and e⁻ᴮ. The first holds the fraction f of
 * the water and the second g = 1 − f, and k is the diffusion time over the exchange time. The magnetisations start
 * at (f, g), and decay for a unit of time by the matrix [A + kg, −kf; −kg, B + kf].
 *
 * With that matrix's eigenvalues s and s + d, the signal is e⁻ˢ·(1 − (fA + gB − s)·(1 − e⁻ᵈ)/d). Unlike the usual
 * sum of two exponentials, this form loses no digits where the eigenvalues meet, or where exchange is fast.
 */
function karger(a: number, b: number, f: number, k: number): number {
  const g = 1 - f;
  const mean = f * a + g * b;
  if (k === Infinity) return Math.exp(-mean);
  const gap = Math.sqrt((a - b + k * (g - f)) ** 2 + 4 * k * k * f * g);
  const fast = (a + b + k + gap) / 2;
  // The product of the eigenvalues is the determinant, which gives the smaller without a subtraction.
  const slow = fast > 0 ? (a * b + k * mean) / fast : fast - gap;
  const mixing = gap > 0 ? -Math.expm1(-gap) / gap : 1;
  return Math.exp(-slow) * (1 - (mean - slow) * mixing);
}

function exponentOf(attenuation: number): number {
  return attenuation < 0 ? NaN : -Math.log(Math.max(LEAST_ATTENUATION, attenuation));
}

/** Its values are those of each pool, which has so many as `counts` says, then the first's fraction and the exchange time. */
export function exchangeProfile(
  [first, second]: Profile[],
  [firstCount, secondCount]: readonly [number, number],
): Profile {
  const firstValues = new Float64Array(firstCount);
  const secondValues = new Float64Array(secondCount);
  let ofSecond = new Float64Array(0);
  return (probe, values, cosines, out) => {
    for (let i = 0; i < firstCount; i++) firstValues[i] = values[i];
    for (let i = 0; i < secondCount; i++) secondValues[i] = values[firstCount + i];
    const fraction = Math.min(1, values[firstCount + secondCount]);
    const exchanges = probe.diffusionTime / values[firstCount + secondCount + 1];
    if (ofSecond.length < cosines.length) ofSecond = new Float64Array(cosines.length);
    first(probe, firstValues, cosines, out);
    second(probe, secondValues, cosines, ofSecond);
    for (let i = 0; i < cosines.length; i++)
      out[i] = karger(exponentOf(out[i]), exponentOf(ofSecond[i]), fraction, exchanges);
  };
}
