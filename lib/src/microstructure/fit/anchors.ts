// Anchors are states at which the model is linearised, once for all voxels.
//
// In a grid of four or more variables, even the nearest signal differs from a voxel's by far more than the noise.
// Its distance then says more about the grid than about the minimum below it. A damped step of Gauss–Newton from
// each anchor closes that gap without evaluating the model, and predicts the cost where it ends
// (lib/assembly/models/anchors.ts). All anchors lie along one axis, to which the data are turned (turned-bases.ts).
import { stage, type SetUp } from "../../core/set-up.js";
import { factorPositiveDefinite, substituteForward } from "../../math/cholesky.js";
import { geodesicAxes } from "../../math/directions.js";
import { halton } from "../../math/halton.js";
import { innerProduct } from "../../math/matrices.js";
import type { Vec3 } from "../../math/vector.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { GridSettings } from "./dictionary.js";
import {
  applyGuesses,
  couldBeData,
  middleState,
  withOpposites,
  slopeAlong,
  TRIALS_PER_STATE,
  valueAlong,
  type SearchSpace,
} from "./search-space.js";
import { planTurnedBases, type TurnedBases } from "./turned-bases.js";

/** It can be posted to a worker. */
export interface Anchors extends TurnedBases {
  /** The index of the orientation that differs from voxel to voxel, if one does. */
  orientation: number | undefined;
  /** The directions that it takes. */
  axes: Vec3[];
  /** The blocks of anchors, as `stepFromAnchors` takes them, in the order of their brightness. */
  blocks: Float32Array;
  /** The position of each anchor in the unit cube of the search, in the same order. */
  positions: Float32Array;
  /** Whether some states within the bounds have no signal that could be data. */
  hasHoles: boolean;
  /** A signal's brightness is its product with this, the mean signal. */
  mean: Float32Array;
  /** The brightness of the first anchor of each block. */
  brightness: Float32Array;
}

/** The number of anchors in a block. */
export const LANES = 4;
/** Fewer anchors than this would save no time. */
const MIN_ANCHORS = 512;
/** Turning the data costs less than a grid of signals does, so it takes this times as many directions. */
const AXES_PER_GRID_AXIS = 2.5;
/** A geodesic sphere of this frequency has its axes 6° apart. Finer ones would take much memory, and give no better starts. */
const MAX_FREQUENCY = 12;
/** Many minima lie on bounds, so each variable is put on each of its bounds in this share of the anchors. */
const SHARE_ON_BOUND = 0.1;
/** The bases are made to fit this many of the anchors. */
const SAMPLE_SIZE = 256;
/** The damping λ keeps a step where the linear model holds. A step across a whole range costs as much as ten samples' noise at an SNR of 30. */
const DAMPING = 1e-2;

/** A state, and the share of the way through its search at which each variable lies. */
interface Place {
  state: Float64Array;
  position: number[];
}

/** Spreads up to `count` states evenly over those whose signal could be data. */
function* spreadPlaces(
  search: SearchSpace,
  evaluator: Evaluator,
  state: Float64Array,
  count: number,
): SetUp<{ places: Place[]; hasHoles: boolean }> {
  const places: Place[] = [];
  const trials = TRIALS_PER_STATE * count;
  let trial = 0;
  for (; trial < trials && places.length < count; trial++) {
    const position = search.variables.map((variable, k) => {
      const stretched = (halton(trial, k) - SHARE_ON_BOUND) / (1 - 2 * SHARE_ON_BOUND);
      const share = Math.max(0, Math.min(1, stretched));
      state[variable] = valueAlong(search, variable, share);
      return share;
    });
    applyGuesses(search, evaluator, state);
    evaluator.evaluate(state, false);
    if (couldBeData(search, evaluator)) places.push({ state: state.slice(), position });
    yield Math.max(trial / trials, places.length / count);
  }
  return { places, hasHoles: trial > places.length };
}

/** One lane of a block, from a signal and its derivative by each coordinate of the position. */
export function laneOf(
  signal: Float64Array,
  jacobian: Float64Array[],
  position: number[],
): number[] {
  const { length } = position;
  const factor = new Float64Array((length * (length + 1)) / 2);
  for (let i = 0, at = 0; i < length; i++)
    for (let j = 0; j <= i; j++)
      factor[at++] = innerProduct(jacobian[i], jacobian[j]) + (i === j ? DAMPING : 0);
  factorPositiveDefinite(factor, length, 0);

  const lane = Array.from(signal);
  const column = new Float64Array(length);
  for (let k = 0; k < signal.length * length; k++) lane.push(0);
  for (let k = 0; k < signal.length; k++) {
    for (let i = 0; i < length; i++) column[i] = jacobian[i][k];
    substituteForward(factor, column);
    for (let i = 0; i < length; i++) lane[(1 + i) * signal.length + k] = column[i];
  }
  for (let i = 0; i < length; i++) {
    // A column of L⁻¹ is a row of L⁻ᵀ.
    column.fill(0);
    column[i] = 1;
    substituteForward(factor, column);
    for (let j = i; j < length; j++) lane.push(column[j]);
    lane.push(position[i], 1 / innerProduct(column, column));
  }
  return lane;
}

