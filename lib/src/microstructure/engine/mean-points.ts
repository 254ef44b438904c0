// The points at which a term that is evaluated directly is averaged over the sphere. That is needed in a
// spherical-mean model, and for a measurement that has weight but no direction.
import type { SetUp } from "../../core/set-up.js";
import { evenQuadrature, MAX_TERMS } from "../../math/legendre.js";
import type { Vec3 } from "../../math/vector.js";
import type { Pulse } from "../compartments/measurement.js";
import { isSigned, type LeafSpec } from "../compartments/part-spec.js";
import type { Step } from "../model/formula.js";
import type { Term } from "../model/plan.js";
import { CompartmentSignal } from "./compartment-signal.js";
import { varyingAmong } from "./factors.js";
import { sizeOf, TRUNCATION } from "./series-needs.js";
import { trialPoints } from "./trial-points.js";

export interface MeanPoint {
  pulse: Pulse;
  /** It is in the compartment's frame, and z is not negative. */
  direction: Vec3;
  /** The weights of one pulse's points sum to 1. */
  weight: number;
}

/** Gauss–Legendre quadrature in the cosine and, without axial symmetry, the trapezoid rule of the same degree in the azimuth. */
function pointsOf(leaf: LeafSpec, pulse: Pulse, cosineCount: number): MeanPoint[] {
  const { cosines, weights } = evenQuadrature(cosineCount);
  // A tensor is the same in each quadrant, so one will do.
  const quadrants = isSigned(leaf) ? 4 : 1;
  const azimuths = leaf.isAsymmetric ? quadrants * cosineCount : 1;
  return [...cosines].flatMap((z, i) =>
    Array.from({ length: azimuths }, (_, k): MeanPoint => {
      const radius = Math.sqrt(1 - z * z);
      const azimuth = (Math.PI * (k + 0.5)) / (2 * cosineCount);
      const direction: Vec3 = [radius * Math.cos(azimuth), radius * Math.sin(azimuth), z];
      return { pulse, direction, weight: weights[i] / azimuths };
    }),
  );
}

/** The fewest points whose mean is right throughout the bounds. */
export function* meanPointsOf(
  { leaf, inputs }: Term,
  steps: readonly Step[],
  pulse: Pulse,
): SetUp<MeanPoint[]> {
  const compartment = new CompartmentSignal(leaf);
  const probe = compartment.probe(pulse);
  const { nodes, inputsAt } = varyingAmong(inputs, steps);
  let count = 1;
  for (const point of leaf.isOriented ? trialPoints(nodes.map((node) => steps[node])) : []) {
    const values = inputsAt(point);
    const tolerance = TRUNCATION * sizeOf(compartment, probe, values);
    const meanWith = (cosines: number): number => {
      compartment.expand(probe, values, Math.min(MAX_TERMS, cosines), 1);
      return compartment.coefficients[0];
    };
    while (count < MAX_TERMS && Math.abs(meanWith(count) - meanWith(2 * count + 1)) > tolerance) {
      count++;
      yield;
    }
    yield;
  }
  return pointsOf(leaf, pulse, count);
}
