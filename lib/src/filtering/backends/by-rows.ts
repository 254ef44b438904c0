// Passes over a table of rows: one forms a data point's residual and sends it back.
import { sharedArray } from "../../core/memory.js";
import { defineJob } from "../../parallel/job.js";
import { runJob } from "../../parallel/run-job.js";
import type { RowTable } from "./row-table.js";
import { chunkEdges, sweepVectors, type Passes, type Sweep } from "./sweeps.js";

interface Division {
  /** The first data point of each chunk, and the end of the last. */
  edges: Uint32Array;
  /** Chunk c adds to sum c % n, and n chunks are a round. So no two threads share one. */
  partials: Float64Array[];
  squares: Float64Array;
  /** This copy of x is in the order of the table's atoms, as the partial sums are. */
  x: Float64Array;
}

/** This many entries with a generator of length 1 take about half a millisecond. */
const CHUNK_WORK = 200_000;

const sweepJob = defineJob<Sweep & Division>("by-rows/sweep", (work) => {
  const { edges, partials, squares } = work;
  return (chunk) => {
    squares[chunk] = sweepVectors(
      work,
      edges[chunk],
      edges[chunk + 1],
      partials[chunk % partials.length],
    );
  };
});

function divide({ starts, generatorLength, atoms }: RowTable): Division {
  const edges = chunkEdges(starts, CHUNK_WORK / (1 + generatorLength / 16));
  // Adding the sums up is serial.
  const length = Math.max(1, Math.min(8, edges.length - 1));
  return {
    edges,
    partials: Array.from({ length }, () => sharedArray("float64", atoms.length)),
    x: sharedArray("float64", atoms.length),
    squares: sharedArray("float64", edges.length - 1),
  };
}

export function passesByRows(table: RowTable): Passes {
  let idle: Division | undefined;
  const run: Passes["run"] = async (sweep, sums, options) => {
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
  return { points: table.points, generatorLength: table.generatorLength, run };
}
