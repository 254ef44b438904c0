// The dictionary of a grid search: a grid of states and the signal of each, computed once for all voxels.
// The signals are kept as their leading principal components, in which the search for the nearest is short.
import { stage, type SetUp } from "../../core/set-up.js";
import { spreadAxes } from "../../math/directions.js";
import { halton } from "../../math/halton.js";
import type { Vec3 } from "../../math/vector.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { Orientation } from "../model/plan.js";
import { principalComponents } from "./principal-components.js";
import {
  applyGuesses,
  couldBeData,
  dimensionsOf,
  middleState,
  placePoint,
  TRIALS_PER_STATE,
  valueAlong,
  withOpposites,
  type SearchSpace,
} from "./search-space.js";

export interface GridSettings {
  gridSteps: number;
  gridOrientations: number;
  maxGridSize: number;
}

/** The states that are tried. */
interface Grid {
  count: number;
  /** False if the whole grid was too large, and Halton's sequence over the same space took its place. */
  isWhole: boolean;
  /** The number of values of each variable, and of each fan's angle. */
  steps: number;
  /** The directions that each axis takes, by the index of its orientation. */
  axes: Record<number, Vec3[]>;
}

/** It can be posted to a worker. */
export interface Dictionary extends Grid {
  /** The states, one after another. */
  states: Float64Array;
  /** The number of principal components. */
  rank: number;
  /** It has a row for each component, with an entry for each slot. */
  basis: Float32Array;
  /** The components of the mean signal. */
  centre: Float64Array;
  /** It has a row for each state: the components of its signal, less those of the mean. */
  coordinates: Float32Array;
}

/** Components are kept until at most this share of the signals' variance is left. A start need only be near. */
const MAX_UNEXPLAINED = 1e-2;
/** The signals of all states are held at once, in at most this many floats, which is 64 MB. */
const MAX_FLOATS = 2 ** 24;

/** A variable's grid values are the middles of equal cells, so none lies on a bound. */
export function gridValue(step: number, steps: number): number {
  return (step + 0.5) / steps;
}

/** A fan repeats after half a turn, unless its sign matters. */
export function gridAngle({ isSigned }: Orientation, step: number, steps: number): number {
  return ((isSigned ? 2 : 1) * Math.PI * step) / steps;
}

/** Writes one point of the whole grid to a state. The digits of `index` choose each parameter's value. */
function placeGridPoint(
  search: SearchSpace,
  { space }: Evaluator,
  { steps, axes }: Grid,
  index: number,
  state: Float64Array,
): void {
  let rest = index;
  const nextDigit = (base: number): number => {
    const digit = rest % base;
    rest = (rest - digit) / base;
    return digit;
  };
  // Orientations change fastest, since they leave the coefficients as they are.
  for (const fan of search.fans)
    state[space.offsets[fan]] = gridAngle(space.orientations[fan], nextDigit(steps), steps);
  for (const axis of search.axes)
    space.orient(state, axis, ...axes[axis][nextDigit(axes[axis].length)]);
  for (const variable of search.variables.toReversed())
    state[variable] = valueAlong(search, variable, gridValue(nextDigit(steps), steps));
}

