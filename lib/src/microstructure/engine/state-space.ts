// A state holds the variables, then for each axis a frame (the axis and two tangents), and for each
// fan axis its angle in that frame. Steps turn a frame, so no orientation is a pole or meets a bound.
import type { Orientation, Plan } from "../model/plan.js";

export class StateSpace {
  readonly stateLength: number;
  readonly unknowns: number;
  readonly bounded: number;
  readonly orientations: readonly Orientation[];
  /** Where each orientation starts in a state. */
  readonly offsets: Int32Array;
  /** Where it starts in a step, or −1 if it is fixed. */
  readonly columns: Int32Array;

  constructor({ variables, orientations }: Plan) {
    this.bounded = this.stateLength = this.unknowns = variables.length;
    this.orientations = orientations;
    this.offsets = new Int32Array(orientations.length);
    this.columns = new Int32Array(orientations.length).fill(-1);
    for (const [i, { around, fixed }] of orientations.entries()) {
      this.offsets[i] = this.stateLength;
      this.stateLength += around === undefined ? 9 : 1;
      if (fixed !== undefined) continue;
      this.columns[i] = this.unknowns;
      this.unknowns += around === undefined ? 2 : 1;
    }
  }

  /** Takes any length. A fan axis is set after its axis. Returns false for a vector without a direction. */
  orient(state: Float64Array, index: number, x: number, y: number, z: number): boolean {
    const at = this.offsets[index];
    const { around } = this.orientations[index];
    const length = Math.sqrt(x * x + y * y + z * z);
    if (!(length > 0 && length < Infinity)) return false;
    if (around !== undefined) {
      const frame = this.offsets[around];
      state[at] = Math.atan2(
        x * state[frame + 6] + y * state[frame + 7] + z * state[frame + 8],
        x * state[frame + 3] + y * state[frame + 4] + z * state[frame + 5],
      );
      return true;
    }
    const isAlongX = Math.abs(x) > 0.9 * length;
    setFrame(state, at, x, y, z, isAlongX ? 0 : 1, isAlongX ? 1 : 0, 0);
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

  /** By a vector, or by its offset among the given numbers. */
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
    return Math.cos(angle) * state[frame + 3] + Math.sin(angle) * state[frame + 6];
  }

  /** The inverse of `move` for near states. For any, a turn is its sine, to the nearer end of the axis. */
  stepBetween(from: Float64Array, to: Float64Array, step: Float64Array): void {
    const { bounded, columns, offsets, orientations } = this;
    for (let i = 0; i < bounded; i++) step[i] = to[i] - from[i];
    for (let i = 0; i < columns.length; i++) {
      if (columns[i] < 0) continue;
      let cosine = 0;
      let first = 0;
      let second = 0;
      const { around } = orientations[i];
      const frame = offsets[around ?? i];
      for (let k = 0; k < 3; k++) {
        const part = this.component(to, i, k);
        cosine += part * this.component(from, i, k);
        first += part * from[frame + 3 + k];
        second += part * from[frame + 6 + k];
      }
      const sign = cosine < 0 ? -1 : 1;
      if (around === undefined) {
        step[columns[i]] = sign * first;
        step[columns[i] + 1] = sign * second;
      } else {
        const angle = from[offsets[i]];
        step[columns[i]] = sign * (second * Math.cos(angle) - first * Math.sin(angle));
      }
    }
  }

  move(from: Float64Array, step: Float64Array, to: Float64Array): void {
    const { bounded, columns, offsets } = this;
    for (let i = 0; i < bounded; i++) {
      const value = from[i] + step[i];
      // A step to a bound must land on it, not a rounding error short.
      to[i] = value < 1e-12 ? 0 : value > 1 - 1e-12 ? 1 : value;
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
      const a = step[column];
      const b = step[column + 1];
      setFrame(
        to,
        at,
        from[at] + a * from[at + 3] + b * from[at + 6],
        from[at + 1] + a * from[at + 4] + b * from[at + 7],
        from[at + 2] + a * from[at + 5] + b * from[at + 8],
        from[at + 3],
        from[at + 4],
        from[at + 5],
      );
    }
  }
}

/** The frame of the axis (x, y, z) whose first tangent is nearest to (u, v, w). */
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
  let scale = 1 / Math.sqrt(x * x + y * y + z * z);
  state[at] = x *= scale;
  state[at + 1] = y *= scale;
  state[at + 2] = z *= scale;
  const along = u * x + v * y + w * z;
  u -= along * x;
  v -= along * y;
  w -= along * z;
  scale = 1 / Math.sqrt(u * u + v * v + w * w);
  state[at + 3] = u *= scale;
  state[at + 4] = v *= scale;
  state[at + 5] = w *= scale;
  state[at + 6] = y * w - z * v;
  state[at + 7] = z * u - x * w;
  state[at + 8] = x * v - y * u;
}
