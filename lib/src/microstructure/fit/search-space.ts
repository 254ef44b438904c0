// What a global search varies. A parameter with an initial guess is left out of the search, and starts at that guess.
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
  /** These three list the indices of the variables, axes and fan axes that are fitted and have no guess. */
  variables: number[];
  axes: number[];
  fans: number[];
  /** For each variable that is searched unevenly, its values at equal steps of the search (grid-spacing.ts). */
  spacing: Record<number, number[]>;
  scalarGuesses: ScalarGuess[];
  /** Each source is a vector, or the offset of one among a voxel's given numbers. */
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
  // A fitted S0 starts at the mean b0.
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

/** A guess is met if it is missed by less than this share of its size. */
const GUESS_TOLERANCE = 1e-9;
/** This many halvings bring a variable to within 10⁻⁹. */
const BISECTIONS = 30;

/** The value of its variable that brings a node nearest to a guess, or NaN. It changes that variable in the state. */
function variableFor(
  { variable, node, value, offset }: ScalarGuess,
  { formula, given }: Evaluator,
  state: Float64Array,
): number {
  const guess = offset === undefined ? value : given[offset];
  const missAt = (position: number): number => {
    state[variable] = position;
    formula.evaluate(state, given);
    return formula.values[node] - guess;
  };
  // Most parameters are linear in their variable, so their values at 0 and 1 tell where they meet the guess.
  const first = missAt(0);
  const share = first / (first - missAt(1));
  if (!Number.isFinite(share)) return NaN;
  if (share <= 0 || share >= 1) return share <= 0 ? 0 : 1;
  if (Math.abs(missAt(share)) <= GUESS_TOLERANCE * Math.abs(guess)) return share;
  // On a log scale, they are only monotonic.
  let position = 0.5;
  for (let i = 0, step = 0.25; i < BISECTIONS; i++, step /= 2)
    position += missAt(position) * first > 0 ? step : -step;
  return position;
}

/** Puts the guesses into a state. One that is not a number, or not a direction, leaves the state as it is. */
export function applyGuesses(search: SearchSpace, evaluator: Evaluator, state: Float64Array): void {
  const { given, space } = evaluator;
  for (const guess of search.scalarGuesses) {
    const before = state[guess.variable];
    const position = variableFor(guess, evaluator, state);
    state[guess.variable] = Number.isNaN(position) ? before : position;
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

/** The number of coordinates that a point of the search has. */
export function dimensionsOf({ variables, axes, fans }: SearchSpace): number {
  return variables.length + 2 * axes.length + fans.length;
}

/** A variable's value, a share of the way through its search. */
export function valueAlong({ spacing }: SearchSpace, variable: number, share: number): number {
  const knots = spacing[variable] as number[] | undefined;
  if (!knots) return share;
  const position = share * (knots.length - 1);
  const below = Math.min(knots.length - 2, Math.floor(position));
  return knots[below] + (position - below) * (knots[below + 1] - knots[below]);
}

/** Maps the unit cube evenly on the search space. Each variable and fan takes one coordinate of the point, and each axis two. */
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
    const height = point[at++];
    const z = space.orientations[axis].isSigned ? 2 * height - 1 : height;
    const azimuth = 2 * Math.PI * point[at++];
    const radius = Math.sqrt(1 - z * z);
    space.orient(state, axis, radius * Math.cos(azimuth), radius * Math.sin(azimuth), z);
  }
  for (const fan of fans) {
    const turn = space.orientations[fan].isSigned ? 2 * Math.PI : Math.PI;
    state[space.offsets[fan]] = turn * point[at++];
  }
}
