// The entries of an operator with long generators, by data point, so that one pass can form a residual and send it back.
import { dataTypeOf, sharedArray, toShared } from "../../core/memory.js";
import { accumulate, orderBy } from "../../math/counting-sort.js";
import type { Block } from "../operators/operator.js";

/** It can be posted to a worker. */
export interface RowTable {
  generatorLength: number;
  /** The operator's column for each number in `columns`. */
  atoms: Uint32Array;
  /** The data points that have entries, and where the entries of each start. */
  points: Uint32Array;
  starts: Uint32Array;
  columns: Uint32Array;
  weights: Float32Array | Float64Array;
  /** Ascending within a data point. */
  indices: Uint32Array;
  generators: Float64Array;
}

/**
 * Numbers the atoms in the order in which a pass meets them, so that those of a bundle lie together in memory.
 * Gives the old number of each, leaving out those without entries.
 */
function renumber(columns: Uint32Array, atomCount: number): Uint32Array {
  const [numbers, atoms] = [new Int32Array(atomCount).fill(-1), sharedArray("uint32", atomCount)];
  let count = 0;
  for (let i = 0; i < columns.length; i++) {
    const atom = columns[i];
    if (numbers[atom] < 0) atoms[(numbers[atom] = count++)] = atom;
    columns[i] = numbers[atom];
  }
  return atoms.subarray(0, count);
}

export function sortByRow(blocks: Block[], [height, atomCount]: readonly number[]): RowTable {
  const length = blocks[0].leaf.generatorLength;
  const next = new Uint32Array(height / length + 1);
  for (const {
    leaf: { rows },
    row,
  } of blocks) {
    const counts = next.subarray(row / length + 1);
    for (let i = 0; i < rows.length; i++) counts[rows[i]]++;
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
    const [order] = orderBy(leaf.indices, leaf.generatorCount);
    const places = next.subarray(row / length);
    for (let k = 0; k < leaf.rows.length; k++) {
      const i = order[k];
      const at = places[leaf.rows[i]]++;
      columns[at] = column + leaf.columns[i];
      weights[at] = leaf.weights[i];
      indices[at] = firstIndex + leaf.indices[i];
    }
    firstIndex += leaf.generatorCount;
  }
  const generators = toShared(
    Float64Array.from(blocks.flatMap(({ leaf }) => [...leaf.generators.data])),
  );
  return {
    generatorLength: length,
    atoms: renumber(columns, atomCount),
    points,
    starts,
    columns,
    weights,
    indices,
    generators,
  };
}
