// What a global search varies, and how guesses take parameters out of it.
import type { Vec3 } from "../../math/vector.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { Node } from "../model/formula.js";
import { S0_SCALE, type Plan } from "../model/plan.js";
import type { MapInput } from "../model/resolver.js";
import { isMap, parametersOf, type ModelSpec } from "../model/spec.js";

/** A guess for a node, met by setting one variable. With an `offset`, each voxel has its own. */
interface ScalarGuess {
  variable: number;
  node: Node;
  value: number;
  offset?: number;
}

/** It can be posted to a worker. */
export interface SearchSpace {
  /** The variables and the orientations that are fitted and have no guess. */
  variables: number[];
  axes: number[];
  fans: number[];
  /** For variables that are searched unevenly: their values at equal steps, from 0 to 1. */
  spacing: Record<number, number[]>;
  scalarGuesses: ScalarGuess[];
  /** A vector, or its offset among a voxel's given numbers. */
  axisGuesses: [orientation: number, source: Vec3 | number][];
}

export function planSearch(spec: ModelSpec, plan: Plan, maps: readonly MapInput[]): SearchSpace {
  const scalarGuesses: ScalarGuess[] = [];
  const axisGuesses: SearchSpace["axisGuesses"] = [];
  for (const { path, range, siblings } of parametersOf(spec)) {
    const guess = spec.guesses[path];
    if (guess === undefined) continue;
    const offset = isMap(guess) ? maps[guess.map].offset : undefined;
    if (!range) {
      axisGuesses.push([plan.orientationOf[path], offset ?? (guess as Vec3)]);
      continue;
    }
    // The last fraction has no variable of its own, but follows from the one before it.
    const own = plan.variables.indexOf(path);
    const variable =
      own >= 0 ? own : plan.variables.findLastIndex((other) => siblings?.includes(other));
    const value = isMap(guess) ? NaN : (guess as number);
    if (variable >= 0) scalarGuesses.push({ variable, node: plan.scalars[path], value, offset });
  }
  const scale = plan.variables.indexOf(S0_SCALE);
  if (scale >= 0) scalarGuesses.push({ variable: scale, node: plan.scalars[S0_SCALE], value: 1 });
  scalarGuesses.sort((a, b) => a.variable - b.variable);
  axisGuesses.sort((a, b) => a[0] - b[0]);
  const open = [...plan.orientations.keys()].filter(
    (i) =>
      plan.orientations[i].fixed === undefined && !axisGuesses.some(([guessed]) => guessed === i),
  );
  return {
    variables: [...plan.variables.keys()].filter(
      (k) => !scalarGuesses.some(({ variable }) => variable === k),
    ),
    axes: open.filter((i) => plan.orientations[i].around === undefined),
    fans: open.filter((i) => plan.orientations[i].around !== undefined),
    spacing: {},
    scalarGuesses,
    axisGuesses,
  };
}

/** Puts the guesses into a state. One that is not a number, or not a direction, leaves the state as it is. */
export function applyGuesses(
  search: SearchSpace,
  { formula, given, space }: Evaluator,
  state: Float64Array,
): void {
  for (const { variable, node, value, offset } of search.scalarGuesses) {
    const before = state[variable];
    // A parameter is linear in its own variable.
    state[variable] = 0;
    formula.evaluate(state, given);
    const low = formula.values[node];
    state[variable] = 1;
    formula.evaluate(state, given);
    const share =
      ((offset === undefined ? value : given[offset]) - low) / (formula.values[node] - low);
    state[variable] = Number.isFinite(share) ? Math.max(0, Math.min(1, share)) : before;
  }
  for (const [orientation, source] of search.axisGuesses)
    space.orientBy(state, orientation, source, given);
}

/** A state in the middle of all bounds. */
export function middleState({ space }: Evaluator): Float64Array {
  const state = new Float64Array(space.stateLength).fill(0.5, 0, space.bounded);
  space.orientations.forEach((_, i) => space.orient(state, i, 0, 0, 1));
  return state;
}

export function dimensionsOf({ variables, axes, fans }: SearchSpace): number {
  return variables.length + 2 * axes.length + fans.length;
}

/** A variable's value, a share of the way through its search. */
export function valueAlong({ spacing }: SearchSpace, variable: number, share: number): number {
  const nodes = spacing[variable] as number[] | undefined;
  if (!nodes) return share;
  const position = share * (nodes.length - 1);
  const node = Math.min(nodes.length - 2, Math.floor(position));
  return nodes[node] + (position - node) * (nodes[node + 1] - nodes[node]);
}

/** Maps the unit cube evenly on the search space: the variables, two coordinates an axis, one a fan axis. */
export function placePoint(
  search: SearchSpace,
  { space }: Evaluator,
  point: Float64Array,
  state: Float64Array,
): void {
  const { variables, axes, fans } = search;
  let at = 0;
  for (const variable of variables) state[variable] = valueAlong(search, variable, point[at++]);
  for (const axis of axes) {
    const z = point[at++];
    const azimuth = 2 * Math.PI * point[at++];
    const radius = Math.sqrt(1 - z * z);
    space.orient(state, axis, radius * Math.cos(azimuth), radius * Math.sin(azimuth), z);
  }
  for (const fan of fans) state[space.offsets[fan]] = Math.PI * point[at++];
}
