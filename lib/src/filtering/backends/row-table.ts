// The entries of an operator with long generators, by data point, so that one pass can form a residual and send it back.
import { dataTypeOf, sharedArray, toShared } from "../../core/memory.js";
import { accumulate } from "../../math/counting-sort.js";
import { serialStep, type Steps } from "../../parallel/job-steps.js";
import type { Block } from "../operators/blocks.js";
import { sortEntries, SORTING } from "../operators/entry-order.js";

/** The table is plain data, so it can be posted to a worker. */
export interface RowTable {
  generatorLength: number;
  /** The operator's column for each number in `columns`. */
  atoms: Uint32Array;
  /** The data points that have entries, and where the entries of each start. */
  points: Uint32Array;
  starts: Uint32Array;
  columns: Uint32Array;
  weights: Float32Array | Float64Array;
  /** The entries of one data point are in ascending order of their indices. */
  indices: Uint32Array;
  generators: Float64Array;
}

/**
 * Numbers the atoms in the order in which a pass meets them, so that those of a bundle lie together in memory.
 * Gives the old number of each, leaving out those without entries.
 */
function* renumber(columns: Uint32Array, atomCount: number): Steps<Uint32Array> {
  const numbers = new Int32Array(atomCount).fill(-1);
  const atoms = sharedArray("uint32", atomCount);
  let count = 0;
  yield serialStep(SORTING, columns.length, (start, end) => {
    for (let i = start; i < end; i++) {
      const atom = columns[i];
      if (numbers[atom] < 0) {
        numbers[atom] = count;
        atoms[count++] = atom;
      }
      columns[i] = numbers[atom];
    }
  });
  return atoms.subarray(0, count);
}

export function* sortByRow(
  blocks: Block[],
  [height, atomCount]: readonly number[],
): Steps<RowTable> {
  const length = blocks[0].leaf.generatorLength;
  const next = new Uint32Array(height / length + 1);
  for (const { leaf, row } of blocks) {
    const { rows } = leaf;
    const counts = next.subarray(row / length + 1);
    yield serialStep(SORTING, rows.length, (start, end) => {
      for (let i = start; i < end; i++) counts[rows[i]]++;
    });
  }
  const points = toShared(
    next
      .subarray(1)
      .map((_, point) => point)
      .filter((point) => next[point + 1] > 0),
  );
  const count = accumulate(next)[next.length - 1];
  const starts = toShared(Uint32Array.from([...points, next.length - 1], (point) => next[point]));
  const staysSingle = blocks.every(({ leaf }) => dataTypeOf(leaf.weights) === "float32");
  const columns = sharedArray("uint32", count);
  const weights = sharedArray(staysSingle ? "float32" : "float64", count);
  const indices = sharedArray("uint32", count);
  let firstIndex = 0;
  for (const { leaf, row, column } of blocks) {
    const { order } = yield* sortEntries(leaf.indices, leaf.generatorCount);
    const places = next.subarray(row / length);
    yield serialStep(SORTING, order.length, (start, end) => {
      for (let k = start; k < end; k++) {
        const i = order[k];
        const at = places[leaf.rows[i]]++;
        columns[at] = column + leaf.columns[i];
        weights[at] = leaf.weights[i];
        indices[at] = firstIndex + leaf.indices[i];
      }
    });
    firstIndex += leaf.generatorCount;
  }
  const generators = toShared(
    Float64Array.from(blocks.flatMap(({ leaf }) => [...leaf.generators.data])),
  );
  return {
    generatorLength: length,
    atoms: yield* renumber(columns, atomCount),
    points,
    starts,
    columns,
    weights,
    indices,
    generators,
  };
}
