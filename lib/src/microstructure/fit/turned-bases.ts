// A model with one axis gives much the same signals along any axis, only turned. So its signals need be computed
// along one axis alone, if a voxel's data can be turned to that axis. This file finds the linear maps that do so.
//
// A few states, the skeleton, have signals that span all the others. Along the axis a, those give an orthonormal
// basis Bₐ. The data y have the coordinates Bₐᵀy in it, and no state along a can fit the rest, |y|² − |Bₐᵀy|².
// With evenly spread gradients, a state's coordinates z would be the same along every axis. They differ a little, so
// a matrix Tₐ is fitted that takes them to the coordinates c along the first axis, for a sample of states:
//
//   minimise Σ |Tₐ·z − c|² + λ·|Tₐ − I|².
//
// Only the model's signals are used, so this holds for any scheme, with or without shells.
import type { SetUp } from "../../core/set-up.js";
import { factorPositiveDefinite, substitute } from "../../math/cholesky.js";
import { roundUpTo } from "../../math/dense.js";
import { innerProduct } from "../../math/matrices.js";
import type { Vec3 } from "../../math/vector.js";
import type { Evaluator } from "../engine/evaluator.js";

/** It can be posted to a worker. */
export interface TurnedBases {
  /** The number of coordinates that a signal has. It is a multiple of 4, as the SIMD routines need. */
  rank: number;
  /** For each axis, the rows of Bₐᵀ. */
  bases: Float32Array;
  /** For each axis, the rows of Tₐ. */
  turns: Float32Array;
}

/** The skeleton grows until this share of the signals' squares is left, which is far below any scan's noise. */
const MAX_UNEXPLAINED = 3e-6;
/** A larger skeleton would cost each voxel more than it saves. */
const MAX_RANK = 24;
/** What is left of a signal is float32's rounding if it is shorter than this. */
const ROUNDING = 1e-5;
/** Each turn is fitted to this many states, which is twice the most coordinates. */
const TURNED_STATES = 48;
/** λ is about what a scan's noise would add to the sum. Without it, signals that are too sharp for the scheme would magnify that noise. */
const RIDGE = 3e-2;
/** No data have a coordinate as large as this. */
const MAX_COORDINATE = 100;

function signalAt(evaluator: Evaluator, state: Float64Array): Float64Array {
  evaluator.evaluate(state, false);
  return new Float64Array(evaluator.rows.subarray(0, evaluator.rowBytes / 4));
}

/** Takes from a signal its part along a unit vector, and returns the size of that part. */
function removePart(signal: Float64Array, unit: Float64Array): number {
  const overlap = innerProduct(signal, unit);
  for (let i = 0; i < signal.length; i++) signal[i] -= overlap * unit[i];
  return overlap;
}

/** Chooses states one by one, each the one whose signal those before it explain least. */
function* chooseSkeleton(evaluator: Evaluator, states: Float64Array[]): SetUp<Float64Array[]> {
  const rests: Float64Array[] = [];
  for (const state of states) {
    rests.push(signalAt(evaluator, state));
    yield;
  }
  const skeleton: Float64Array[] = [];
  let total: number | undefined;
  while (skeleton.length < MAX_RANK) {
    const squares = rests.map((rest) => innerProduct(rest, rest));
    const unexplained = squares.reduce((sum, square) => sum + square);
    total ??= unexplained;
    if (!(unexplained > MAX_UNEXPLAINED * total)) break;
    const worst = squares.indexOf(Math.max(...squares));
    const length = Math.sqrt(squares[worst]);
    const unit = rests[worst].map((value) => value / length);
    for (const rest of rests) removePart(rest, unit);
    skeleton.push(states[worst]);
    yield;
  }
  return skeleton;
}

/** Gram–Schmidt on the skeleton's signals. One that adds nothing gives a row of zeros. */
function* orthonormalBasis(evaluator: Evaluator, skeleton: Float64Array[]): SetUp<Float64Array[]> {
  const basis: Float64Array[] = [];
  for (const state of skeleton) {
    const rest = signalAt(evaluator, state);
    for (const unit of basis) removePart(rest, unit);
    const length = Math.sqrt(innerProduct(rest, rest));
    const addsSomething = length > ROUNDING && length < Infinity;
    basis.push(addsSomething ? rest.map((value) => value / length) : rest.fill(0));
    yield;
  }
  return basis;
}

function* coordinatesOf(
  evaluator: Evaluator,
  states: Float64Array[],
  basis: Float64Array[],
): SetUp<Float64Array[]> {
  const coordinates: Float64Array[] = [];
  for (const state of states) {
    const signal = signalAt(evaluator, state);
    coordinates.push(new Float64Array(basis.map((unit) => innerProduct(signal, unit))));
    yield;
  }
  return coordinates;
}

/** Fits the matrix that takes each of the coordinates `from` to its own in `to`, and writes its rows `stride` apart. */
function writeTurn(
  from: Float64Array[],
  to: Float64Array[],
  stride: number,
  turn: Float32Array,
): void {
  const { length } = from[0];
  // A state that is sound along one axis may overflow along another.
  const sound = [...from.keys()].filter((j) =>
    from[j].every((value) => Math.abs(value) < MAX_COORDINATE),
  );
  const normal = new Float64Array((length * (length + 1)) / 2);
  for (let i = 0, at = 0; i < length; i++) {
    for (let k = 0; k <= i; k++, at++) for (const j of sound) normal[at] += from[j][i] * from[j][k];
    normal[at - 1] += RIDGE;
  }
  factorPositiveDefinite(normal, length, 0);
  for (let i = 0; i < length; i++) {
    const row = new Float64Array(length);
    row[i] = RIDGE;
    for (const j of sound) for (let k = 0; k < length; k++) row[k] += to[j][i] * from[j][k];
    substitute(normal, row);
    turn.set(row, i * stride);
  }
}

/**
 * `states` are a fair sample of the model's, and lie along the first of the `axes`. `orientation` is the index of
 * the one that turns. If none does, there must be one axis, which is not used.
 */
export function* planTurnedBases(
  evaluator: Evaluator,
  states: Float64Array[],
  orientation: number | undefined,
  axes: Vec3[],
): SetUp<TurnedBases> {
  const length = evaluator.rowBytes / 4;
  const skeleton = (yield* chooseSkeleton(evaluator, states)).map((state) => state.slice());
  const rank = roundUpTo(4, Math.max(1, skeleton.length));
  const bases = new Float32Array(axes.length * rank * length);
  const turns = new Float32Array(axes.length * rank * rank);
  const sample = states.slice(0, TURNED_STATES).map((state) => state.slice());
  let first: Float64Array[] | undefined;
  for (const [index, axis] of axes.entries()) {
    if (orientation !== undefined)
      for (const state of [...skeleton, ...sample])
        evaluator.space.orient(state, orientation, ...axis);
    const basis = yield* orthonormalBasis(evaluator, skeleton);
    basis.forEach((unit, k) => bases.set(unit, (index * rank + k) * length));
    const coordinates = yield* coordinatesOf(evaluator, sample, basis);
    first ??= coordinates;
    writeTurn(coordinates, first, rank, turns.subarray(index * rank * rank));
    yield index / axes.length;
  }
  return { rank, bases, turns };
}
