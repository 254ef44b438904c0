// The entries of an operator whose generators are numbers, atom by atom. Passes then jump about among the
// data points alone, which stay in the cache however many streamlines there are.
import { dataTypeOf } from "../../core/memory.js";
import { orderBy } from "../../math/counting-sort.js";
import { serialStep, type Steps } from "../../parallel/job-steps.js";
import { Workspace } from "../../parallel/workspace.js";
import { positiveIndices } from "../../space/mask.js";
import type { Block } from "../operators/blocks.js";
import { SORTING } from "../operators/entry-order.js";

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
  /** The weights are multiplied by their generators already. */
  weights: Float32Array | Float64Array;
}

/** Marks the data points that entries use, counts each atom's entries, and notes one data point of each atom. */
function survey(
  { leaf: { rows, columns }, row, column }: Block,
  isUsed: Uint32Array,
  counts: Uint32Array,
  homes: Uint32Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) {
    isUsed[row + rows[i]] = 1;
    counts[column + columns[i]]++;
    homes[column + columns[i]] = row + rows[i];
  }
}

/** Copies entries to the next free places of their atoms. */
function place(
  { leaf, row, column }: Block,
  ranks: Uint32Array,
  next: Uint32Array,
  table: ColumnTable,
  start: number,
  end: number,
): void {
  const { rows, columns, indices, weights } = leaf;
  const generators = leaf.generators.data;
  for (let i = start; i < end; i++) {
    const at = next[column + columns[i]]++;
    table.rows[at] = ranks[row + rows[i]];
    table.weights[at] = weights[i] * generators[indices[i]];
  }
}

export function* sortByColumn(
  blocks: Block[],
  [height, width]: readonly number[],
): Steps<ColumnTable> {
  const ranks = new Uint32Array(height);
  const counts = new Uint32Array(width);
  const homes = new Uint32Array(width);
  for (const block of blocks)
    yield serialStep(SORTING, block.leaf.rows.length, (start, end) =>
      survey(block, ranks, counts, homes, start, end),
    );
  const points = positiveIndices(ranks);
  points.forEach((point, rank) => (ranks[point] = rank));

  const workspace = new Workspace(8);
  const atoms = workspace.integers(width);
  const starts = workspace.integers(width + 1);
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
  for (const block of blocks)
    yield serialStep(SORTING, block.leaf.rows.length, (start, end) =>
      place(block, ranks, next, table, start, end),
    );
  return table;
}
