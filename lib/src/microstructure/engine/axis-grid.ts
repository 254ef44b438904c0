// Under a b-tensor with an asymmetry, or a waveform that is not linear, a compartment's attenuation depends on the
// azimuth φ of its axis about the measurement's direction, and not only on their cosine z. It is then a full series
//
//   E(z, φ) = Σ pₗₘ(z)·(Aₗₘ·cos mφ + Bₗₘ·sin mφ),  over even degrees l = 2j, and orders m from 0 to l.
//
// The pₗₘ are the associated Legendre functions, scaled to a mean square of 1, so pₗ₀ is the Zₗ₀ of math/legendre.ts.
// A and B come from the attenuation on a grid of axes: Gauss–Legendre's cosines, times evenly spaced azimuths.
import { evenQuadrature } from "../../math/legendre.js";
import type { Axes } from "../compartments/measurement.js";

/** Returns p₂ⱼ,ₘ(z) for each j below `terms`. It is 0 where the degree is below the order. */
export function associatedLegendre(order: number, terms: number, z: number): Float64Array {
  const values = new Float64Array(terms);
  let value = 1;
  for (let m = 1; m <= order; m++) value *= Math.sqrt(((2 * m + 1) / (2 * m)) * (1 - z * z));
  // The degree rises by z·pₗ = aₗ₊₁·pₗ₊₁ + aₗ·pₗ₋₁.
  const a = (l: number): number =>
    l > order ? Math.sqrt((l * l - order * order) / (4 * l * l - 1)) : 0;
  for (let l = order, behind = 0; l < 2 * terms; l++) {
    if (l % 2 === 0) values[l / 2] = value;
    const next = (z * value - a(l) * behind) / a(l + 1);
    behind = value;
    value = next;
  }
  return values;
}

/** The part of a full series that is computed. */
export interface SeriesExtent {
  /** The number of even degrees. */
  terms: number;
  /** The highest order. */
  order: number;
  /** The step between orders. It is 2 if half a turn about the direction changes nothing, and otherwise 1. */
  stride: number;
}

/** Evenly spaced azimuths, over the share of a turn after which a series with this stride repeats. */
export function azimuthsOf(count: number, stride: number): Float64Array {
  return Float64Array.from({ length: count }, (_, i) => (2 * Math.PI * i) / (count * stride));
}

/** One order of the series, with what turns the samples into its coefficients. */
export interface Order {
  readonly m: number;
  /** After `project`, these hold Aₗₘ and Bₗₘ for each even degree. */
  readonly cosineTerms: Float64Array;
  readonly sineTerms: Float64Array;
  /** These are cos mφ and sin mφ at each azimuth, times its weight. */
  readonly cosines: Float64Array;
  readonly sines: Float64Array;
  /** For each cosine of the grid, pₗₘ times its weight. */
  readonly legendre: Float64Array[];
}

export class AxisGrid {
  /** The cosine of each axis, with the azimuth changing fastest. */
  readonly cosines: Float64Array;
  readonly axes: Axes;
  /** The caller writes the attenuation along each axis here. */
  readonly samples: Float64Array;
  readonly orders: Order[] = [];

  constructor(
    cosineCount: number,
    private readonly azimuthCount: number,
    { terms, order, stride }: SeriesExtent,
  ) {
    const rule = evenQuadrature(cosineCount);
    const azimuths = azimuthsOf(azimuthCount, stride);
    this.samples = new Float64Array(cosineCount * azimuthCount);
    this.cosines = this.samples.map((_, i) => rule.cosines[Math.floor(i / azimuthCount)]);
    const across = (part: (azimuth: number) => number): Float64Array =>
      this.cosines.map((z, i) => Math.sqrt(1 - z * z) * part(azimuths[i % azimuthCount]));
    this.axes = { x: across(Math.cos), y: across(Math.sin) };
    for (let m = 0; m <= order; m += stride) {
      const weight = (m === 0 ? 1 : 2) / azimuthCount;
      this.orders.push({
        m,
        cosineTerms: new Float64Array(terms),
        sineTerms: new Float64Array(terms),
        cosines: azimuths.map((azimuth) => weight * Math.cos(m * azimuth)),
        sines: azimuths.map((azimuth) => weight * Math.sin(m * azimuth)),
        legendre: Array.from(rule.cosines, (z, i) =>
          associatedLegendre(m, terms, z).map((value) => rule.weights[i] * value),
        ),
      });
    }
  }

  /** Turns the samples into the coefficients of each order. */
  project(): void {
    const { samples, azimuthCount } = this;
    for (const { m, cosineTerms, sineTerms, cosines, sines, legendre } of this.orders) {
      cosineTerms.fill(0);
      sineTerms.fill(0);
      for (let i = 0; i < legendre.length; i++) {
        let even = 0;
        let odd = 0;
        for (let k = 0, at = i * azimuthCount; k < azimuthCount; k++, at++) {
          even += cosines[k] * samples[at];
          odd += sines[k] * samples[at];
        }
        const weights = legendre[i];
        for (let j = (m + 1) >> 1; j < weights.length; j++) {
          cosineTerms[j] += weights[j] * even;
          sineTerms[j] += weights[j] * odd;
        }
      }
    }
  }
}
