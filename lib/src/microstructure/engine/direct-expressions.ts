// The expressions of a term that is evaluated directly: its signal in each measurement, with its derivatives by its
// parameters and by turns of its frame (state-space.ts), or else its mean over the sphere.
import { gradientOf } from "../../expression/derivatives.js";
import type { Expression } from "../../expression/graph.js";
import { normalize, type Vec3 } from "../../math/vector.js";
import { Probe } from "../compartments/measurement.js";
import type { Plan, Term } from "../model/plan.js";
import { cross, type Bearing } from "../traced/points.js";
import { hasAzimuth, TermGraph, type TermSource } from "./compiled-term.js";
import type { MeanPoint } from "./mean-points.js";
import { vectorInSlot, type Sampling } from "./sampling.js";
import { StateSpace } from "./state-space.js";

/** After its nodes, a program's parameters are a frame, and the cosine and the sine of its second axis's angle. */
export const FRAME_PARAMETERS = { axis: 0, first: 3, second: 6, cosine: 9, sine: 10, length: 11 };

/** Directions get this length, so that rounding never takes a cosine beyond 1. */
const JUST_UNDER_ONE = 1 - 1e-14;

/** Multiplies a signal by exp(−TE/T2) for each relaxing part around its term. */
function relaxed(own: TermGraph, term: Term, signal: Expression): Expression {
  const { graph, points } = own;
  if (term.relaxations.length === 0) return signal;
  const label = `relaxing ${term.leaf.label}`;
  const echoTime = points.sample("echoTime", ({ pulse }) => new Probe(pulse, label).echoTime);
  const rate = graph.sum(term.relaxations.map((node) => graph.divide(-1, own.valueOf(node))));
  return graph.multiply(signal, graph.apply("exp", graph.multiply(echoTime, rate)));
}

/** The frame's values. Those that are the same in every voxel are constants, so that what follows from them is computed once. */
function frameOf(
  { graph, nodes }: TermGraph,
  { axis, secondAxis }: Term,
  plan: Plan,
): Expression[] {
  const space = new StateSpace(plan);
  const state = new Float64Array(space.stateLength);
  const isConstant = (index: number): boolean => {
    const { fixed } = plan.orientations[index];
    return typeof fixed === "object" && space.orient(state, index, ...fixed);
  };
  const frame = Array.from({ length: FRAME_PARAMETERS.length }, (_, k) =>
    graph.parameter(nodes.length + k),
  );
  const hasConstantAxis = isConstant(axis!);
  if (hasConstantAxis)
    for (let k = 0; k < FRAME_PARAMETERS.cosine; k++)
      frame[k] = graph.of(state[space.offsets[axis!] + k]);
  if (secondAxis === undefined || (hasConstantAxis && isConstant(secondAxis))) {
    const angle = secondAxis === undefined ? 0 : state[space.offsets[secondAxis]];
    frame[FRAME_PARAMETERS.cosine] = graph.of(Math.cos(angle));
    frame[FRAME_PARAMETERS.sine] = graph.of(Math.sin(angle));
  }
  return frame;
}

/** The measurement in each slot. The padding repeats the one before it. */
function measurementsBySlot({ slots, length }: Sampling): number[] {
  const measurements = new Array<number>(length).fill(-1);
  slots.forEach((slot, measurement) => (measurements[slot] = measurement));
  for (let slot = 1; slot < length; slot++)
    if (measurements[slot] < 0) measurements[slot] = measurements[slot - 1];
  return measurements;
}

