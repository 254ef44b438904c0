// What a global search varies. A parameter with an initial guess is left out of the search, and starts at that guess.
import type { Vec3 } from "../../math/vector.js";
import type { Scaling } from "../../optim/levenberg-marquardt.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { Node } from "../model/formula.js";
import { S0_SCALE, type Orientation, type Plan } from "../model/plan.js";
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
  /** A state whose signal exceeds this anywhere could not fit any data. */
  maxSignal: number;
  scalarGuesses: ScalarGuess[];
  /** Each source is a vector, or the offset of one among a voxel's given numbers. */
  axisGuesses: [orientation: number, source: Vec3 | number][];
}

/** Data are divided by their mean b0, and diffusion weighting does not raise a signal. This leaves room for noise. */
const MAX_SIGNAL = 2;
/** If the model accounts for relaxation too, that mean may be far dimmer than the brightest measurement. */
const MAX_NORMALIZED_SIGNAL = 20;

/** `isNormalized` tells whether the model is other than 1 without diffusion weighting, and so is divided by its b0s. */
export function planSearch(
  spec: ModelSpec,
  plan: Plan,
  maps: readonly MapInput[],
  isNormalized: boolean,
): SearchSpace {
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
    maxSignal: isNormalized ? MAX_NORMALIZED_SIGNAL : MAX_SIGNAL,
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

/** The piece of an uneven search that holds a value. */
function pieceOf(knots: number[], value: number): number {
  let piece = 0;
  while (piece < knots.length - 2 && knots[piece + 1] < value) piece++;
  return piece;
}

/** The inverse of `valueAlong`. */
export function shareAlong({ spacing }: SearchSpace, variable: number, value: number): number {
  const knots = spacing[variable] as number[] | undefined;
  if (!knots) return value;
  const piece = pieceOf(knots, value);
  return (piece + (value - knots[piece]) / (knots[piece + 1] - knots[piece])) / (knots.length - 1);
}

/** The derivative of a variable by its share of the search, at one of its values. */
export function slopeAlong({ spacing }: SearchSpace, variable: number, value: number): number {
  const knots = spacing[variable] as number[] | undefined;
  if (!knots) return 1;
  const piece = pieceOf(knots, value);
  return (knots[piece + 1] - knots[piece]) * (knots.length - 1);
}

/** Has the refinement measure its steps as the search does, so that wide bounds do not slow the other variables. */
export function scalingOf(search: SearchSpace): Scaling | undefined {
  const uneven = Object.keys(search.spacing).map(Number);
  if (uneven.length === 0) return undefined;
  return (state, scales) => {
    for (const variable of uneven) scales[variable] = slopeAlong(search, variable, state[variable]);
  };
}

/** Adds the opposite of each axis, if the orientation's sign matters. */
export function withOpposites({ isSigned }: Orientation, axes: Vec3[]): Vec3[] {
  return isSigned ? [...axes, ...axes.map(([x, y, z]): Vec3 => [-x, -y, -z])] : axes;
}

/** At most this many states are tried for each one that is wanted, in the search for signals that could be data. */
export const TRIALS_PER_STATE = 20;

/** Whether the evaluator's signal is finite, and not far above any data. Wide bounds may hold few states that are so. */
export function couldBeData({ maxSignal }: SearchSpace, { rows, rowBytes }: Evaluator): boolean {
  for (let i = 0; i < rowBytes / 4; i++) if (!(Math.abs(rows[i]) < maxSignal)) return false;
  return true;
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
