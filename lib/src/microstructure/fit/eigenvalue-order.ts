// A tensor's eigenvalues are fitted in no order, since a constraint between them would trap the solver where two meet.
// So up to six states give the same signal. This file picks the one with the largest eigenvalue along `axis`, and the
// next along `secondAxis`, as far as the model's links and bounds allow.
import { cross, vec3 } from "../../math/vector.js";
import type { StateSpace } from "../engine/state-space.js";
import type { Plan, Term } from "../model/plan.js";
import { parametersOf, sourcesOf, type ModelSpec } from "../model/spec.js";

/** It can be posted to a worker. */
export interface TensorOrder {
  /** The variables of the eigenvalues along the axis, the second axis and the third. One that must stay has −1. */
  variables: number[];
  /** The pairs of those that may change places. */
  swaps: [number, number][];
  /** The indices of its orientations, unless the model averages over them. */
  axis?: number;
  secondAxis?: number;
}

/** Swapping each of these pairs in turn, where it is out of order, sorts three numbers. */
const PAIRS: [number, number][] = [
  [0, 1],
  [0, 2],
  [1, 2],
];

/** Whether a parameter is fitted, and its value matters to nothing but its own compartment. */
export function standsAlone({ links, priors = {} }: ModelSpec, path: string): boolean {
  return !(
    path in links ||
    path in priors ||
    Object.values(links).flatMap(sourcesOf).includes(path)
  );
}

function orderOf(spec: ModelSpec, plan: Plan, term: Term): TensorOrder {
  const { inputs, axis, secondAxis } = term;
  const parameters = inputs.map((node) =>
    parametersOf(spec).find(({ path }) => plan.scalars[path] === node && standsAlone(spec, path)),
  );
  const bounds = parameters.map(
    (own) => own && JSON.stringify([own.range, spec.boundMaps?.[own.path]]),
  );
  const mayTurn = (index: number | undefined): boolean =>
    index === undefined ||
    (standsAlone(spec, plan.orientations[index].path) &&
      plan.terms.every((other) => other === term || other.axis !== index));
  const swaps = PAIRS.filter(
    ([i, j]) =>
      bounds[i] !== undefined &&
      bounds[i] === bounds[j] &&
      mayTurn(secondAxis) &&
      (i > 0 || mayTurn(axis)),
  );
  const variables = parameters.map((own) => (own ? plan.variables.indexOf(own.path) : -1));
  return { variables, swaps, axis, secondAxis };
}

export function planTensorOrders(spec: ModelSpec, plan: Plan): TensorOrder[] {
  return plan.terms
    .filter(({ leaf }) => leaf.physics.kind === "tensor")
    .map((term) => orderOf(spec, plan, term))
    .filter(({ swaps }) => swaps.length > 0);
}

/** Changes the state, but not its signal. Eigenvalues with the same bounds rise alike with their variables. */
export function sortEigenvalues(
  { variables, swaps, axis, secondAxis }: TensorOrder,
  space: StateSpace,
  state: Float64Array,
): void {
  for (const [i, j] of swaps) {
    const earlier = state[variables[i]];
    const later = state[variables[j]];
    if (!(later > earlier)) continue;
    state[variables[i]] = later;
    state[variables[j]] = earlier;
    if (axis === undefined || secondAxis === undefined) continue;
    const frame = [axis, secondAxis].map((index) => vec3((k) => space.component(state, index, k)));
    frame.push(cross(frame[0], frame[1]));
    [frame[i], frame[j]] = [frame[j], frame[i]];
    // An axis that stays must keep its tangents, from which the angles of other parts are measured.
    if (i === 0) space.orient(state, axis, ...frame[0]);
    space.orient(state, secondAxis, ...frame[1]);
  }
}
