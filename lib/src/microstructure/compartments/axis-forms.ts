// A symmetric tensor T in a measurement's frame, and its value nᵀTn along a compartment's axis n.
import type { Probe } from "./measurement.js";

/** The row and the column of each entry that is stored, in the order xx, yy, zz, xy, xz, yz. */
export const TENSOR_ENTRIES: readonly (readonly [number, number])[] = [
  [0, 0],
  [1, 1],
  [2, 2],
  [0, 1],
  [0, 2],
  [1, 2],
];

/** The entries of a symmetric tensor, in the order of `TENSOR_ENTRIES`. */
export type SymmetricTensor = Float64Array;

export function zeroTensor(): SymmetricTensor {
  return new Float64Array(TENSOR_ENTRIES.length);
}

export function trace(tensor: SymmetricTensor): number {
  return tensor[0] + tensor[1] + tensor[2];
}

/** nᵀTn for the axis with this index. If the probe gives the axes by their cosines alone, it is the mean over their azimuth. */
export function alongAxis(
  tensor: SymmetricTensor,
  { axes }: Probe,
  cosines: Float64Array,
  index: number,
): number {
  const z = cosines[index];
  if (!axes) return tensor[2] * z * z + ((tensor[0] + tensor[1]) * (1 - z * z)) / 2;
  const x = axes.x[index];
  const y = axes.y[index];
  const diagonal = tensor[0] * x * x + tensor[1] * y * y + tensor[2] * z * z;
  return diagonal + 2 * (tensor[3] * x * y + tensor[4] * x * z + tensor[5] * y * z);
}

/** The share of b that lies along the axis with this index, which is nᵀBn/b (Eriksson et al. 2015). */
export function shareAlong({ pulse, axes }: Probe, cosines: Float64Array, index: number): number {
  const { bDelta, asymmetry } = pulse;
  const share = bDelta * cosines[index] ** 2 + (1 - bDelta) / 3;
  return axes ? share + asymmetry * (axes.x[index] ** 2 - axes.y[index] ** 2) : share;
}
