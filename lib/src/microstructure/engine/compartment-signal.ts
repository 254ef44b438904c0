// One compartment's attenuation E, at a single cosine z to its axis or as a series in it:
//
//   E(z) = Σⱼ cⱼ·Z₂ⱼ,₀(z),  where cⱼ is the mean of E·Z₂ⱼ,₀ over the sphere.
//
// The Z are scaled Legendre polynomials (math/legendre.ts), and the means come from Gauss–Legendre quadrature.
// So a compartment need only give its signal at a few cosines. An asymmetric one is first averaged about its axis,
// and one that depends on its axis's azimuth (axis-grid.ts) about the measurement's direction.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { evenQuadrature, MAX_TERMS, zonalProjection } from "../../math/legendre.js";
import type { Vec3 } from "../../math/vector.js";
import { dependsOnAzimuth, encodingCheck } from "../compartments/encodings.js";
import { isSigned, type LeafSpec } from "../compartments/part-spec.js";
import { Probe, type Axes, type Profile, type Pulse } from "../compartments/measurement.js";
import { profileOf } from "../compartments/profiles.js";
import { AxisGrid } from "./axis-grid.js";

/** An isotropic compartment is asked for one value. If it reads this cosine, its NaN is reported. */
const NO_COSINE = Float64Array.of(NaN);
/** A series has converged once this many terms at its end are negligible. One alone might be so by chance. */
export const CONVERGED_TAIL = 3;
/** The number of cosines that is tried first. It doubles until the series converges. */
const FIRST_COSINE_COUNT = 8;
/** With this many azimuths for each cosine, the mean about the axis is exact to the same degree as the quadrature along it. */
const AZIMUTHS_PER_COSINE = 4;

/** Axes of a compartment in a measurement's frame, with room for the attenuation of each. */
export interface AxisSamples {
  readonly cosines: Float64Array;
  readonly axes: Axes;
  readonly samples: Float64Array;
}

/** One compartment, ready to evaluate. */
export class CompartmentSignal {
  /** The coefficients cⱼ of the last expansion. */
  readonly coefficients: Float64Array = new Float64Array(MAX_TERMS);
  private readonly samples: Float64Array = new Float64Array(MAX_TERMS);
  private readonly profile: Profile;
  private readonly checkEncoding: (pulse: Pulse) => void;
  /** The one cosine, and the one value, of an asymmetric compartment along a direction. */
  private readonly cosine: Float64Array = new Float64Array(1);
  private readonly sample: Float64Array = new Float64Array(1);

  /** The grids that give the series of a mean over the azimuth, by their numbers of cosines and of azimuths. */
  private readonly grids: AxisGrid[][] = [];

  constructor(private readonly leaf: LeafSpec) {
    this.profile = profileOf(leaf.physics);
    this.checkEncoding = encodingCheck(leaf);
  }

  /** The measurement that the compartment is shown for a pulse. It refuses a b-tensor that the compartment cannot take. */
  probe(pulse: Pulse): Probe {
    this.checkEncoding(pulse);
    return new Probe(pulse, this.leaf.label);
  }

  /** The attenuation at one cosine. `values` are those of the scalar parameters. An asymmetric compartment is seen in its plane y = 0. */
  at(probe: Probe, values: Float64Array, cosine: number): number {
    if (this.leaf.isAsymmetric)
      return this.along(probe, values, [Math.sqrt(1 - cosine ** 2), 0, cosine], [0, 1, 0]);
    this.profile(
      probe,
      values,
      this.leaf.isOriented ? Float64Array.of(cosine) : NO_COSINE,
      this.samples,
    );
    return this.checked(this.samples[0], probe, values);
  }

  /** The attenuation of an asymmetric compartment. The b-tensor's axis and tangent are in the compartment's frame. */
  along(probe: Probe, values: Float64Array, direction: Vec3, tangent: Vec3): number {
    probe.aim(direction, tangent);
    this.cosine[0] = Math.min(1, Math.abs(direction[2]));
    this.profile(probe, values, this.cosine, this.sample);
    return this.checked(this.sample[0], probe, values);
  }

  /** Writes the attenuation for each of some axes, which are given whole in the measurement's frame. */
  atAxes(probe: Probe, values: Float64Array, { cosines, axes, samples }: AxisSamples): void {
    probe.axes = axes;
    this.profile(probe, values, cosines, samples);
    probe.axes = undefined;
    this.checked(samples[0], probe, values);
  }

  /** Writes the first `terms` coefficients, from `cosineCount` cosines, and as many azimuths as is safe unless fewer are known to do. */
  expand(
    probe: Probe,
    values: Float64Array,
    cosineCount: number,
    terms: number,
    azimuthCount: number = AZIMUTHS_PER_COSINE * cosineCount,
  ): void {
    const { samples, coefficients } = this;
    if (dependsOnAzimuth(this.leaf, probe.pulse)) {
      const extent = { terms: cosineCount, order: 0, stride: 1 };
      const grids = (this.grids[cosineCount] ??= []);
      const grid = (grids[azimuthCount] ??= new AxisGrid(cosineCount, azimuthCount, extent));
      this.atAxes(probe, values, grid);
      grid.project();
      coefficients.set(grid.orders[0].cosineTerms.subarray(0, terms));
      return;
    }
    const cosines = this.leaf.isOriented ? evenQuadrature(cosineCount).cosines : NO_COSINE;
    if (this.leaf.isAsymmetric) {
      for (let i = 0; i < cosineCount; i++)
        samples[i] = this.meanAbout(probe, values, cosines[i], AZIMUTHS_PER_COSINE * cosineCount);
    } else this.profile(probe, values, cosines, samples);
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

  /** The mean over both cones at this cosine to the axis, and over turns of an asymmetric b-tensor about its own. */
  private meanAbout(probe: Probe, values: Float64Array, cosine: number, azimuths: number): number {
    const sine = Math.sqrt(1 - cosine ** 2);
    // Half a turn brings a b-tensor back to itself.
    const turns = probe.pulse.asymmetry === 0 ? 1 : azimuths / 2;
    // A tensor is the same in each octant, so one will do.
    const isMirrored = !isSigned(this.leaf);
    const heights = isMirrored ? [cosine] : [cosine, -cosine];
    const count = isMirrored ? azimuths / 4 : azimuths;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      const x = Math.cos((2 * Math.PI * (i + 0.5)) / azimuths);
      const y = Math.sin((2 * Math.PI * (i + 0.5)) / azimuths);
      for (const z of heights) {
        for (let turn = 0; turn < turns; turn++) {
          const down = Math.cos((Math.PI * turn) / turns);
          const round = Math.sin((Math.PI * turn) / turns);
          const tangent: Vec3 = [down * z * x - round * y, down * z * y + round * x, -down * sine];
          sum += this.along(probe, values, [sine * x, sine * y, z], tangent);
        }
      }
    }
    return sum / (count * heights.length * turns);
  }

  private checked(value: number, { b }: Probe, values: Float64Array): number {
    // A signal that grows with b may overflow in a far corner of its bounds, where no fit will end.
    if (Number.isFinite(value) || (value === Infinity && b > 0)) return value;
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
