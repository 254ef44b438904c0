// Work on all of an operator's entries other than its products: its mask, its dense matrix, the
// norms of its columns, and merged tables.
import { sharedArray, type NumericArray } from "../../core/memory.js";
import type { SparseMatrix } from "../../math/arrays.js";
import { ITEMS_PER_CHUNK, parallelStep, serialStep, type Steps } from "../../parallel/job-steps.js";
import { defineJob } from "../../parallel/job.js";
import type { Block, Leaf } from "./blocks.js";
import { sortEntries, type EntryOrder } from "./entry-order.js";
import { tablesOf, type Entries, type OperatorTables } from "./tables.js";

const markJob = defineJob<{ rows: Uint32Array; isUsed: Uint8Array }>(
  "operator-entries/mark",
  ({ rows, isUsed }) =>
    (start, end) => {
      for (let i = start; i < end; i++) isUsed[rows[i]] = 1;
    },
);

/** Gives 1 in the rows of each data point that has an entry. */
export function* markUsedRows(blocks: Block[], height: number): Steps<Uint8Array> {
  const label = "Finding an operator's data points";
  const mask = new Uint8Array(height);
  for (const { leaf, row, isTransposed } of blocks) {
    const { rows, dataCount, generatorLength: length } = leaf;
    if (isTransposed) {
      mask.fill(1, row, row + leaf.atomCount);
      continue;
    }
    const isUsed = sharedArray("uint8", dataCount);
    const parameters = { rows, isUsed };
    yield parallelStep(markJob, {
      label,
      parameters,
      count: rows.length,
      chunkSize: ITEMS_PER_CHUNK,
    });
    yield serialStep(label, dataCount, (start, end) => {
      for (let i = start; i < end; i++)
        if (isUsed[i]) mask.fill(1, row + length * i, row + length * (i + 1));
    });
  }
  return mask;
}

/** Copies the data, with 0 outside the mask. */
export function* applyMask(data: ArrayLike<number>, mask: Uint8Array): Steps<Float64Array> {
  const masked = new Float64Array(data.length);
  yield serialStep("Masking the data", data.length, (start, end) => {
    for (let i = start; i < end; i++) if (mask[i]) masked[i] = data[i];
  });
  return masked;
}

/** A simple operator's entries, atom by atom. Each atom goes to one thread, so its sums keep their order. */
interface ByAtom extends EntryOrder, Omit<Entries, "columns"> {
  generators: NumericArray;
  length: number;
}

function* sortByAtom(leaf: Leaf): Steps<ByAtom> {
  const { rows, indices, weights, generators, generatorLength: length } = leaf;
  const sorted = yield* sortEntries(leaf.columns, leaf.atomCount);
  return { ...sorted, rows, indices, weights, generators: generators.data, length };
}

/** The number of atoms that have about a chunk's worth of elements. */
function atomsPerChunk({ rows, atomCount, generatorLength }: Leaf): number {
  const elementsPerAtom = (rows.length * generatorLength) / (atomCount || 1);
  // An element costs several times what an item of a plain loop does.
  return Math.ceil(ITEMS_PER_CHUNK / 8 / (1 + elementsPerAtom));
}

interface DenseBlock extends ByAtom {
  matrix: Float64Array;
  /** The place in the matrix of the block's first element. */
  corner: number;
  /** How far the place moves from one row of the simple operator to the next, and from one atom to the next. */
  rowStride: number;
  atomStride: number;
}

const denseJob = defineJob<DenseBlock>("operator-entries/dense", (block) => {
  const { order, starts, rows, indices, weights, generators, length } = block;
  const { matrix, corner, rowStride, atomStride } = block;
  return (start, end) => {
    for (let atom = start; atom < end; atom++) {
      for (let at = starts[atom]; at < starts[atom + 1]; at++) {
        const entry = order[at];
        const first = corner + length * rows[entry] * rowStride + atom * atomStride;
        for (let k = 0; k < length; k++)
          matrix[first + k * rowStride] += weights[entry] * generators[length * indices[entry] + k];
      }
    }
  };
});

