// Products of a sparse matrix and a vector.
import type { DoubleSparse } from "../../math/matrices.js";

/** The product M·x. */
export function times(
  { shape, rows, columns, values }: DoubleSparse,
  x: Float64Array,
): Float64Array {
  const result = new Float64Array(shape[0]);
  for (let i = 0; i < values.length; i++) result[rows[i]] += values[i] * x[columns[i]];
  return result;
}

/** The product Mᵀ·y. */
export function transposeTimes(
  { shape, rows, columns, values }: DoubleSparse,
  y: Float64Array,
): Float64Array {
  return times({ shape: [shape[1], shape[0]], rows: columns, columns: rows, values }, y);
}

/** The product M·x, where M is the symmetric matrix that has this upper triangle. */
export function symmetricTimes(upper: DoubleSparse, x: Float64Array): Float64Array {
  const { rows, columns, values } = upper;
  const result = times(upper, x);
  for (let i = 0; i < values.length; i++)
    if (rows[i] !== columns[i]) result[columns[i]] += values[i] * x[rows[i]];
  return result;
}
