// The float64 signal of a term that depends on its axis's azimuth about the measurement's direction (axis-grid.ts).
// It is the compartment's own function, summed over the term's axes by a quadrature on the sphere.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { roundUpTo } from "../../math/dense.js";
import { fillHarmonics, orderOfCount } from "../../math/harmonics.js";
import { evenQuadrature } from "../../math/legendre.js";
import { innerProduct } from "../../math/matrices.js";
import { cross, dot, norm, perpendicular, vec3, type Vec3 } from "../../math/vector.js";
import { concentrationOf } from "../compartments/dispersion.js";
import { dependsOnAzimuth } from "../compartments/encodings.js";
import { pulseAt, pulseKey } from "../compartments/measurement.js";
import type { Plan, Term } from "../model/plan.js";
import { azimuthsOf } from "./axis-grid.js";
import { CompartmentSignal } from "./compartment-signal.js";
import { allTermsOf, emptySupport, expandFully } from "./full-series.js";

/** Axes in world coordinates, with weights that sum to 1. */
interface WeightedAxes {
  axes: Vec3[];
  weights: Float64Array;
}

/** Harmonics of the compartment, and densities against their peak, are negligible below this. */
const NEGLIGIBLE = 1e-9;

/** A rule over half of the sphere, in which `density` weights each direction. It is exact for a product of this degree. */
function sphereRule(degree: number, order: number, density: (unit: Vec3) => number): WeightedAxes {
  const rule = evenQuadrature(roundUpTo(8, degree / 4 + 1));
  const azimuths = azimuthsOf(Math.ceil(order) + 1, 1);
  const axes: Vec3[] = [];
  const weights: number[] = [];
  rule.cosines.forEach((z, i) => {
    const sine = Math.sqrt(1 - z * z);
    for (const azimuth of azimuths) {
      const unit: Vec3 = [sine * Math.cos(azimuth), sine * Math.sin(azimuth), z];
      const value = density(unit);
      if (Math.abs(value) < NEGLIGIBLE) continue;
      axes.push(unit);
      weights.push(rule.weights[i] * value);
    }
  });
  const total = weights.reduce((sum, weight) => sum + weight);
  return { axes, weights: Float64Array.from(weights, (weight) => weight / total) };
}

/** The harmonics of exp(κz²) fall as exp(−l²/4κ), so this is the degree from which they are negligible. */
function degreeOfPeak(kappa: number): number {
  // The second term covers a small κ, at which they fall more slowly than that.
  return Math.sqrt(-4 * Math.abs(kappa) * Math.log(NEGLIGIBLE)) + 12;
}

/** The axes of a term, dense enough for a compartment whose harmonics end at `degree`. */
function axesOf({ axis, spread }: Term, plan: Plan, vectors: Vec3[], degree: number): WeightedAxes {
  if (!spread) return { axes: [vectors[axis!]], weights: Float64Array.of(1) };
  if (spread.coefficients) {
    const coefficients = Float64Array.from(spread.coefficients);
    const order = orderOfCount("The distribution", coefficients.length);
    const harmonics = new Float64Array(coefficients.length);
    return sphereRule(degree + order, degree + order, ([x, y, z]) => {
      fillHarmonics(order, x, y, z, harmonics);
      return innerProduct(coefficients, harmonics);
    });
  }
  const [odi, fanning = 0] = spread.inputs.map((node) => plan.steps[node].low);
  const kappa = concentrationOf(odi);
  const beta = fanning * kappa;
  const { axes, weights } = sphereRule(
    degree + degreeOfPeak(kappa),
    degree + degreeOfPeak(beta),
    ([x, , z]) => Math.exp(kappa * (z * z - 1) + beta * x * x),
  );
  const mean = vectors[axis!];
  const fan = spread.fan === undefined ? perpendicular(mean) : vectors[spread.fan];
  const third = cross(mean, fan);
  return {
    axes: axes.map(([x, y, z]) => vec3((k) => x * fan[k] + y * third[k] + z * mean[k])),
    weights,
  };
}

/** The term's signal in each measurement in which it depends on the azimuth. `values` are those of its scalar parameters. */
export function azimuthalSignals(
  term: Term,
  plan: Plan,
  vectors: Vec3[],
  values: Float64Array,
  scheme: AcquisitionScheme,
): Map<number, number> {
  const pulses = Array.from(scheme.bValues, (_, i) => pulseAt(scheme, i));
  const indices = [...pulses.keys()].filter(
    (i) => dependsOnAzimuth(term.leaf, pulses[i]) && norm(scheme.direction(i)) > 0,
  );
  if (indices.length === 0) return new Map();
  const compartment = new CompartmentSignal(term.leaf);
  const support = emptySupport();
  const distinct = new Map(
    indices.map((i) => [`${pulses[i].b},${pulseKey(pulses[i])}`, pulses[i]]),
  );
  if (term.spread) {
    for (const pulse of distinct.values())
      expandFully(compartment, compartment.probe(pulse), values, NEGLIGIBLE, support);
  }
  const { axes, weights } = axesOf(term, plan, vectors, 2 * allTermsOf(support));
  const samples = new Float64Array(axes.length);
  const along = (vector: Vec3): Float64Array => samples.map((_, k) => dot(axes[k], vector));
  const signalAt = (i: number): number => {
    const z = scheme.direction(i);
    const x = scheme.encodingAt(i).tangent;
    const inFrame = { cosines: along(z), axes: { x: along(x), y: along(cross(z, x)) }, samples };
    compartment.atAxes(compartment.probe(pulses[i]), values, inFrame);
    return innerProduct(weights, samples);
  };
  return new Map(indices.map((i) => [i, signalAt(i)]));
}