/** Returns those of the grid's states whose signals could be data, and writes those signals one after another. */
function* simulateGrid(
  search: SearchSpace,
  evaluator: Evaluator,
  grid: Grid,
  signals: Float32Array,
): SetUp<{ states: Float64Array; count: number }> {
  const signal = evaluator.rows.subarray(0, evaluator.rowBytes / 4);
  const state = middleState(evaluator);
  evaluator.space.orientFixed(state, evaluator.given);
  const states = new Float64Array(grid.count * state.length);
  const point = new Float64Array(dimensionsOf(search));
  const trials = grid.isWhole ? grid.count : TRIALS_PER_STATE * grid.count;
  let count = 0;
  for (let index = 0; index < trials && count < grid.count; index++) {
    if (grid.isWhole) {
      placeGridPoint(search, evaluator, grid, index, state);
    } else {
      for (let k = 0; k < point.length; k++) point[k] = halton(index, k);
      placePoint(search, evaluator, point, state);
    }
    applyGuesses(search, evaluator, state);
    evaluator.evaluate(state, false);
    // One NaN or one huge signal would spoil every component.
    if (couldBeData(search, evaluator)) {
      states.set(state, count * state.length);
      signals.set(signal, count * signal.length);
      count++;
    }
    yield Math.max(index / trials, count / grid.count);
  }
  // If no state will do, refinement must find its own way from the middle of the bounds.
  if (count > 0) return { states: states.slice(0, count * state.length), count };
  state.fill(0.5, 0, evaluator.space.bounded);
  applyGuesses(search, evaluator, state);
  return { states: state, count: 1 };
}

/** Takes the mean signal from each signal. Returns that mean, and the sum of the squares that are left. */
function* centreSignals(
  signals: Float32Array,
  length: number,
): SetUp<{ mean: Float64Array; variance: number }> {
  const count = signals.length / length;
  const mean = new Float64Array(length);
  for (let row = 0; row < signals.length; row += length) {
    for (let i = 0; i < length; i++) mean[i] += signals[row + i] / count;
    yield;
  }
  let variance = 0;
  for (let row = 0; row < signals.length; row += length) {
    for (let i = 0; i < length; i++) {
      const deviation = signals[row + i] - mean[i];
      signals[row + i] = deviation;
      variance += deviation ** 2;
    }
    yield;
  }
  return { mean, variance };
}

/** The number of components to keep, of the `size` that each row of `coordinates` has. It is at least 1. */
function rankFor(coordinates: Float32Array, size: number, variance: number): number {
  let unexplained = variance;
  let rank = 0;
  do {
    for (let at = rank; at < coordinates.length; at += size) unexplained -= coordinates[at] ** 2;
    rank++;
  } while (rank < size && unexplained > MAX_UNEXPLAINED * variance);
  return rank;
}

/** The evaluator's given numbers stand for those of every voxel. */
export function* buildDictionary(
  search: SearchSpace,
  evaluator: Evaluator,
  settings: GridSettings,
  workspace: Workspace,
): SetUp<Dictionary> {
  const length = evaluator.rowBytes / 4;
  const steps = settings.gridSteps;
  const spread = search.axes.length > 0 ? spreadAxes(settings.gridOrientations) : [];
  const axes: Grid["axes"] = {};
  let wholeCount = steps ** (search.variables.length + search.fans.length);
  for (const axis of search.axes) {
    axes[axis] = withOpposites(evaluator.space.orientations[axis], spread);
    wholeCount *= axes[axis].length;
  }
  const wanted = Math.min(wholeCount, settings.maxGridSize, Math.floor(MAX_FLOATS / length));
  const grid = { count: wanted, isWhole: wanted === wholeCount, steps, axes };

  const room = workspace.floats(wanted * length);
  const { states, count } = yield* stage(0, 0.8, simulateGrid(search, evaluator, grid, room));
  const signals = room.subarray(0, count * length);
  const { mean, variance } = yield* centreSignals(signals, length);
  const { basis, coordinates, size } = yield* stage(
    0.8,
    1,
    principalComponents(signals, length, workspace),
  );
  const rank = rankFor(coordinates, size, variance);

  const centre = Float64Array.from({ length: rank }, (_, k) =>
    mean.reduce((sum, value, i) => sum + value * basis[k * length + i], 0),
  );
  const leading = new Float32Array(count * rank);
  for (let index = 0; index < count; index++)
    for (let k = 0; k < rank; k++) leading[index * rank + k] = coordinates[index * size + k];
  return {
    ...grid,
    count,
    states,
    rank,
    basis: basis.slice(0, rank * length),
    centre,
    coordinates: leading,
  };
}
