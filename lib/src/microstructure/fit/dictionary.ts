// The signals of a grid of states, shared by all voxels. In their leading principal components, the
// search for the nearest is short.
import { RandomStream } from "../../core/random.js";
import { spreadAxes } from "../../math/directions.js";
import { halton } from "../../math/halton.js";
import type { Vec3 } from "../../math/vector.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Evaluator } from "../engine/evaluator.js";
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

/** It can be posted to a worker. */
export interface Dictionary {
  count: number;
  /** False if the grid was too large, and an even sample of the same space took its place. */
  isWhole: boolean;
  states: Float64Array;
  rank: number;
  /** A row for each component. */
  basis: Float32Array;
  /** The components of the mean signal. */
  centre: Float64Array;
  /** A row for each state: the components of its signal, less the mean. */
  coordinates: Float32Array;
  steps: number;
  axes: Vec3[];
}

const MOST_COMPONENTS = 48;
/** Of the variance among the grid's signals. */
const UNEXPLAINED = 1e-2;
const MOST_SAMPLES = 2 ** 24;

/** The middles of equal cells. */
export function gridValue(step: number, steps: number): number {
  return (step + 0.5) / steps;
}

function fillStates(
  search: SearchSpace,
  evaluator: Evaluator,
  { count, isWhole, steps, axes }: Pick<Dictionary, "count" | "isWhole" | "steps" | "axes">,
  visit: (state: Float64Array, index: number) => void,
): void {
  const { space } = evaluator;
  const state = middleState(evaluator);
  space.orientFixed(state, evaluator.given);
  const point = new Float64Array(dimensionsOf(search));
  for (let index = 0; index < count; index++) {
    if (isWhole) {
      // Orientations change fastest, since they leave the coefficients as they are.
      let rest = index;
      const digit = (base: number): number => {
        const value = rest % base;
        rest = (rest - value) / base;
        return value;
      };
      for (const fan of search.fans) state[space.offsets[fan]] = (Math.PI * digit(steps)) / steps;
      for (const axis of search.axes) space.orient(state, axis, ...axes[digit(axes.length)]);
      for (const variable of search.variables.toReversed())
        state[variable] = valueAlong(search, variable, gridValue(digit(steps), steps));
    } else
      placePoint(
        search,
        evaluator,
        point.map((_, k) => halton(index, k)),
        state,
      );
    applyGuesses(search, evaluator, state);
    visit(state, index);
  }
}

/** Makes the rows orthonormal, in order. One that adds nothing becomes zero. */
function orthonormalize(rows: Float32Array, length: number): void {
  for (let row = 0; row < rows.length; row += length) {
    const own = Float64Array.from(rows.subarray(row, row + length));
    const size = (): number => Math.sqrt(own.reduce((sum, value) => sum + value * value, 0));
    const before = size();
    for (let other = 0; other < 2 * row; other += length) {
      // Twice round, as once leaves rounding errors along the earlier rows.
      const start = other % row;
      let overlap = 0;
      for (let i = 0; i < length; i++) overlap += own[i] * rows[start + i];
      for (let i = 0; i < length; i++) own[i] -= overlap * rows[start + i];
    }
    const after = size();
    for (let i = 0; i < length; i++) rows[row + i] = after > 1e-6 * before ? own[i] / after : 0;
  }
}

function transposeInto(source: Float32Array, columns: number, target: Float32Array): void {
  const rows = source.length / columns;
  for (let row = 0; row < rows; row++)
    for (let column = 0; column < columns; column++)
      target[column * rows + row] = source[row * columns + column];
}

/** The leading components of centred signals, by subspace iteration, and each signal's coordinates in them. */
function principalComponents(
  signals: Float32Array,
  length: number,
  workspace: Workspace,
): [basis: Float32Array, coordinates: Float32Array, size: number] {
  const count = signals.length / length;
  const size = Math.min(MOST_COMPONENTS, length);
  const [basis, columns] = [workspace.floats(size * length), workspace.floats(size * length)];
  const [coordinates, mixes] = [workspace.floats(count * size), workspace.floats(count * size)];
  const random = new RandomStream(0);
  for (let i = 0; i < mixes.length; i++) mixes[i] = random.uniform() - 0.5;
  const { matmul } = workspace.kernels;
  for (let round = 0; round < 3; round++) {
    matmul(mixes.byteOffset, signals.byteOffset, basis.byteOffset, size, count, length);
    orthonormalize(basis, length);
    transposeInto(basis, length, columns);
    matmul(signals.byteOffset, columns.byteOffset, coordinates.byteOffset, count, length, size);
    transposeInto(coordinates, size, mixes);
  }
  return [basis, coordinates, size];
}

/** The evaluator's given numbers stand for those of every voxel. */
export function buildDictionary(
  search: SearchSpace,
  evaluator: Evaluator,
  settings: GridSettings,
  workspace: Workspace,
): Dictionary {
  const length = evaluator.rowBytes / 4;
  const steps = settings.gridSteps;
  const axes = search.axes.length > 0 ? spreadAxes(settings.gridOrientations) : [];
  const whole =
    steps ** (search.variables.length + search.fans.length) * axes.length ** search.axes.length;
  const count = Math.min(whole, settings.maxGridSize, Math.floor(MOST_SAMPLES / length));
  const grid = { count, isWhole: count === whole, steps, axes };

  const states = new Float64Array(count * evaluator.space.stateLength);
  const signals = workspace.floats(count * length);
  const mean = new Float64Array(length);
  fillStates(search, evaluator, grid, (state, index) => {
    states.set(state, index * state.length);
    evaluator.evaluate(state, false);
    for (let i = 0; i < length; i++)
      mean[i] += (signals[index * length + i] = evaluator.rows[i] || 0) / count;
  });
  let variance = 0;
  for (let at = 0; at < signals.length; at += length)
    for (let i = 0; i < length; i++) variance += (signals[at + i] -= mean[i]) ** 2;

  const [basis, coordinates, size] = principalComponents(signals, length, workspace);
  let rank = 0;
  for (let left = variance; rank < size && (rank === 0 || left > UNEXPLAINED * variance); rank++)
    for (let index = 0; index < count; index++) left -= coordinates[index * size + rank] ** 2;

  const centre = Float64Array.from({ length: rank }, (_, k) =>
    mean.reduce((sum, value, i) => sum + value * basis[k * length + i], 0),
  );
  const leading = new Float32Array(count * rank).map(
    (_, at) => coordinates[Math.floor(at / rank) * size + (at % rank)],
  );
  return {
    ...grid,
    states,
    rank,
    basis: basis.slice(0, rank * length),
    centre,
    coordinates: leading,
  };
}
