// The Rician likelihood needs ln I₀ and its derivative I₁/I₀, tabulated here in t = z/(z + KNEE).
import { besselRatio, fillScaledBesselI } from "../../math/bessel.js";

export const [CELLS, KNEE] = [2048, 4];

function tabulate(): number[] {
  const scaled = new Float64Array(1);
  const nodes = Array.from({ length: CELLS + 2 }, (_, i) => {
    // Both stay bounded and smooth as z grows: e⁻ᶻI₀ → 1/√(2πz), and 1 − I₁/I₀ → 1/(2z).
    if (i >= CELLS) return [-Math.log(2 * Math.PI) / 2, 0.5];
    const z = (KNEE * i) / (CELLS - i);
    fillScaledBesselI(z, 1, scaled);
    return [Math.log(scaled[0] * Math.sqrt(1 + z)), (1 - besselRatio(1, z)) * (1 + z)];
  });
  return nodes
    .slice(0, -1)
    .flatMap((node, i) => [...node, ...node.map((value, k) => nodes[i + 1][k] - value)]);
}

let table: number[] | undefined;

/** For the kernel `ricianCost`. */
export function ricianTable(): number[] {
  return (table ??= tabulate());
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
