// The entries of an operator whose generators are numbers, atom by atom. Passes then jump about among the
// data points alone, which stay in the cache however many streamlines there are.
import { dataTypeOf } from "../../core/memory.js";
import { orderBy } from "../../math/counting-sort.js";
import { Workspace } from "../../parallel/workspace.js";
import { positiveIndices } from "../../space/mask.js";
import type { Block } from "../operators/operator.js";

/** The most entries, rows and twice the columns, together, that a workspace of 4 GiB surely holds. */
export const MOST_IN_TABLE = 2.5e8;

export interface ColumnTable {
  /** It holds all the arrays but `points`. */
  workspace: Workspace;
  /** The data points that have entries. `rows` counts among these. */
  points: Uint32Array;
  /** The operator's columns, with those that start near each other together; and where the entries of each start. */
  atoms: Int32Array;
  starts: Int32Array;
  rows: Int32Array;
  /** Times their generators. */
  weights: Float32Array | Float64Array;
}

function survey(
  { leaf: { rows, columns }, row, column }: Block,
  isUsed: Uint32Array,
  counts: Uint32Array,
  homes: Uint32Array,
): void {
  for (let i = 0; i < rows.length; i++) {
    isUsed[row + rows[i]] = 1;
    counts[column + columns[i]]++;
    homes[column + columns[i]] = row + rows[i];
  }
}

function place(
  { leaf, row, column }: Block,
  ranks: Uint32Array,
  next: Uint32Array,
  table: ColumnTable,
): void {
  const { rows, columns, indices, weights } = leaf;
  const generators = leaf.generators.data;
  for (let i = 0; i < rows.length; i++) {
    const at = next[column + columns[i]]++;
    table.rows[at] = ranks[row + rows[i]];
    table.weights[at] = weights[i] * generators[indices[i]];
  }
}

export function sortByColumn(blocks: Block[], [height, width]: readonly number[]): ColumnTable {
  const [ranks, counts, homes] = [height, width, width].map((length) => new Uint32Array(length));
  for (const block of blocks) survey(block, ranks, counts, homes);
  const points = positiveIndices(ranks);
  points.forEach((point, rank) => (ranks[point] = rank));

  const workspace = new Workspace(8);
  const [atoms, starts] = [workspace.integers(width), workspace.integers(width + 1)];
  atoms.set(orderBy(homes, Math.max(1, height))[0]);
  atoms.forEach((atom, i) => (starts[i + 1] = starts[i] + counts[atom]));
  const count = starts[width];
  const staysSingle = blocks.every(
    ({ leaf }) =>
      dataTypeOf(leaf.weights) === "float32" && leaf.generators.data.every((value) => value === 1),
  );
  const weights = staysSingle ? workspace.floats(count) : workspace.zeroedDoubles(count);
  const table = { workspace, points, atoms, starts, rows: workspace.integers(count), weights };
  const next = new Uint32Array(width);
  atoms.forEach((atom, i) => (next[atom] = starts[i]));
  for (const block of blocks) place(block, ranks, next, table);
  return table;
}
