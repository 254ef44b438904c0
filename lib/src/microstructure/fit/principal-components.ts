// The leading principal components of many signals, by subspace iteration from a random start.
// It takes a few matrix products, where a full decomposition would take longer than the fit of a small scan.
import { RandomStream } from "../../core/random.js";
import type { SetUp } from "../../core/set-up.js";
import type { Workspace } from "../../parallel/workspace.js";

/** The most components that are found. It is a multiple of 8, as the matrix product needs. */
const MAX_COMPONENTS = 48;
/** The components only choose starts, so they need not converge fully. */
const ITERATIONS = 3;
/** A row that shrinks to this share of its length holds nothing but float32's rounding. */
const DEPENDENT = 1e-6;
/** A product pauses after about this many multiplications, which take a few milliseconds. */
const WORK_PER_STEP = 2 ** 24;
/** The matrix product is fastest on a multiple of this many rows. */
const ROWS_AT_ONCE = 4;

/** Writes left · right, where `left` has `inner` columns. All three lie in the workspace. */
function* multiply(
  left: Float32Array,
  right: Float32Array,
  product: Float32Array,
  inner: number,
  { kernels }: Workspace,
): SetUp<void> {
  const rows = left.length / inner;
  const columns = right.length / inner;
  const rowsPerStep = ROWS_AT_ONCE * Math.ceil(WORK_PER_STEP / (ROWS_AT_ONCE * right.length));
  for (let row = 0; row < rows; row += rowsPerStep) {
    const source = left.byteOffset + 4 * row * inner;
    const target = product.byteOffset + 4 * row * columns;
    kernels.matmul(
      source,
      right.byteOffset,
      target,
      Math.min(rowsPerStep, rows - row),
      inner,
      columns,
    );
    yield;
  }
}

/** Makes the rows orthonormal, in order. One that adds nothing becomes zero. */
function orthonormalize(rows: Float32Array, length: number): void {
  for (let row = 0; row < rows.length; row += length) {
    const own = Float64Array.from(rows.subarray(row, row + length));
    const size = (): number => Math.sqrt(own.reduce((sum, value) => sum + value * value, 0));
    const before = size();
    // One pass of Gram–Schmidt leaves rounding errors along the earlier rows, and a second removes them.
    for (let pass = 0; pass < 2; pass++) {
      for (let earlier = 0; earlier < row; earlier += length) {
        let overlap = 0;
        for (let i = 0; i < length; i++) overlap += own[i] * rows[earlier + i];
        for (let i = 0; i < length; i++) own[i] -= overlap * rows[earlier + i];
      }
    }
    const after = size();
    for (let i = 0; i < length; i++)
      rows[row + i] = after > DEPENDENT * before ? own[i] / after : 0;
  }
}

function transposeInto(source: Float32Array, columns: number, target: Float32Array): void {
  const rows = source.length / columns;
  for (let row = 0; row < rows; row++)
    for (let column = 0; column < columns; column++)
      target[column * rows + row] = source[row * columns + column];
}

/**
 * `signals` lies in the workspace, with a centred signal of `length` in each row. Returns `size` components as the
 * rows of `basis`, and a row of coordinates for each signal.
 */
export function* principalComponents(
  signals: Float32Array,
  length: number,
  workspace: Workspace,
): SetUp<{ basis: Float32Array; coordinates: Float32Array; size: number }> {
  const count = signals.length / length;
  const size = Math.min(MAX_COMPONENTS, length);
  const basis = workspace.floats(size * length);
  const columns = workspace.floats(size * length);
  const coordinates = workspace.floats(count * size);
  // Each component is a mix of the signals: at first a random one, and then that of their coordinates.
  const mixes = workspace.floats(count * size);
  const random = new RandomStream(0);
  for (let i = 0; i < mixes.length; i++) mixes[i] = random.uniform() - 0.5;
  for (let round = 0; round < ITERATIONS; round++) {
    yield round / ITERATIONS;
    yield* multiply(mixes, signals, basis, count, workspace);
    orthonormalize(basis, length);
    transposeInto(basis, length, columns);
    yield* multiply(signals, columns, coordinates, length, workspace);
    transposeInto(coordinates, size, mixes);
  }
  return { basis, coordinates, size };
}
