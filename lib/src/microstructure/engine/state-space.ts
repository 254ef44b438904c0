// How a fit's solver sees the parameters of one voxel.
//
// A state is one point of the search. It starts with the variables, which are the scalar unknowns and run from
// 0 to 1. Each axis follows as a frame: its unit vector, and two tangents at right angles to it. A fan axis
// (Bingham's, or a second axis) is one angle, from the first tangent of its axis towards the second.
//
// A step is a change of state, and has one entry for each unknown: one for a variable, two for an axis, which
// it tilts towards each tangent, and one for a fan's angle. Unlike polar angles, these have no pole and no bound.
import type { Orientation, Plan } from "../model/plan.js";

// These are the places of a frame's tangents after its axis, and the frame's length.
const FIRST = 3;
const SECOND = 6;
const FRAME_LENGTH = 9;
/** An axis whose cosine to x is above this takes its first tangent from y, since x is too nearly parallel. */
const NEAR_X = 0.9;
/** A step to a bound must land on it. So a variable that rounding leaves this near to one is put there. */
const AT_BOUND = 1e-12;

export class StateSpace {
  readonly stateLength: number;
  /** The length of a step. */
  readonly unknowns: number;
  /** The number of variables. They come first in both a state and a step. */
  readonly bounded: number;
  readonly orientations: readonly Orientation[];
  /** Where each orientation starts in a state. */
  readonly offsets: Int32Array;
  /** Where each orientation starts in a step, and so among the Jacobian's columns. It is −1 for a fixed one. */
  readonly columns: Int32Array;

  constructor({ variables, orientations }: Plan) {
    this.bounded = variables.length;
    this.stateLength = variables.length;
    this.unknowns = variables.length;
    this.orientations = orientations;
    this.offsets = new Int32Array(orientations.length);
    this.columns = new Int32Array(orientations.length).fill(-1);
    for (const [i, { around, fixed }] of orientations.entries()) {
      const isFan = around !== undefined;
      this.offsets[i] = this.stateLength;
      this.stateLength += isFan ? 1 : FRAME_LENGTH;
      if (fixed !== undefined) continue;
      this.columns[i] = this.unknowns;
      this.unknowns += isFan ? 1 : 2;
    }
  }

  /** Sets an orientation along a vector of any length, a fan axis after its axis. Returns false if the vector has no direction. */
  orient(state: Float64Array, index: number, x: number, y: number, z: number): boolean {
    const at = this.offsets[index];
    const { around } = this.orientations[index];
    const length = Math.sqrt(x * x + y * y + z * z);
    if (!(length > 0 && length < Infinity)) return false;
    if (around !== undefined) {
      const frame = this.offsets[around];
      state[at] = Math.atan2(
        dotAt(state, frame + SECOND, x, y, z),
        dotAt(state, frame + FIRST, x, y, z),
      );
      return true;
    }
    if (Math.abs(x) > NEAR_X * length) setFrame(state, at, x, y, z, 0, 1, 0);
    else setFrame(state, at, x, y, z, 1, 0, 0);
    return true;
  }

  /** Sets the orientations that are not fitted. Returns false if one has no direction. */
  orientFixed(state: Float64Array, given: Float64Array): boolean {
    for (let i = 0; i < this.orientations.length; i++) {
      const { fixed } = this.orientations[i];
      if (fixed !== undefined && !this.orientBy(state, i, fixed, given)) return false;
    }
    return true;
  }

  /** Sets an orientation along a vector, or along the one at an offset among the given numbers. */
  orientBy(
    state: Float64Array,
    index: number,
    source: readonly number[] | number,
    given: Float64Array,
  ): boolean {
    return typeof source === "number"
      ? this.orient(state, index, given[source], given[source + 1], given[source + 2])
      : this.orient(state, index, source[0], source[1], source[2]);
  }

  /** One component of an orientation's unit vector. */
  component(state: Float64Array, index: number, k: number): number {
    const { around } = this.orientations[index];
    if (around === undefined) return state[this.offsets[index] + k];
    const angle = state[this.offsets[index]];
    const frame = this.offsets[around] + k;
    return Math.cos(angle) * state[frame + FIRST] + Math.sin(angle) * state[frame + SECOND];
  }

