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
