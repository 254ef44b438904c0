/** Enough for 15 digits at every order and argument. */
const DEPTH = 60;

/** Iₙ(z)/Iₙ₋₁(z) for z ≥ 0, by Perron's continued fraction (Gautschi and Slavik 1978). */
export function besselRatio(order: number, z: number): number {
  let tail = 0;
  for (let k = DEPTH; k >= 1; k--)
    tail = ((2 * order + 2 * k - 1) * z) / (2 * order + k + 2 * z - tail);
  return z / (2 * order + z - tail);
}
