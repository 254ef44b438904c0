// The magnitude of a signal of amplitude A, with Gaussian noise of σ in each of two channels (Gudbjartsson
// and Patz 1995). Everything here is in units of σ, so that `snr` is A/σ.
import { fillScaledBesselI } from "../../math/bessel.js";

/** The mean magnitude where there is no signal: the noise floor. */
export const FLOOR_MEAN = Math.sqrt(Math.PI / 2);

/** The same for a sum of squares over `coils` coils, whose noise is noncentral χ: √2·Γ(coils + ½)/Γ(coils). */
export function floorMeanOfCoils(coils: number): number {
  let mean = FLOOR_MEAN;
  for (let n = 1; n < coils; n++) mean *= (n + 0.5) / n;
  return mean;
}

/** From this snr on, the series in 1/snr² is good to 10⁻⁵. */
const TABLE_END = 8;
/** With this many cells in each unit of snr, linear interpolation is good to 10⁻⁵ as well. */
const CELLS_PER_UNIT = 128;

type Tables = Record<"means" | "slopes", Float64Array>;

/** With z = snr²/4, the mean is √(π/2)·e⁻ᶻ·((1 + 2z)·I₀(z) + 2z·I₁(z)). */
function tabulate(): Tables {
  const means = new Float64Array(TABLE_END * CELLS_PER_UNIT + 1);
  const slopes = new Float64Array(means.length);
  const bessel = new Float64Array(2);
  for (let node = 0; node < means.length; node++) {
    const snr = node / CELLS_PER_UNIT;
    const z = (snr * snr) / 4;
    fillScaledBesselI(z, 2, bessel);
    means[node] = FLOOR_MEAN * ((1 + 2 * z) * bessel[0] + 2 * z * bessel[1]);
    slopes[node] = (FLOOR_MEAN * snr * (bessel[0] + bessel[1])) / 2;
  }
  return { means, slopes };
}

let made: Tables | undefined;

/** The tables take some milliseconds to make, which a program that fits no model should not spend. */
function tables(): Tables {
  return (made ??= tabulate());
}

function lookUp(table: Float64Array, snr: number): number {
  const position = snr > 0 ? snr * CELLS_PER_UNIT : 0;
  const node = position | 0;
  return table[node] + (position - node) * (table[node + 1] - table[node]);
}

/** The mean magnitude of a signal with this amplitude. */
export function meanMagnitude(snr: number): number {
  if (snr < TABLE_END) return lookUp(tables().means, snr);
  return Math.sqrt(snr * snr + 2 - magnitudeVariance(snr));
}

/** The derivative of `meanMagnitude`. */
export function magnitudeSlope(snr: number): number {
  if (snr < TABLE_END) return lookUp(tables().slopes, snr);
  const inverse = 1 / (snr * snr);
  return 1 - inverse / 2 - (3 * inverse * inverse) / 8;
}

/** The variance of the magnitude. It rises from 0.43 without signal towards 1. The mean square is always snr² + 2. */
export function magnitudeVariance(snr: number): number {
  if (snr < TABLE_END) return (snr > 0 ? snr * snr : 0) + 2 - lookUp(tables().means, snr) ** 2;
  const inverse = 1 / (snr * snr);
  return 1 - (inverse + inverse * inverse) / 2;
}

/** The inverse of `meanMagnitude`, by a fixed point as in Koay and Basser 2006. It is 0 at or under the floor. */
export function amplitudeOf(mean: number): number {
  if (!(mean > FLOOR_MEAN)) return 0;
  let snr = mean;
  // Each round leaves at most a fifth of the error, and far less above the table.
  for (let round = mean > TABLE_END ? 2 : 8; round > 0; round--)
    snr = Math.sqrt(Math.max(0, mean * mean - 2 + magnitudeVariance(snr)));
  return snr;
}
