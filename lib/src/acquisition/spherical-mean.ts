import { solvePositiveDefinite } from "../math/cholesky.js";
import { harmonicCount, harmonicMatrix, orderWithin } from "../math/harmonics.js";
import { isSpherical } from "./b-tensors.js";
import type { AcquisitionScheme } from "./scheme.js";
import { harmonicOrderFor } from "./shell-schemes.js";
import type { Shell } from "./shells.js";

/** If a fit's mean has more than this times the variance of a plain mean, the directions do not support its order. */
const MOST_NOISE_GAIN = 1.5;

/** The weights that give c₀₀/√(4π) of a fit of harmonics, at the highest order that b needs and the directions allow. */
export function sphericalMeanWeights(scheme: AcquisitionScheme, shell: Shell): number[] {
  const { indices, bValue, isB0 } = shell;
  const count = indices.length;
  if (isSpherical(shell.bDelta)) return indices.map(() => 1 / count);
  const directed = indices.filter((i) => !scheme.undirected.includes(i));
  if (directed.length < count) {
    // A trace image is a geometric mean, so it stands for the shell only where nothing else does.
    if (directed.length === 0) return indices.map(() => 1 / count);
    const weights = sphericalMeanWeights(scheme, { ...shell, indices: directed });
    return indices.map((i) => weights[directed.indexOf(i)] ?? 0);
  }
  for (
    let order = isB0 ? 0 : Math.min(harmonicOrderFor(bValue), orderWithin(count));
    order > 0;
    order -= 2
  ) {
    const basis = harmonicMatrix(
      indices.map((i) => scheme.direction(i)),
      order,
    );
    const size = harmonicCount(order);
    const gram = new Float64Array((size * (size + 1)) / 2);
    for (const row of basis)
      for (let i = 0, at = 0; i < size; i++)
        for (let j = 0; j <= i; j++) gram[at++] += row[i] * row[j];
    const dual = new Float64Array(size).fill(1 / Math.sqrt(4 * Math.PI), 0, 1);
    if (!solvePositiveDefinite(gram, dual)) continue;
    const weights = basis.map((row) => row.reduce((sum, value, k) => sum + value * dual[k], 0));
    if (count * weights.reduce((sum, weight) => sum + weight ** 2, 0) <= MOST_NOISE_GAIN)
      return weights;
  }
  return indices.map(() => 1 / count);
}
