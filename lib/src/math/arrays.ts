import { sharedArray, dataTypeOf, type NumericArray } from "../core/memory.js";

/** An array of any number of dimensions, with the last index fastest, as in NumPy. */
export interface NdArray {
  data: NumericArray;
  shape: readonly number[];
}

/** A sparse matrix as a list of entries. Entries at the same place add up. */
export interface SparseMatrix {
  shape: readonly [rows: number, columns: number];
  rows: Uint32Array;
  columns: Uint32Array;
  values: NumericArray;
}

export function product(sides: readonly number[]): number {
  return sides.reduce((size, side) => size * side, 1);
}

/**
 * Reorders an array whose first index is fastest. Axis k of the result is axis `order[k]` of the
 * input, reversed where `flips[k]` is set.
 */
export function permuteAxes<T extends NumericArray>(
  data: T,
  shape: readonly number[],
  order: readonly number[],
  flips: readonly boolean[] = [],
): T {
  if (order.every((axis, k) => axis === k && !flips[k]) || data.length === 0) return data;
  const sides = order.map((axis) => shape[axis]);
  const steps = order.map((axis, k) => (flips[k] ? -1 : 1) * product(shape.slice(0, axis)));
  const result = sharedArray(dataTypeOf(data), data.length);
  const position = sides.map(() => 0);
  let from = steps.reduce((start, step, k) => start + (step < 0 ? -step * (sides[k] - 1) : 0), 0);
  const length = sides[0];
  const step = steps[0];
  for (let to = 0; to < data.length; to += length) {
    for (let i = 0; i < length; i++) result[to + i] = data[from + i * step];
    for (let axis = 1; axis < sides.length; axis++) {
      from += steps[axis];
      if (++position[axis] < sides[axis]) break;
      from -= steps[axis] * sides[axis];
      position[axis] = 0;
    }
  }
  return result as T;
}

export interface ValueRange {
  /** The least of the finite values. It is above `max` if there are none. */
  min: number;
  max: number;
  nonFinite: number;
  areWhole: boolean;
}

export function rangeOf(values: ArrayLike<number>): ValueRange {
  const range = { min: Infinity, max: -Infinity, nonFinite: 0, areWhole: true };
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!Number.isFinite(value)) {
      range.nonFinite++;
      continue;
    }
    if (value < range.min) range.min = value;
    if (value > range.max) range.max = value;
    range.areWhole &&= Number.isInteger(value);
  }
  return range;
}
