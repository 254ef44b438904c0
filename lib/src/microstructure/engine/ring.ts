// The part of a full series (axis-grid.ts) that varies with the azimuth is a sum of zonal series, about a ring of
// N directions gᵢ that turns with the measurement. By the addition theorem, for a ring at the height z₀,
//
//   Σₘ pₗₘ(z)·(Aₗₘ·cos mφ + Bₗₘ·sin mφ) = Σᵢ cₗᵢ·Zₗ₀(gᵢ·n),   cₗᵢ = √(2l + 1)/N·Σₘ (Aₗₘ·cos mφᵢ + Bₗₘ·sin mφᵢ)/pₗₘ(z₀),
//
// which is exact if N exceeds every l + m. So a measurement is its mean about its direction, plus N ordinary ones along
// the gᵢ. Dispersion, tables and the SIMD routines serve those as they do any other.
import type { Vec3 } from "../../math/vector.js";
import { associatedLegendre, azimuthsOf, type AxisGrid, type SeriesExtent } from "./axis-grid.js";

/** The ring of one virtual shell. It can be posted to a worker. */
export interface Ring {
  /** The index of its virtual shell. */
  shell: number;
  /** The number of even degrees in the series of each of its directions. */
  terms: number;
  /** The highest l + m that it serves. */
  reach: number;
  /** It is 2 if there are only even orders. The ring then lies on the equator, where half of it will do. */
  stride: number;
}

/** What one term asks of a virtual shell's ring, and the grid on which its compartment is sampled for that. */
export interface RingNeed extends SeriesExtent {
  reach: number;
  cosineCount: number;
  azimuthCount: number;
}

/** The smallest ring that serves all of some terms. */
export function ringFor(shell: number, needs: RingNeed[]): Ring {
  return {
    shell,
    terms: Math.max(...needs.map(({ terms }) => terms)),
    reach: Math.max(...needs.map(({ reach }) => reach)),
    stride: Math.min(...needs.map(({ stride }) => stride)),
  };
}

export function directionCount({ reach, stride }: Ring): number {
  return Math.floor(reach / stride) + 1;
}

/** Odd orders vanish on the equator. The first zero of any other pₗₘ lies about π/(2l + 1) from it, so this height is clear of all. */
function heightOf({ terms, stride }: Ring): number {
  return stride === 2 ? 0 : 1 / (2 * terms);
}

/** The ring's directions, in the measurement's frame. */
export function ringDirections(ring: Ring): Vec3[] {
  const z = heightOf(ring);
  const radius = Math.sqrt(1 - z * z);
  return Array.from(azimuthsOf(directionCount(ring), ring.stride), (azimuth) => [
    radius * Math.cos(azimuth),
    radius * Math.sin(azimuth),
    z,
  ]);
}

/** Returns a function that writes the grid's present series as the cₗᵢ, with an array for each direction. */
export function ringWriter(ring: Ring, grid: AxisGrid): (series: Float64Array[]) => void {
  const { terms, reach } = ring;
  const count = directionCount(ring);
  const azimuths = azimuthsOf(count, ring.stride);
  const orders = grid.orders.slice(1).map(({ m, cosineTerms, sineTerms }) => ({
    cosineTerms,
    sineTerms,
    first: Math.ceil(m / 2),
    end: Math.min(terms, cosineTerms.length, Math.floor((reach - m) / 2) + 1),
    gains: associatedLegendre(m, terms, heightOf(ring)).map(
      (value, j) => Math.sqrt(4 * j + 1) / (count * value),
    ),
    cosines: azimuths.map((azimuth) => Math.cos(m * azimuth)),
    sines: azimuths.map((azimuth) => Math.sin(m * azimuth)),
  }));
  return (series) => {
    for (const own of series) own.fill(0);
    for (const { cosineTerms, sineTerms, first, end, gains, cosines, sines } of orders) {
      for (let j = first; j < end; j++) {
        const even = gains[j] * cosineTerms[j];
        const odd = gains[j] * sineTerms[j];
        for (let i = 0; i < count; i++) series[i][j] += even * cosines[i] + odd * sines[i];
      }
    }
  };
}
