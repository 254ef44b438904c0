// One compartment's attenuation E, at a single cosine z to its axis or as a series in it:
//
//   E(z) = Σⱼ cⱼ·Z₂ⱼ,₀(z),  where cⱼ is the mean of E·Z₂ⱼ,₀ over the sphere.
//
// The Z are scaled Legendre polynomials (math/legendre.ts), and the means come from Gauss–Legendre quadrature.
// So a compartment need only give its signal at a few cosines.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { evenQuadrature, MAX_TERMS, zonalProjection } from "../../math/legendre.js";
import type { LeafSpec } from "../compartments/part-spec.js";
import { Probe, type Profile, type Pulse } from "../compartments/measurement.js";
import { profileOf } from "../compartments/profiles.js";

/** An isotropic compartment is asked for one value. If it reads this cosine, its NaN is reported. */
const NO_COSINE = Float64Array.of(NaN);
/** A series has converged once this many terms at its end are negligible. One alone might be so by chance. */
export const CONVERGED_TAIL = 3;
/** The number of cosines that is tried first. It doubles until the series converges. */
const FIRST_COSINE_COUNT = 8;

/** One compartment, ready to evaluate. */
export class CompartmentSignal {
  /** The coefficients cⱼ of the last expansion. */
  readonly coefficients: Float64Array = new Float64Array(MAX_TERMS);
  private readonly samples: Float64Array = new Float64Array(MAX_TERMS);
  private readonly profile: Profile;

  constructor(private readonly leaf: LeafSpec) {
    this.profile = profileOf(leaf.physics);
  }

  /** The measurement that the compartment is shown for a pulse. */
  probe(pulse: Pulse): Probe {
    return new Probe(pulse, this.leaf.label);
  }

  /** The attenuation at one cosine. `values` are those of the scalar parameters. */
  at(probe: Probe, values: Float64Array, cosine: number): number {
    this.profile(
      probe,
      values,
      this.leaf.isOriented ? Float64Array.of(cosine) : NO_COSINE,
      this.samples,
    );
    return this.checked(this.samples[0], probe, values);
  }

  /** Writes the first `terms` coefficients, from `cosineCount` cosines. */
  expand(probe: Probe, values: Float64Array, cosineCount: number, terms: number): void {
    const { samples, coefficients } = this;
    this.profile(
      probe,
      values,
      this.leaf.isOriented ? evenQuadrature(cosineCount).cosines : NO_COSINE,
      samples,
    );
    const projection = zonalProjection(cosineCount);
    for (let j = 0; j < terms; j++) {
      let sum = 0;
      for (let i = 0; i < cosineCount; i++) sum += projection[j * cosineCount + i] * samples[i];
      coefficients[j] = sum;
    }
  }

  /** Expands until the terms fall below `tolerance`, trying `cosineCount` first. Returns how many are above it. */
  expandWithin(
    probe: Probe,
    values: Float64Array,
    tolerance: number,
    cosineCount: number = FIRST_COSINE_COUNT,
  ): number {
    if (!this.leaf.isOriented) {
      this.coefficients[0] = this.at(probe, values, NaN);
      return 1;
    }
    let count = Math.min(MAX_TERMS, cosineCount);
    for (;;) {
      this.expand(probe, values, count, count);
      this.checked(this.coefficients[0], probe, values);
      const terms = significantTerms(this.coefficients.subarray(0, count), tolerance);
      if (terms <= count - CONVERGED_TAIL || count === MAX_TERMS) return terms;
      count = Math.min(MAX_TERMS, 2 * count);
    }
  }

  private checked(value: number, { b }: Probe, values: Float64Array): number {
    if (Number.isFinite(value)) return value;
    const { label, scalars, isOriented } = this.leaf;
    const where = Object.keys(scalars).map((name, i) => `, ${name} = ${formatNumber(values[i])}`);
    throw new InputError(
      "invalid-attenuation",
      `The ${label} gives ${value} at b = ${formatNumber(b)}${where.join("")}. It must return a finite number ` +
        `for every measurement, b = 0 included, throughout its bounds.${isOriented ? "" : " An isotropic compartment has no cosine."}`,
    );
  }
}

/** The number of terms up to the last that can add more than `tolerance`. Zₗ₀ is at most √(2l + 1). */
export function significantTerms(coefficients: Float64Array, tolerance: number): number {
  const last = coefficients.findLastIndex(
    (value, j) => Math.abs(value) * Math.sqrt(4 * j + 1) > tolerance,
  );
  return Math.max(1, last + 1);
}
