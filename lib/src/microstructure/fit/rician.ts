// The Rician likelihood needs ln I₀ and its derivative I₁/I₀, tabulated here in t = z/(z + KNEE).
import { besselRatio, fillScaledBesselI } from "../../math/bessel.js";

const [CELLS, KNEE] = [2048, 4];

function tabulate(): Float64Array {
  const table = new Float64Array(2 * CELLS + 4);
  const scaled = new Float64Array(1);
  for (let i = 0; i < CELLS; i++) {
    const z = (KNEE * i) / (CELLS - i);
    fillScaledBesselI(z, 1, scaled);
    // Both stay bounded and smooth as z grows: e⁻ᶻI₀ → 1/√(2πz), and 1 − I₁/I₀ → 1/(2z).
    table[2 * i] = scaled[0] * Math.sqrt(1 + z);
    table[2 * i + 1] = (1 - besselRatio(1, z)) * (1 + z);
  }
  const limits = [1 / Math.sqrt(2 * Math.PI), 0.5];
  table.set([...limits, ...limits], 2 * CELLS);
  return table;
}

let table: Float64Array | undefined;

/**
 * Twice the negative log-likelihood of magnitudes y around amplitudes E, less what no model changes:
 * Σ ((y − E)/σ)² − 2·ln(e⁻ᶻI₀(z)), with z = yE/σ². Writes y·I₁/I₀, to which E is drawn as in least squares.
 * `weights` are 1/σ, or 0 to leave a measurement out.
 */
export function ricianCost(
  signal: Float32Array,
  measured: Float32Array,
  weights: Float32Array,
  target: Float32Array,
): number {
  const values = (table ??= tabulate());
  let cost = 0;
  let product = 1;
  for (let i = 0; i < measured.length; i++) {
    const y = Math.max(0, measured[i]);
    const precision = weights[i] * weights[i];
    const z = y * Math.max(0, signal[i]) * precision;
    const position = (CELLS * z) / (z + KNEE);
    const at = 2 * (position | 0);
    const share = position - (position | 0);
    const scaled = values[at] + share * (values[at + 2] - values[at]);
    const shortfall = values[at + 1] + share * (values[at + 3] - values[at + 1]);
    const inverse = 1 / (1 + z);
    target[i] = y * (1 - shortfall * inverse);
    cost += (y - signal[i]) ** 2 * precision;
    // One logarithm serves many factors.
    product *= scaled * scaled * inverse;
    if (product > 1e-200) continue;
    cost -= Math.log(product);
    product = 1;
  }
  return cost - Math.log(product);
}

/**
 * What `ricianCost` leaves out, −2·Σ ln(y/σ²), less the n·(1 + ln 2π) that n·ln(mean squared error)
 * leaves out of the Gaussian likelihood. With it, the two are on one scale.
 */
export function ricianConstant(measured: Float32Array, weights: Float32Array): number {
  let sum = 0;
  let product = 1;
  for (let i = 0; i < measured.length; i++) {
    if (weights[i] === 0) continue;
    // A magnitude of 0 has no likelihood, but is only a rounded one.
    product *=
      Math.max(0.01, measured[i] * weights[i]) * weights[i] * Math.sqrt(2 * Math.PI * Math.E);
    if (product < 1e200 && product > 1e-200) continue;
    sum += Math.log(product);
    product = 1;
  }
  return -2 * (sum + Math.log(product));
}
