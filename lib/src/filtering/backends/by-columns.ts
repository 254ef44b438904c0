// Passes over a table of columns: one forward, which skips the atoms that are zero, and one back.
import { innerProduct } from "../../math/matrices.js";
import { defineJob } from "../../parallel/job.js";
import { runJob } from "../../parallel/run-job.js";
import { kernelsOn } from "../../parallel/workspace.js";
import type { ColumnTable } from "./column-table.js";
import { chunkEdges, type Passes } from "./sweeps.js";

/** One product's vectors, in the table's workspace. */
interface Vectors {
  /** Each partial sum has a value for each of the table's points. Chunk c adds to sum c % n, and n chunks are a round. */
  partials: Float64Array[];
  /** The backward pass multiplies these by the transpose. */
  residuals: Float64Array;
  /** A value for each of the operator's columns: x on the way forward, and the products on the way back. */
  values: Float64Array;
}

interface Pass {
  memory: WebAssembly.Memory;
  table: [atoms: number, starts: number, rows: number, weights: number, weightBytes: number];
  /** The first atom of each chunk, and the end of the last. */
  edges: Uint32Array;
  byColumn: number;
  byRow: number[];
  isTransposed: boolean;
}

/** This many entries take a fraction of a millisecond. */
const CHUNK_ENTRIES = 200_000;
/** Adding the partial sums up is serial, so beyond four each must have this many entries for each point. */
const ENTRIES_PER_SUM = 16;
/** No more threads than this work on a forward pass, since each needs a partial sum. */
const MOST_SUMS = 32;

const passJob = defineJob<Pass>("by-columns/pass", (pass) => {
  const { table, edges, byColumn, byRow, isTransposed } = pass;
  const { multiplyColumns } = kernelsOn(pass.memory);
  return (chunk) =>
    multiplyColumns(
      ...table,
      edges[chunk],
      edges[chunk + 1],
      byColumn,
      byRow[chunk % byRow.length],
      isTransposed,
    );
});

function vectorsFor({ workspace, points, atoms, rows }: ColumnTable, chunks: number): Vectors {
  const affordable = Math.min(
    MOST_SUMS,
    Math.floor(rows.length / ENTRIES_PER_SUM / (points.length || 1)),
  );
  const length = Math.max(1, Math.min(Math.max(4, affordable), chunks));
  return {
    partials: Array.from({ length }, () => workspace.zeroedDoubles(points.length)),
    residuals: workspace.zeroedDoubles(points.length),
    values: workspace.zeroedDoubles(atoms.length),
  };
}

export function passesByColumns(table: ColumnTable): Passes {
  const { workspace, points, atoms, starts, rows, weights } = table;
  const edges = chunkEdges(starts, CHUNK_ENTRIES);
  const count = edges.length - 1;
  // Products that run at the same time each need their own.
  const idle: Vectors[] = [];
  const run: Passes["run"] = async ({ mode, x, y }, sums, options) => {
    const vectors = idle.pop() ?? vectorsFor(table, count);
    const { partials, residuals, values } = vectors;
    const pass = (isTransposed: boolean): Promise<void> => {
      const parameters: Pass = {
        memory: workspace.memory,
        table: [
          atoms.byteOffset,
          starts.byteOffset,
          rows.byteOffset,
          weights.byteOffset,
          weights.BYTES_PER_ELEMENT,
        ],
        edges,
        byColumn: values.byteOffset,
        byRow: (isTransposed ? [residuals] : partials).map(({ byteOffset }) => byteOffset),
        isTransposed,
      };
      const chunksPerRound = isTransposed ? undefined : partials.length;
      return runJob(
        passJob,
        { label: "Multiplying", parameters, count, chunkSize: 1, chunksPerRound },
        options,
      );
    };
    try {
      gather(y, points, mode === "gradient" ? -1 : 1, residuals);
      if (mode !== "backward") {
        values.set(x);
        await pass(false).finally(() => {
          for (const { byteOffset } of partials)
            workspace.kernels.drainInto(residuals.byteOffset, byteOffset, points.length);
        });
      }
      if (mode === "forward") points.forEach((point, i) => (y[point] = residuals[i]));
      else await pass(true).then(() => addTo(sums, values));
      return innerProduct(residuals, residuals);
    } finally {
      idle.push(vectors);
    }
  };
  return { points, generatorLength: 1, run };
}

function gather(y: Float64Array, points: Uint32Array, sign: number, target: Float64Array): void {
  for (let i = 0; i < points.length; i++) target[i] = sign * y[points[i]];
}

function addTo(sums: Float64Array, values: Float64Array): void {
  for (let i = 0; i < values.length; i++) sums[i] += values[i];
}
