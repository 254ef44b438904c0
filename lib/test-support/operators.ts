import fc from "fast-check";
import * as ax from "../src/index.js";

export const dot = (a, b) => Array.from(a).reduce((sum, value, i) => sum + value * b[i], 0);

/** Uniform numbers in [0, 1), from Park and Miller's generator. */
export function randoms(seed) {
  let state = 1 + ((seed * 48271 + 12345) % 2147483646);
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  for (let i = 0; i < 4; i++) next();
  return next;
}

/** `entries` are [data point, atom, generator, weight]. */
export function tablesFrom(shape, entries) {
  const list = (type, k) => type.from(entries, (entry) => entry[k]);
  const places = { shape, rows: list(Uint32Array, 0), columns: list(Uint32Array, 1) };
  return {
    indices: { ...places, values: list(Uint32Array, 2) },
    weights: { ...places, values: list(Float64Array, 3) },
  };
}

export function operatorFrom({ shape, generators, entries }, backend) {
  const { indices, weights } = tablesFrom(shape, entries);
  return new ax.LinearOperator(generators, indices, weights, { backend });
}

/** Places repeat, and `lowest` is the least number in the generators and the weights. */
export function randomRecipe(seed, [points, atoms, length, count], lowest = -1) {
  const next = randoms(seed);
  const [below, number] = [(end) => Math.floor(end * next()), () => lowest + (1 - lowest) * next()];
  const generators = Array.from({ length: 5 }, () => Array.from({ length }, number));
  const entries = Array.from({ length: count }, () => [
    below(points),
    below(atoms),
    below(5),
    number(),
  ]);
  return { shape: [points, atoms], generators, entries };
}

const upTo = (max, min = 1) => fc.integer({ min, max });
export const anyRecipe = fc
  .tuple(fc.nat(1e6), fc.tuple(upTo(9), upTo(9), upTo(7), upTo(60, 0)))
  .map(([seed, sizes]) => randomRecipe(seed, sizes));

/** The definition, as rows. */
export function denseOf({ shape, generators, entries }) {
  const { length } = generators[0];
  const rows = Array.from({ length: length * shape[0] }, () => new Array(shape[1]).fill(0));
  for (const [point, atom, index, weight] of entries)
    generators[index].forEach((value, k) => (rows[length * point + k][atom] += weight * value));
  return rows;
}

export const transposed = (rows) => rows[0].map((_, j) => rows.map((row) => row[j]));
export const times = (rows, vector) => rows.map((row) => dot(row, vector));
export function randomVector(seed, length) {
  const next = randoms(seed);
  return Array.from({ length }, () => 2 * next() - 1);
}