/** Linearises the model at each place, in the coordinates of the first basis. Each lane starts with its signal. */
function* linearize(
  search: SearchSpace,
  evaluator: Evaluator,
  places: Place[],
  { rank, bases }: TurnedBases,
  workspace: Workspace,
): SetUp<number[][]> {
  const { address, rowBytes } = evaluator;
  const basis = workspace.matrix(bases.subarray(0, (rank * rowBytes) / 4)).byteOffset;
  const projected = workspace.floats(rank);
  const coordinatesOf = (row: number, scale: number): Float64Array => {
    const source = address + row * rowBytes;
    workspace.kernels.dotRows(basis, 0, source, projected.byteOffset, rank, rowBytes / 4);
    const coordinates = new Float64Array(rank);
    // A derivative may be infinite on a bound. The anchor then takes no step along that variable.
    for (let k = 0; k < rank; k++)
      if (Number.isFinite(projected[k])) coordinates[k] = scale * projected[k];
    return coordinates;
  };
  const lanes: number[][] = [];
  for (const { state, position } of places) {
    evaluator.evaluate(state, true);
    const jacobian = search.variables.map((variable) =>
      coordinatesOf(1 + variable, slopeAlong(search, variable, state[variable])),
    );
    lanes.push(laneOf(coordinatesOf(0, 1), jacobian, position));
    yield lanes.length / places.length;
  }
  return lanes;
}

function* packByBrightness(
  lanes: number[][],
  places: Place[],
  rank: number,
): SetUp<Pick<Anchors, "blocks" | "positions" | "mean" | "brightness">> {
  const mean = new Float32Array(rank);
  for (const lane of lanes) for (let k = 0; k < rank; k++) mean[k] += lane[k] / lanes.length;
  const keys = lanes.map((lane) => mean.reduce((sum, value, k) => sum + value * lane[k], 0));
  const order = [...lanes.keys()].sort((a, b) => keys[a] - keys[b]);
  const { length } = lanes[0];
  const brightness = new Float32Array(Math.ceil(lanes.length / LANES));
  const blocks = new Float32Array(brightness.length * LANES * length);
  const positions: number[] = [];
  for (let block = 0; block < brightness.length; block++) {
    brightness[block] = keys[order[block * LANES]];
    for (let i = 0; i < LANES; i++) {
      // Copies of the last anchor fill its block up.
      const index = order[Math.min(block * LANES + i, lanes.length - 1)];
      const lane = lanes[index];
      positions.push(...places[index].position);
      for (let k = 0; k < length; k++) blocks[(block * length + k) * LANES + i] = lane[k];
    }
    yield;
  }
  return { blocks, positions: Float32Array.from(positions), mean, brightness };
}

/**
 * The evaluator's given numbers stand for those of every voxel, and `orientation` is the index of the only one that
 * differs between voxels. The result is undefined if no state that was tried has a signal that could be data.
 */
export function* buildAnchors(
  search: SearchSpace,
  evaluator: Evaluator,
  orientation: number | undefined,
  { gridSteps, gridOrientations, maxGridSize }: GridSettings,
  workspace: Workspace,
): SetUp<Anchors | undefined> {
  const { space, given } = evaluator;
  const state = middleState(evaluator);
  space.orientFixed(state, given);
  let axes: Vec3[] = [[0, 0, 1]];
  if (orientation !== undefined) {
    // A geodesic sphere has about five axes for each square of its frequency.
    const frequency = Math.min(
      MAX_FREQUENCY,
      Math.round(Math.sqrt((AXES_PER_GRID_AXIS * gridOrientations) / 5)),
    );
    axes = withOpposites(space.orientations[orientation], geodesicAxes(frequency));
    // The anchors lie along the first axis. A scheme may be blind to what happens along x, y or z, but hardly to this.
    const obliquity = ([x, y, z]: Vec3): number => Math.abs(x * y * z);
    axes.sort((a, b) => obliquity(b) - obliquity(a));
    space.orient(state, orientation, ...axes[0]);
  }
  const axisGuesses = search.axisGuesses.filter(([guessed]) => guessed !== orientation);
  const count = Math.min(maxGridSize, Math.max(MIN_ANCHORS, gridSteps ** search.variables.length));
  const spreading = spreadPlaces({ ...search, axisGuesses }, evaluator, state, count);
  const { places, hasHoles } = yield* stage(0, 0.25, spreading);
  if (places.length === 0) return undefined;

  const sample = places.slice(0, SAMPLE_SIZE).map((place) => place.state);
  const bases = yield* stage(0.25, 0.5, planTurnedBases(evaluator, sample, orientation, axes));
  const lanes = yield* stage(0.5, 1, linearize(search, evaluator, places, bases, workspace));
  return {
    ...bases,
    ...(yield* packByBrightness(lanes, places, bases.rank)),
    hasHoles,
    orientation,
    axes,
  };
}
