// Products on the pool. The division of the work depends on the operator alone, so the bytes do too.
import { sharedArray } from "../../core/memory.js";
import { defineJob } from "../../parallel/job.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";
import type { LinearOperator } from "../operators/linear-operator.js";
import type { Multiplier } from "./reference.js";
import type { RowTable } from "./row-table.js";
import { sweepScalars, sweepVectors, type Sweep } from "./sweeps.js";

interface Division {
  /** The first data point of each chunk, and the end of the last. */
  edges: Uint32Array;
  /** Chunk c adds to sum c % n, and n chunks are a round. So no two threads share one. */
  partials: Float64Array[];
  squares: Float64Array;
  /** In the order of the table's atoms, as the partial sums are. */
  x: Float64Array;
}

/** Entries with a generator of length 1 that take about half a millisecond. */
const CHUNK_WORK = 200_000;

const sweepJob = defineJob<Sweep & Division>(import.meta.url, "sweep", (work) => {
  const { table, edges, partials, squares } = work;
  const sweep = table.generatorLength === 1 ? sweepScalars : sweepVectors;
  return (chunk) => {
    squares[chunk] = sweep(work, edges[chunk], edges[chunk + 1], partials[chunk % partials.length]);
  };
});

function divide({ starts, generatorLength, atoms }: RowTable): Division {
  const entries = CHUNK_WORK / (1 + generatorLength / 16);
  const edges = [0];
  for (let point = 1; point < starts.length; point++)
    if (starts[point] - starts[edges[edges.length - 1]] >= entries || point === starts.length - 1)
      edges.push(point);
  // Adding the sums up is serial, and costs more beside short generators.
  const length = Math.max(1, Math.min(generatorLength === 1 ? 4 : 8, edges.length - 1));
  return {
    edges: Uint32Array.from(edges),
    partials: Array.from({ length }, () => sharedArray("float64", atoms.length)),
    x: sharedArray("float64", atoms.length),
    squares: sharedArray("float64", edges.length - 1),
  };
}

/** Adds to `sums` unless it goes forward alone, and gives the squared residual of a gradient. */
export type PoolSweep = (
  sweep: Omit<Sweep, "table">,
  sums: Float64Array,
  options: ParallelOptions,
) => Promise<number>;

export function sweepOnPool(table: RowTable): PoolSweep {
  let idle: Division | undefined;
  return async (sweep, sums, options) => {
    // A second product at the same time, or one after an abort, gets clean sums of its own.
    const division = idle ?? divide(table);
    idle = undefined;
    const { partials, squares, x } = division;
    const { atoms } = table;
    if (sweep.mode !== "backward") for (let i = 0; i < x.length; i++) x[i] = sweep.x[atoms[i]];
    const chunksPerRound = sweep.mode === "forward" ? undefined : partials.length;
    const plan = { label: "Multiplying", count: squares.length, chunkSize: 1, chunksPerRound };
    await runJob(sweepJob, { ...plan, parameters: { table, ...sweep, ...division } }, options);
    if (sweep.mode !== "forward") {
      const [total, ...others] = partials;
      for (const partial of others) for (let i = 0; i < total.length; i++) total[i] += partial[i];
      for (let i = 0; i < total.length; i++) sums[atoms[i]] += total[i];
      for (const partial of partials) partial.fill(0);
    }
    idle = division;
    return squares.reduce((sum, value) => sum + value, 0);
  };
}

export function fastMultiplier({ rowTable }: LinearOperator): Multiplier {
  const sweep = sweepOnPool(rowTable);
  return async (input, output, isTransposed, options) => {
    const [x, y] = isTransposed ? [output, input] : [input, output];
    await sweep({ mode: isTransposed ? "backward" : "forward", x, y }, output, options);
  };
}
