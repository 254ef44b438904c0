// The signal of sticks in all directions alike: the mean of exp(−λ·nᵀBn) over the sphere.
import { fillScaledBesselI } from "../../math/bessel.js";
import { roundUpTo } from "../../math/dense.js";
import { evenQuadrature } from "../../math/legendre.js";
import type { Profile, Pulse } from "./measurement.js";

/** Beyond this b·λ, erf(√(b·λ)) is 1 to rounding. */
const FULLY_DECAYED = 36;

/** The mean of exp(−x·cos²) over the sphere: e⁻ˣ·Σ (2x)ⁿ/(2n + 1)!!, whose terms are all positive. */
function meanOfSticks(x: number): number {
  if (x > FULLY_DECAYED) return Math.sqrt(Math.PI / x) / 2;
  let sum = 1;
  for (let n = 1, term = 1; term > Number.EPSILON * sum; n++) {
    term *= (2 * x) / (2 * n + 1);
    sum += term;
  }
  return Math.exp(-x) * sum;
}

/** The mean of exp(−x·sin²) over the sphere: e⁻ˣ·Σ xⁿ/(n!·(2n + 1)), or for large x its asymptote Σ (2n − 1)!!/(2x)ⁿ⁺¹. */
function meanOfDiscs(x: number): number {
  let sum = 1;
  if (x > FULLY_DECAYED) {
    for (let n = 1, term = 1; term > Number.EPSILON && n < x; n++) {
      term *= (2 * n - 1) / (2 * x);
      sum += term;
    }
    return sum / (2 * x);
  }
  for (let n = 1, power = 1; power > Number.EPSILON * sum; n++) {
    power *= x / n;
    sum += power / (2 * n + 1);
  }
  return Math.exp(-x) * sum;
}

/** The b-tensor's least eigenvalue attenuates all sticks alike. What is left is linear if bΔ > 0, and otherwise planar. */
function meanIfSymmetric(x: number, bDelta: number): number {
  return bDelta >= 0
    ? Math.exp((-x * (1 - bDelta)) / 3) * meanOfSticks(x * bDelta)
    : Math.exp((-x * (1 + 2 * bDelta)) / 3) * meanOfDiscs(-x * bDelta);
}

const bessel = new Float64Array(1);

/** Over the azimuth, exp(−h·cos 2φ) has the mean I₀(h), with h = x·η·sin²θ. The mean over the cosine is by quadrature. */
function meanIfAsymmetric(x: number, { bDelta, asymmetry }: Pulse): number {
  // The rule must resolve a peak whose width is about 1/√x.
  const { cosines, weights } = evenQuadrature(roundUpTo(8, 2.4 * Math.sqrt(Math.abs(x)) + 5));
  return cosines.reduce((sum, z, i) => {
    const swing = Math.abs(x * asymmetry) * (1 - z * z);
    fillScaledBesselI(swing, 1, bessel);
    return sum + weights[i] * bessel[0] * Math.exp(swing - x * (bDelta * z * z + (1 - bDelta) / 3));
  }, 0);
}

export const astrosticks: Profile = ({ pulse }, values, { length }, out) => {
  const x = pulse.b * values[0];
  const mean =
    pulse.asymmetry === 0 ? meanIfSymmetric(x, pulse.bDelta) : meanIfAsymmetric(x, pulse);
  out.fill(mean, 0, length);
};
