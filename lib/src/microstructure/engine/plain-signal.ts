// One voxel's signal in float64, measurement by measurement, without tables or shared series. It serves
// `simulate`, where planning an evaluator would cost more than it saves.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { MAX_TERMS, sumSeries } from "../../math/legendre.js";
import { cross, dot, norm, vec3, type Vec3 } from "../../math/vector.js";
import { concentrationOf, fillDispersion } from "../compartments/dispersion.js";
import { Probe, pulseAt, pulseKey, relaxationOf } from "../compartments/measurement.js";
import type { Plan, Term } from "../model/plan.js";
import { CompartmentSignal } from "./compartment-signal.js";
import { convolvedBasis } from "./known-distribution.js";
import { azimuthalSignals } from "./plain-azimuthal.js";
import { StateSpace } from "./state-space.js";

/** A series ends where its terms fall under this, well below the evaluator's error. */
const TRUNCATION = 1e-8;

type Series = (coefficients: Float64Array, gradient: Vec3) => number;

/** Sums a compartment's series along a gradient, through the term's distribution. */
function seriesOf({ axis, spread }: Term, plan: Plan, vectors: Vec3[], terms: number): Series {
  if (spread?.coefficients) {
    return (coefficients, gradient) =>
      convolvedBasis(spread.coefficients!, gradient).reduce(
        (sum, value, j) => sum + value * (coefficients[j] ?? 0),
        0,
      );
  }
  const [odi, fanning = 0] = spread!.inputs.map((node) => plan.steps[node].low);
  const folds = fanning > 0 ? terms : 1;
  const moments = new Float64Array(terms * folds);
  const product = new Float64Array(terms * folds);
  fillDispersion(concentrationOf(odi), fanning * concentrationOf(odi), terms, folds, moments);
  return (coefficients, gradient) => {
    const { length } = coefficients;
    const used = Math.min(folds, length);
    for (let fold = 0; fold < used; fold++)
      for (let j = fold; j < length; j++)
        product[fold * length + j] = coefficients[j] * moments[fold * terms + j];
    const z = dot(gradient, vectors[axis!]);
    const x = folds > 1 ? dot(gradient, vectors[spread!.fan!]) : 0;
    return sumSeries(product, length, used, x, Math.sqrt(Math.max(0, 1 - x * x - z * z)), z);
  };
}

function termSignal(
  term: Term,
  plan: Plan,
  vectors: Vec3[],
  scheme: AcquisitionScheme,
  isAveraged: boolean,
): Float64Array {
  const compartment = new CompartmentSignal(term.leaf);
  const values = Float64Array.from(term.inputs, (node) => plan.steps[node].low);
  const expansions = new Map<string, Float64Array>();
  const expansionAt = (i: number): Float64Array => {
    const pulse = pulseAt(scheme, i);
    const key = `${pulse.b},${pulseKey(pulse)}`;
    if (!expansions.has(key)) {
      const length = compartment.expandWithin(compartment.probe(pulse), values, TRUNCATION);
      expansions.set(key, compartment.coefficients.slice(0, length));
    }
    return expansions.get(key)!;
  };
  const longest = (): number =>
    scheme.bValues.reduce((most, _, i) => Math.max(most, expansionAt(i).length), 1);
  const series =
    term.spread && !isAveraged && seriesOf(term, plan, vectors, Math.min(MAX_TERMS, longest()));
  const azimuthal = isAveraged ? undefined : azimuthalSignals(term, plan, vectors, values, scheme);
  return scheme.bValues.map((_, i) => {
    if (azimuthal?.has(i)) return azimuthal.get(i)!;
    const gradient = scheme.direction(i);
    if (isAveraged || !term.leaf.isOriented || norm(gradient) === 0) return expansionAt(i)[0];
    if (series) return series(expansionAt(i), gradient);
    const probe = compartment.probe(pulseAt(scheme, i));
    const z = vectors[term.axis!];
    if (term.secondAxis === undefined)
      return compartment.at(probe, values, Math.min(1, Math.abs(dot(gradient, z))));
    const x = vectors[term.secondAxis];
    const y = cross(z, x);
    const inFrame = (vector: Vec3): Vec3 => [dot(vector, x), dot(vector, y), dot(vector, z)];
    const { tangent } = scheme.encodingAt(i);
    return compartment.along(probe, values, inFrame(gradient), inFrame(tangent));
  });
}

/** The plan's scalars must all be constants. `isAveraged` gives each measurement's mean over directions. */
export function plainSignal(
  plan: Plan,
  scheme: AcquisitionScheme,
  isAveraged: boolean,
  given: Float64Array = new Float64Array(0),
): Float64Array {
  const space = new StateSpace(plan);
  const state = new Float64Array(space.stateLength);
  space.orientFixed(state, given);
  const vectors = plan.orientations.map((_, i) => vec3((k) => space.component(state, i, k)));
  const signal = new Float64Array(scheme.length);
  for (const term of plan.terms) {
    const weight = plan.steps[term.weight].low;
    const own = termSignal(term, plan, vectors, scheme, isAveraged);
    const t2s = term.relaxations.map((node) => plan.steps[node].low);
    for (let i = 0; i < own.length; i++) {
      const probe = new Probe(pulseAt(scheme, i), `relaxing ${term.leaf.label}`);
      signal[i] += weight * own[i] * relaxationOf(probe, t2s);
    }
  }
  return signal;
}
