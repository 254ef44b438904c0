// One pass over some of an operator's data points.
import { roundUpTo } from "../../math/dense.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { Workspace } from "../../parallel/workspace.js";
import type { RowTable } from "./row-table.js";

export interface Sweep {
  table: RowTable;
  /** "forward" adds A·x to y; "backward" adds Aᵀy to the sums; "gradient" adds Aᵀ(A·x − y) to them. */
  mode: "forward" | "backward" | "gradient";
  x: Float64Array;
  y: Float64Array;
}

/** An operator, laid out for products on the pool. */
export interface Passes {
  /** The data points that have entries. */
  points: Uint32Array;
  generatorLength: number;
  /** Adds to `sums` unless it goes forward alone, and gives the squared residual of a gradient. */
  run(sweep: Omit<Sweep, "table">, sums: Float64Array, options: ParallelOptions): Promise<number>;
}

/** Cuts runs of entries into chunks of at least this many. Gives the first run of each, and the end of the last. */
export function chunkEdges(starts: ArrayLike<number>, entries: number): Uint32Array {
  const edges = [0];
  for (let run = 1; run < starts.length; run++)
    if (starts[run] - starts[edges[edges.length - 1]] >= entries || run === starts.length - 1)
      edges.push(run);
  return Uint32Array.from(edges);
}

/** A thread keeps one, since a solve makes thousands of passes. */
let workspace: Workspace | undefined;
let scratch: Float64Array = new Float64Array(0);
let loaded:
  | { generators: Float64Array; vector: Float64Array; factors: Float64Array; picks: Int32Array }
  | undefined;

/** The generators come first in the scratch memory, each padded to an even length. */
function load({ generators, generatorLength }: RowTable): NonNullable<typeof loaded> {
  if (loaded?.generators === generators) return loaded;
  const stride = roundUpTo(2, generatorLength);
  const count = generators.length / generatorLength;
  const room = roundUpTo(4, count);
  const size = (count + 1) * stride + 2 * room;
  workspace ??= new Workspace(8);
  if (scratch.length < size) scratch = workspace.zeroedDoubles(2 * size);
  scratch.fill(0, 0, size);
  for (let i = 0; i < count; i++)
    scratch.set(generators.subarray(i * generatorLength, (i + 1) * generatorLength), i * stride);
  const rest = scratch.subarray(count * stride);
  const picks = new Int32Array(rest.buffer, rest.byteOffset + 8 * (stride + room), room);
  loaded = {
    generators,
    vector: rest.subarray(0, stride),
    factors: rest.subarray(stride, stride + room),
    picks,
  };
  return loaded;
}

/**
 * Does the data points from `first` to `end` − 1. For a gradient, it gives their squared residual.
 * Entries of one data point that share a generator meet it once.
 */
export function sweepVectors(
  { table, mode, x, y }: Sweep,
  first: number,
  end: number,
  sums: Float64Array,
): number {
  const { points, starts, columns, weights, indices, generatorLength: length } = table;
  const { vector, factors, picks } = load(table);
  const { addPickedRows, dotPickedRows } = workspace!.kernels;
  const base = scratch.byteOffset;
  const bytes = vector.byteLength;
  const picksAt = picks.byteOffset;
  const factorsAt = factors.byteOffset;
  const vectorAt = vector.byteOffset;
  const goesForward = mode !== "backward";
  const goesBack = mode !== "forward";
  const sign = mode === "gradient" ? -1 : 1;
  let squares = 0;
  for (let point = first; point < end; point++) {
    const to = starts[point + 1];
    const offset = length * points[point];
    let count = 0;
    for (let i = starts[point]; i < to; count++) {
      const index = indices[i];
      let factor = 0;
      for (; i < to && indices[i] === index; i++)
        if (goesForward) factor += weights[i] * x[columns[i]];
      picks[count] = base + index * bytes;
      factors[count] = factor;
    }
    for (; count % 4 !== 0; count++) {
      picks[count] = base;
      factors[count] = 0;
    }
    for (let k = 0; k < length; k++) vector[k] = sign * y[offset + k];
    if (goesForward) addPickedRows(picksAt, factorsAt, count, bytes, vectorAt);
    if (!goesBack) {
      for (let k = 0; k < length; k++) y[offset + k] = vector[k];
      continue;
    }
    for (let k = 0; k < length; k++) squares += vector[k] * vector[k];
    dotPickedRows(picksAt, vectorAt, count, bytes, factorsAt);
    for (let i = starts[point], run = 0; i < to; run++) {
      const index = indices[i];
      for (; i < to && indices[i] === index; i++) sums[columns[i]] += weights[i] * factors[run];
    }
  }
  return squares;
}
