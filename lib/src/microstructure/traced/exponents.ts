// The exponents −ln E of the built-in compartments that have a simple one, as expressions. compartments/profiles.ts
// has the same equations as functions, and each expression is checked against those before it is used.
import { Untraceable, type Expression, type Opaque, type Operand } from "../../expression/graph.js";
import { LogTable } from "../../math/log-table.js";
import { watsonAlignment } from "../compartments/dispersion.js";
import type { Dimensions } from "../compartments/geometry.js";
import { Probe, type Pulse } from "../compartments/measurement.js";
import { createPore } from "../compartments/pores.js";
import { TO_RADIUS } from "../compartments/pore-profiles.js";
import { disorderDecay, type Physics } from "../compartments/profiles.js";
import type { Bearing, Points } from "./points.js";

/** A smooth function of one positive number, by interpolation. At 0 it is `atZero`. */
function tabulated(compute: (x: number) => number, atZero: number): Opaque {
  const table = new LogTable((x) => Float64Array.of(compute(x)));
  const row = new Float64Array(1);
  return (values) => {
    if (!(values[0] > 0 && values[0] < Infinity)) return values[0] === 0 ? atZero : NaN;
    table.interpolate(values[0], row);
    return row[0];
  };
}

const alignmentOf = tabulated(watsonAlignment, 1);

/** The diffusivity that walls leave to water under one pair of timings, as a function of their diameter in µm. */
function apparentDiffusivity(dimensions: Dimensions, diffusivity: number, pulse: Pulse): Opaque {
  const pore = createPore(dimensions, "gaussian-phase", diffusivity);
  // At this b-value the signal neither vanishes nor stays at 1.
  const probe = new Probe({ ...pulse, b: 1 / diffusivity, bDelta: 1 }, "pore");
  return tabulated((diameter) => {
    pore.prepare(probe, TO_RADIUS * diameter);
    return -Math.log(pore.at(1)) * diffusivity;
  }, 0);
}

const knownWalls = new WeakMap<Points, Map<string, { isOwn: Expression; opaque: Opaque }[]>>();

/**
 * In the Gaussian phase approximation, walls give the exponent b·D(diameter, δ, Δ). So D is computed once for each
 * pair of timings, and all gradient strengths share it.
 */
function acrossWalls(
  points: Points,
  dimensions: Dimensions,
  diffusivity: number,
  diameter: Expression,
): Expression {
  const { graph, probes } = points;
  if (!knownWalls.has(points)) knownWalls.set(points, new Map());
  const known = knownWalls.get(points)!;
  const kind = `${dimensions} ${diffusivity}`;
  if (!known.has(kind)) {
    const keyOf = (probe: Probe): string => `${probe.pulseDuration} ${probe.pulseSeparation}`;
    const timings = new Map(probes.filter(({ b }) => b > 0).map((probe) => [keyOf(probe), probe]));
    const walls = [...timings].map(([key, { pulse }]) => ({
      isOwn: points.sample(key, (probe) => Number(keyOf(probe) === key)),
      opaque: apparentDiffusivity(dimensions, diffusivity, pulse),
    }));
    known.set(kind, walls);
  }
  return graph.sum(
    known
      .get(kind)!
      .map(({ isOwn, opaque }) => graph.multiply(isOwn, graph.call(opaque, [diameter]))),
  );
}

/** It is undefined for a compartment whose signal is no single exponential. */
export function exponentOf(
  points: Points,
  physics: Physics,
  values: Expression[],
  bearing: Bearing,
): Expression | undefined {
  const { graph, b } = points;
  const gaussian = (parallel: Operand, perpendicular: Operand): Expression => {
    if (points.probes.some(({ pulse }) => pulse.asymmetry !== 0))
      throw new Untraceable("b-tensors without an axis of symmetry");
    const along = graph.multiply(b, points.shareAlong(bearing));
    const excess = graph.subtract(parallel, perpendicular);
    return graph.add(graph.multiply(b, perpendicular), graph.multiply(along, excess));
  };
  if ("approximation" in physics) {
    if (physics.approximation !== "gaussian-phase") return undefined;
    const walls = (dimensions: Dimensions, diameter: Expression): Expression =>
      acrossWalls(points, dimensions, physics.diffusivity, diameter);
    if (physics.kind === "cylinder") return gaussian(values[0], walls(2, values[1]));
    if (physics.kind === "cappedCylinder")
      return gaussian(walls(1, values[0]), walls(2, values[1]));
    return graph.multiply(b, walls(physics.kind === "plane" ? 1 : 3, values[0]));
  }
  switch (physics.kind) {
    case "dot":
      return graph.of(0);
    case "ball":
      return graph.multiply(b, values[0]);
    case "stick":
      return gaussian(values[0], 0);
    case "zeppelin":
      return gaussian(values[0], values[1]);
    case "temporalZeppelin": {
      const decay = points.sample("decay", (probe) => 1e-6 * disorderDecay(probe));
      return gaussian(values[0], graph.add(values[1], graph.multiply(values[2], decay)));
    }
    case "averagedZeppelin": {
      const excess = graph.subtract(values[0], values[1]);
      const along = graph.multiply(excess, graph.call(alignmentOf, [values[2]]));
      const across = graph.divide(graph.subtract(excess, along), 2);
      return gaussian(graph.add(values[1], along), graph.add(values[1], across));
    }
    case "tensor":
      return graph.dot(
        values,
        [2, 0, 1].map((k) => points.bTensor(bearing, k, k)),
      );
    default:
      return undefined;
  }
}