  /** Writes the step that `move` would take between two near states. An angle is given as its sine, to the nearer end of an axis whose ends are alike. */
  stepBetween(from: Float64Array, to: Float64Array, step: Float64Array): void {
    const { bounded, columns, offsets, orientations } = this;
    for (let i = 0; i < bounded; i++) step[i] = to[i] - from[i];
    for (let i = 0; i < columns.length; i++) {
      if (columns[i] < 0) continue;
      let cosine = 0;
      let first = 0;
      let second = 0;
      const { around, isSigned } = orientations[i];
      const frame = offsets[around ?? i];
      for (let k = 0; k < 3; k++) {
        const part = this.component(to, i, k);
        cosine += part * this.component(from, i, k);
        first += part * from[frame + FIRST + k];
        second += part * from[frame + SECOND + k];
      }
      const sign = cosine < 0 ? -1 : 1;
      if (around === undefined) {
        step[columns[i]] = sign * first;
        step[columns[i] + 1] = sign * second;
      } else {
        const angle = from[offsets[i]];
        step[columns[i]] = sign * (second * Math.cos(angle) - first * Math.sin(angle));
      }
      // The sine falls again beyond a right angle, and would make opposite ends seem near.
      if (isSigned && cosine < 0) step[columns[i]] = Math.PI;
    }
  }

  /** Takes a step. The variables stop at their bounds. */
  move(from: Float64Array, step: Float64Array, to: Float64Array): void {
    const { bounded, columns, offsets } = this;
    for (let i = 0; i < bounded; i++) {
      const value = from[i] + step[i];
      if (value < AT_BOUND) to[i] = 0;
      else if (value > 1 - AT_BOUND) to[i] = 1;
      else to[i] = value;
    }
    for (let i = bounded; i < from.length; i++) to[i] = from[i];
    for (let i = 0; i < columns.length; i++) {
      const column = columns[i];
      const at = offsets[i];
      if (column < 0) continue;
      if (this.orientations[i].around !== undefined) {
        to[at] += step[column];
        continue;
      }
      const first = step[column];
      const second = step[column + 1];
      setFrame(
        to,
        at,
        from[at] + first * from[at + FIRST] + second * from[at + SECOND],
        from[at + 1] + first * from[at + FIRST + 1] + second * from[at + SECOND + 1],
        from[at + 2] + first * from[at + FIRST + 2] + second * from[at + SECOND + 2],
        from[at + FIRST],
        from[at + FIRST + 1],
        from[at + FIRST + 2],
      );
    }
  }
}

function dotAt(state: Float64Array, at: number, x: number, y: number, z: number): number {
  return x * state[at] + y * state[at + 1] + z * state[at + 2];
}

/** Writes the frame of the axis (x, y, z) whose first tangent is nearest to (u, v, w). */
function setFrame(
  state: Float64Array,
  at: number,
  x: number,
  y: number,
  z: number,
  u: number,
  v: number,
  w: number,
): void {
  const axisScale = 1 / Math.sqrt(x * x + y * y + z * z);
  x *= axisScale;
  y *= axisScale;
  z *= axisScale;
  state[at] = x;
  state[at + 1] = y;
  state[at + 2] = z;

  // The first tangent is what is left of (u, v, w) across the axis.
  const along = u * x + v * y + w * z;
  u -= along * x;
  v -= along * y;
  w -= along * z;
  const tangentScale = 1 / Math.sqrt(u * u + v * v + w * w);
  u *= tangentScale;
  v *= tangentScale;
  w *= tangentScale;
  state[at + FIRST] = u;
  state[at + FIRST + 1] = v;
  state[at + FIRST + 2] = w;

  // The second is their cross product.
  state[at + SECOND] = y * w - z * v;
  state[at + SECOND + 1] = z * u - x * w;
  state[at + SECOND + 2] = x * v - y * u;
}