/** Writes out the whole matrix, row by row. */
export function* fillDense(blocks: Block[], [height, width]: Leaf["shape"]): Steps<Float64Array> {
  const matrix = sharedArray("float64", height * width);
  for (const { leaf, row, column, isTransposed } of blocks) {
    const parameters = {
      ...(yield* sortByAtom(leaf)),
      matrix,
      corner: row * width + column,
      rowStride: isTransposed ? 1 : width,
      atomStride: isTransposed ? width : 1,
    };
    const division = { count: leaf.atomCount, chunkSize: atomsPerChunk(leaf) };
    yield parallelStep(denseJob, { label: "Filling a dense matrix", parameters, ...division });
  }
  return matrix;
}

interface Normalization extends ByAtom {
  /** The length of each column. */
  norms: Float64Array;
  /** Each entry's weight over the length of its column. */
  scaled: Float64Array;
}

const normalizeJob = defineJob<Normalization>("operator-entries/normalize", (work) => {
  const { order, starts, rows, indices, weights, generators, length, norms, scaled } = work;
  const element = new Float64Array(length);
  return (start, end) => {
    for (let atom = start; atom < end; atom++) {
      const entries = order
        .slice(starts[atom], starts[atom + 1])
        .sort((a, b) => rows[a] - rows[b] || a - b);
      let squares = 0;
      for (let at = 0; at < entries.length; at++) {
        const entry = entries[at];
        for (let k = 0; k < length; k++)
          element[k] += weights[entry] * generators[length * indices[entry] + k];
        // Entries at the same place add up before they are squared.
        if (at + 1 < entries.length && rows[entries[at + 1]] === rows[entry]) continue;
        for (let k = 0; k < length; k++) squares += element[k] ** 2;
        element.fill(0);
      }
      norms[atom] = Math.sqrt(squares);
      for (const entry of entries) scaled[entry] = weights[entry] / norms[atom];
    }
  };
});

/** Measures the columns, and gives the weights with which each would have unit length. */
export function* scaleColumns(leaf: Leaf): Steps<Pick<Normalization, "norms" | "scaled">> {
  const norms = sharedArray("float64", leaf.atomCount);
  const scaled = sharedArray("float64", leaf.rows.length);
  const parameters = { ...(yield* sortByAtom(leaf)), norms, scaled };
  const division = { count: leaf.atomCount, chunkSize: atomsPerChunk(leaf) };
  yield parallelStep(normalizeJob, { label: "Normalising columns", parameters, ...division });
  return { norms, scaled };
}

/** Entries, with what is added to their rows, columns and indices in the merged tables. */
export type MergedPart = Entries & Record<"row" | "column" | "index", number>;

const mergeJob = defineJob<MergedPart & { merged: Entries; offset: number }>(
  "operator-entries/merge",
  ({ rows, columns, indices, weights, row, column, index, merged, offset }) =>
    (start, end) => {
      merged.weights.set(weights.subarray(start, end), offset + start);
      for (let i = start; i < end; i++) {
        merged.rows[offset + i] = rows[i] + row;
        merged.columns[offset + i] = columns[i] + column;
        merged.indices[offset + i] = indices[i] + index;
      }
    },
);

/** Copies several tables into one, each at its own offsets. */
export function* mergeTables(
  shape: SparseMatrix["shape"],
  parts: MergedPart[],
): Steps<OperatorTables> {
  const total = parts.reduce((sum, { rows }) => sum + rows.length, 0);
  const merged = {
    rows: sharedArray("uint32", total),
    columns: sharedArray("uint32", total),
    indices: sharedArray("uint32", total),
    weights: sharedArray("float64", total),
  };
  let offset = 0;
  for (const part of parts) {
    const parameters = { ...part, merged, offset };
    const division = { count: part.rows.length, chunkSize: ITEMS_PER_CHUNK };
    yield parallelStep(mergeJob, { label: "Merging operators", parameters, ...division });
    offset += part.rows.length;
  }
  return tablesOf(shape, merged);
}