/** The term in each slot, with its derivative by each fitted node and then by each fitted angle. A measurement without a direction is taken along z. */
export function inEachSlot(
  term: Term,
  plan: Plan,
  sampling: Sampling,
  isOpaque: boolean,
): TermSource {
  const measurements = measurementsBySlot(sampling);
  const pulses = measurements.map((measurement) => sampling.pulses[measurement]);
  const own = new TermGraph(term, plan.steps, pulses, isOpaque, term.relaxations);
  const { graph, points } = own;
  const parameters = own.fitted;
  const result = (outputs: Expression[]): TermSource =>
    own.sourceOf(outputs, FRAME_PARAMETERS.length);
  if (term.axis === undefined) {
    const signal = relaxed(own, term, own.attenuation({ cosine: graph.of(NaN) }));
    return result([signal, ...gradientOf(graph, signal, parameters)]);
  }

  const frame = frameOf(own, term, plan);
  const [z, first, second] = [
    FRAME_PARAMETERS.axis,
    FRAME_PARAMETERS.first,
    FRAME_PARAMETERS.second,
  ].map((at) => frame.slice(at, at + 3));
  const [cosine, sine] = frame.slice(FRAME_PARAMETERS.cosine);
  const x = first.map((_, k) => graph.dot([cosine, sine], [first[k], second[k]]));
  const y = first.map((_, k) => graph.dot([cosine, graph.negate(sine)], [second[k], first[k]]));
  const inFrame = (name: "directions" | "tangents", otherwise: Vec3): Expression[] => {
    const world = [0, 1, 2].map((k) =>
      points.sample(`${name} ${k}`, (_, slot) => {
        const vector = vectorInSlot(sampling[name], sampling.slots[measurements[slot]]);
        return JUST_UNDER_ONE * normalize(vector.some(Boolean) ? vector : otherwise)[k];
      }),
    );
    return [x, y, z].map((unit) => graph.dot(world, unit));
  };
  const direction = inFrame("directions", [0, 0, 1]);
  const bearing: Bearing = { cosine: graph.apply("abs", direction[2]) };
  if (term.leaf.isAsymmetric || hasAzimuth(term, pulses))
    Object.assign(bearing, {
      direction,
      tangent: sampling.tangents
        ? inFrame("tangents", [1, 0, 0])
        : direction.map(() => graph.of(0)),
    });
  const signal = relaxed(own, term, own.attenuation(bearing));

  const isFitted = (index?: number): boolean =>
    index !== undefined && plan.orientations[index].fixed === undefined;
  const turns = isFitted(term.axis) || isFitted(term.secondAxis);
  const vectors = turns
    ? [direction, bearing.tangent ?? []].filter((vector) => vector.some(({ stage }) => stage))
    : [];
  const gradient = gradientOf(graph, signal, [...parameters, ...vectors.flat()]);
  // A small turn ω of the compartment moves each vector v in its frame by v × ω, and so the signal by ω·(∇E × v).
  const torques = vectors.map((vector, i) =>
    cross(graph, gradient.slice(parameters.length + 3 * i), vector),
  );
  const torque = [0, 1, 2].map((k) => graph.sum(torques.map((each) => each[k])));
  const tilts = [
    graph.dot([sine, cosine], torque),
    graph.dot([graph.negate(cosine), sine], torque),
  ];
  return result([
    signal,
    ...gradient.slice(0, parameters.length),
    ...(isFitted(term.axis) ? tilts : []),
    ...(isFitted(term.secondAxis) ? [torque[2]] : []),
  ]);
}

/** The term at the points of quadratures over the sphere. */
export function atMeanPoints(
  term: Term,
  plan: Plan,
  meanPoints: MeanPoint[],
  isOpaque: boolean,
): TermSource {
  const pulses = meanPoints.map(({ pulse }) => pulse);
  const own = new TermGraph(term, plan.steps, pulses, isOpaque, term.relaxations);
  const { graph, points } = own;
  const direction = [0, 1, 2].map((k) =>
    points.sample(`direction ${k}`, (_, point) => meanPoints[point].direction[k]),
  );
  const frame = term.leaf.isAsymmetric && { direction, tangent: direction.map(() => graph.of(0)) };
  const signal = relaxed(own, term, own.attenuation({ cosine: direction[2], ...frame }));
  return own.sourceOf([signal, ...gradientOf(graph, signal, own.fitted)]);
}
