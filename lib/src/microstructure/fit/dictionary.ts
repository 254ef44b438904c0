// The dictionary of a grid search: a grid of states and the signal of each, computed once for all voxels.
// The signals are kept as their leading principal components, in which the search for the nearest is short.
import { stage, type SetUp } from "../../core/set-up.js";
import { spreadAxes } from "../../math/directions.js";
import { halton } from "../../math/halton.js";
import type { Vec3 } from "../../math/vector.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Evaluator } from "../engine/evaluator.js";
import { principalComponents } from "./principal-components.js";
import {
  applyGuesses,
  dimensionsOf,
  middleState,
  placePoint,
  valueAlong,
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
  /** The directions that each axis takes. */
  axes: Vec3[];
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

/** A fan repeats after half a turn. */
export function gridAngle(step: number, steps: number): number {
  return (Math.PI * step) / steps;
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
  for (const fan of search.fans) state[space.offsets[fan]] = gridAngle(nextDigit(steps), steps);
  for (const axis of search.axes) space.orient(state, axis, ...axes[nextDigit(axes.length)]);
  for (const variable of search.variables.toReversed())
    state[variable] = valueAlong(search, variable, gridValue(nextDigit(steps), steps));
}

/** Returns the grid's states, and writes their signals one after another. */
function* simulateGrid(
  search: SearchSpace,
  evaluator: Evaluator,
  grid: Grid,
  signals: Float32Array,
): SetUp<Float64Array> {
  const length = evaluator.rowBytes / 4;
  const state = middleState(evaluator);
  evaluator.space.orientFixed(state, evaluator.given);
  const states = new Float64Array(grid.count * state.length);
  const point = new Float64Array(dimensionsOf(search));
  for (let index = 0; index < grid.count; index++) {
    if (grid.isWhole) {
      placeGridPoint(search, evaluator, grid, index, state);
    } else {
      for (let k = 0; k < point.length; k++) point[k] = halton(index, k);
      placePoint(search, evaluator, point, state);
    }
    applyGuesses(search, evaluator, state);
    states.set(state, index * state.length);
    evaluator.evaluate(state, false);
    // One NaN would spoil every component.
    for (let i = 0; i < length; i++) signals[index * length + i] = evaluator.rows[i] || 0;
    yield index / grid.count;
  }
  return states;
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
  const axes = search.axes.length > 0 ? spreadAxes(settings.gridOrientations) : [];
  const wholeCount =
    steps ** (search.variables.length + search.fans.length) * axes.length ** search.axes.length;
  const count = Math.min(wholeCount, settings.maxGridSize, Math.floor(MAX_FLOATS / length));
  const grid = { count, isWhole: count === wholeCount, steps, axes };

  const signals = workspace.floats(count * length);
  const states = yield* stage(0, 0.8, simulateGrid(search, evaluator, grid, signals));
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
    states,
    rank,
    basis: basis.slice(0, rank * length),
    centre,
    coordinates: leading,
  };
}
