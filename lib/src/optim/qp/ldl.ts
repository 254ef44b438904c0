// L·D·Lᵀ of a sparse quasi-definite matrix, which needs no pivoting (Vanderbei 1995).
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { accumulate, orderBy } from "../../math/counting-sort.js";
import { minimumDegreeOrder } from "./ordering.js";

/** A factor with this many entries takes 3 GB. */
const MOST_ENTRIES = 2 ** 28;
/** Factoring pauses this often, so that an interrupt can be heard. */
const ROWS_PER_PAUSE = 32;

export class SparseLdl {
  /** The given rows, in the order in which they are eliminated. */
  private readonly order: Uint32Array;
  /** For each entry of the reordered lower triangle, row by row, its index in the given lists. */
  private readonly sources: Uint32Array;
  /** The column of each of those entries. */
  private readonly sourceColumns: Uint32Array;
  /** Where each row starts among them. */
  private readonly sourceStarts: Uint32Array;
  /** The elimination tree, in which a column's parent is the first row below the diagonal that L has in it. */
  private readonly parents: Int32Array;
  /** Where each column of L starts in `rows` and `values`, which leave out its diagonal. */
  private readonly starts: Uint32Array;
  private readonly rows: Int32Array;
  private readonly values: Float64Array;
  /** The diagonal matrix D. */
  private readonly diagonal: Float64Array;
  private readonly work: Float64Array;

  /** Plans the factor from the places of one triangle's entries. Those off the diagonal must not repeat. */
  constructor(size: number, rows: Uint32Array, columns: Uint32Array) {
    this.order = minimumDegreeOrder(size, rows, columns);
    const rank = new Uint32Array(size);
    this.order.forEach((node, at) => (rank[node] = at));
    [this.sources, this.sourceStarts] = orderBy(
      rows.map((row, i) => Math.max(rank[row], rank[columns[i]])),
      size,
    );
    this.sourceColumns = this.sources.map((i) => Math.min(rank[rows[i]], rank[columns[i]]));
    // A row of L has an entry in each column on the paths up the tree from the matrix's own entries.
    const parents = new Int32Array(size).fill(-1);
    const seen = new Int32Array(size);
    const counts = new Uint32Array(size + 1);
    let total = 0;
    for (let row = 0; row < size && total <= MOST_ENTRIES; row++) {
      seen[row] = row;
      for (let at = this.sourceStarts[row]; at < this.sourceStarts[row + 1]; at++) {
        for (let node = this.sourceColumns[at]; seen[node] !== row; node = parents[node], total++) {
          if (parents[node] < 0) parents[node] = row;
          seen[node] = row;
          counts[node + 1]++;
        }
      }
    }
    if (total > MOST_ENTRIES)
      throw new InputError(
        "too-large",
        `The factor of this programme would have over ${formatCount(MOST_ENTRIES, "number")}.`,
      );
    this.parents = parents;
    this.starts = accumulate(counts);
    this.rows = new Int32Array(total);
    this.values = new Float64Array(total);
    this.diagonal = new Float64Array(size);
    this.work = new Float64Array(size);
  }

  /** Factors the matrix row by row, each a triangular solve along the tree. It gives the number of positive pivots. */
  *factor(entries: Float64Array): Generator<void, number> {
    const { starts, diagonal } = this;
    const ends = starts.slice();
    const seen = new Int32Array(diagonal.length);
    const path = new Int32Array(diagonal.length);
    this.work.fill(0);
    for (let row = 0; row < diagonal.length; row++) {
      this.eliminate(row, this.scatter(row, entries, seen, path), ends);
      if ((row + 1) % ROWS_PER_PAUSE === 0) yield;
    }
    return diagonal.filter((pivot) => pivot > 0).length;
  }

  /** Replaces a right-hand side by its solution. */
  solve(vector: Float64Array): void {
    const { order, starts, rows, values, diagonal, work } = this;
    for (let i = 0; i < order.length; i++) work[i] = vector[order[i]];
    for (let column = 0; column < order.length; column++) {
      const value = work[column];
      for (let at = starts[column], end = starts[column + 1]; at < end; at++)
        work[rows[at]] -= values[at] * value;
    }
    for (let column = order.length - 1; column >= 0; column--) {
      let value = work[column] / diagonal[column];
      for (let at = starts[column], end = starts[column + 1]; at < end; at++)
        value -= values[at] * work[rows[at]];
      vector[order[column]] = work[column] = value;
    }
  }

  /** Puts a row in `work`, and gives the columns that L has there, children before parents. */
  private scatter(
    row: number,
    entries: Float64Array,
    seen: Int32Array,
    path: Int32Array,
  ): Int32Array {
    const { sources, sourceColumns, sourceStarts, parents, work } = this;
    let first = path.length;
    seen[row] = row;
    for (let at = sourceStarts[row]; at < sourceStarts[row + 1]; at++) {
      work[sourceColumns[at]] += entries[sources[at]];
      let length = 0;
      for (let node = sourceColumns[at]; seen[node] !== row; node = parents[node]) {
        seen[node] = row;
        path[length++] = node;
      }
      while (length > 0) path[--first] = path[--length];
    }
    return path.subarray(first);
  }

  /** Appends the row in `work` to the columns of L, each of which is filled up to its one of `ends`. */
  private eliminate(row: number, columns: Int32Array, ends: Uint32Array): void {
    const { starts, rows, values, diagonal, work } = this;
    let pivot = work[row];
    work[row] = 0;
    for (const column of columns) {
      const value = work[column];
      const end = ends[column]++;
      work[column] = 0;
      for (let at = starts[column]; at < end; at++) work[rows[at]] -= values[at] * value;
      rows[end] = row;
      values[end] = value / diagonal[column];
      pivot -= values[end] * value;
    }
    diagonal[row] = pivot;
  }
}
