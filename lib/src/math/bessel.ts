/** A continued fraction of this depth gives 15 digits at every order and argument. */
const DEPTH = 60;

/** Iₙ(z)/Iₙ₋₁(z) for z ≥ 0, by Perron's continued fraction (Gautschi and Slavik 1978). */
export function besselRatio(order: number, z: number): number {
  let tail = 0;
  for (let k = DEPTH; k >= 1; k--)
    tail = ((2 * order + 2 * k - 1) * z) / (2 * order + k + 2 * z - tail);
  return z / (2 * order + z - tail);
}

/** Where a downward recurrence must start for orders below `count` to come out to full precision. */
function startingOrder(count: number, x: number): number {
  const reach = Math.max(count, x);
  return Math.ceil(reach + Math.sqrt(40 * reach)) + 8;
}

/** Writes e⁻ᶻ·Iₙ(z) for n below `count`, from the ratios and I₀ + 2·ΣIₙ = eᶻ. */
export function fillScaledBesselI(z: number, count: number, out: Float64Array): void {
  let ratio = 0;
  let tail = 0;
  for (let n = count + Math.ceil(Math.sqrt(70 * z)) + 10; n >= 1; n--) {
    ratio = z / (2 * n + z * ratio);
    tail = ratio * (1 + tail);
    if (n < count) out[n] = ratio;
  }
  out[0] = 1 / (1 + 2 * tail);
  for (let n = 1; n < count; n++) out[n] *= out[n - 1];
}

const RESCALE_ABOVE = 1e100;

/**
 * Writes Jₙ(x), or the spherical jₙ(x), for n below `count` (2 or more) and x > 0, by Miller's
 * downward recurrence. The scale follows from J₀ + 2·ΣJ₂ₖ = 1, or from j₀ and j₁.
 */
export function fillBesselJ(x: number, count: number, spherical: boolean, out: Float64Array): void {
  const shift = spherical ? 1 : 0;
  let value = 1;
  let above = 0;
  let evenSum = 0;
  for (let n = startingOrder(count, x); n >= 1; n--) {
    if (n < count) out[n] = value;
    if (n % 2 === 0) evenSum += value;
    const below = ((2 * n + shift) / x) * value - above;
    above = value;
    value = below;
    if (Math.abs(value) < RESCALE_ABOVE) continue;
    for (let k = n; k < count; k++) out[k] /= RESCALE_ABOVE;
    value /= RESCALE_ABOVE;
    above /= RESCALE_ABOVE;
    evenSum /= RESCALE_ABOVE;
  }
  out[0] = value;
  const sinc = Math.sin(x) / x;
  let scale = 1 / (value + 2 * evenSum);
  if (spherical)
    scale = Math.abs(value) > Math.abs(above) ? sinc / value : (sinc - Math.cos(x)) / (x * above);
  for (let n = 0; n < count; n++) out[n] *= scale;
}
