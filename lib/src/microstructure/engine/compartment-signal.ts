// A compartment's attenuation as a series in the cosine to its axis.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { evenQuadrature, MAX_TERMS, zonalProjection } from "../../math/legendre.js";
import type { LeafSpec } from "../compartments/part-spec.js";
import { Probe, type Profile, type Pulse } from "../compartments/measurement.js";
import { profileOf } from "../compartments/profiles.js";

const NO_COSINE = Float64Array.of(NaN);

/** One compartment, ready to evaluate. */
export class CompartmentSignal {
  /** Of Z₀₀, Z₂₀, …, from the last expansion. */
  readonly coefficients: Float64Array = new Float64Array(MAX_TERMS);
  private readonly samples: Float64Array = new Float64Array(MAX_TERMS);
  private readonly profile: Profile;

  constructor(private readonly leaf: LeafSpec) {
    this.profile = profileOf(leaf.physics);
  }

  probe(pulse: Pulse): Probe {
    return new Probe(pulse, this.leaf.label);
  }

  /** The attenuation at one cosine. */
  at(probe: Probe, values: Float64Array, cosine: number): number {
    this.profile(
      probe,
      values,
      this.leaf.isOriented ? Float64Array.of(cosine) : NO_COSINE,
      this.samples,
    );
    return this.checked(this.samples[0], probe, values);
  }

  /** The first `terms` coefficients, from `points` cosines. */
  expand(probe: Probe, values: Float64Array, points: number, terms: number): void {
    const { samples, coefficients } = this;
    this.profile(
      probe,
      values,
      this.leaf.isOriented ? evenQuadrature(points).cosines : NO_COSINE,
      samples,
    );
    const projection = zonalProjection(points);
    for (let j = 0; j < terms; j++) {
      let sum = 0;
      for (let i = 0; i < points; i++) sum += projection[j * points + i] * samples[i];
      coefficients[j] = sum;
    }
  }

  /** Expands until the terms fall below `tolerance`, trying `points` first. Returns how many are above it. */
  expandWithin(probe: Probe, values: Float64Array, tolerance: number, points: number = 8): number {
    if (!this.leaf.isOriented) {
      this.coefficients[0] = this.at(probe, values, NaN);
      return 1;
    }
    for (let count = Math.min(MAX_TERMS, points); ; count = Math.min(MAX_TERMS, 2 * count)) {
      this.expand(probe, values, count, count);
      this.checked(this.coefficients[0], probe, values);
      const terms = significantTerms(this.coefficients.subarray(0, count), tolerance);
      if (terms <= count - 3 || count === MAX_TERMS) return terms;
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
