import { exp4, log4 } from "./elementary";

/**
 * logs = ln(S/peak), where peak is each voxel's largest usable sample. A sample is usable when it is
 * positive and finite: `usable` gets all bits set there, and `counts` their number, as int32.
 */
export function logSamples(
  signal: usize,
  logs: usize,
  usable: usize,
  peaks: usize,
  counts: usize,
  rows: i32,
  width: i32,
): void {
  const stride = (<usize>width) << 2;
  const size = stride * rows;
  const smallest = f32x4.splat(f32.MIN_NORMAL_VALUE);
  const largest = f32x4.splat(f32.MAX_VALUE);
  for (let column: usize = 0; column < stride; column += 16) {
    let peak = smallest;
    let count = i32x4.splat(0);
    for (let at = column; at < size; at += stride) {
      const sample = v128.load(signal + at);
      const ok = v128.and(f32x4.ge(sample, smallest), f32x4.le(sample, largest));
      v128.store(usable + at, ok);
      peak = f32x4.pmax(peak, v128.and(sample, ok));
      count = i32x4.sub(count, ok);
    }
    v128.store(peaks + column, peak);
    v128.store(counts + column, count);
    const scale = f32x4.div(f32x4.splat(1), peak);
    for (let at = column; at < size; at += stride) {
      const ratio = f32x4.pmax(f32x4.mul(v128.load(signal + at), scale), smallest);
      v128.store(logs + at, v128.and(log4(ratio), v128.load(usable + at)));
    }
  }
}

/**
 * Turns predicted logs p into weighted residuals w·(logs − p), in place, and stores w: the squared
 * predicted signal if `bySignal`, else 1; and 0 for a sample that is not usable.
 */
export function weighResiduals(
  logs: usize,
  usable: usize,
  predicted: usize,
  weights: usize,
  count: i32,
  bySignal: bool,
): void {
  const one = f32x4.splat(1);
  for (let at: usize = 0; at < (<usize>count) << 2; at += 16) {
    const p = v128.load(predicted + at);
    const weight = v128.and(bySignal ? exp4(f32x4.add(p, p)) : one, v128.load(usable + at));
    v128.store(weights + at, weight);
    v128.store(predicted + at, f32x4.mul(weight, f32x4.sub(v128.load(logs + at), p)));
  }
}

function packedRow(matrix: usize, row: usize, stride: usize): usize {
  return matrix + ((row * (row + 1)) >> 1) * stride;
}

/**
 * Solves each voxel's positive definite system by Cholesky factorisation, in place. `matrices` holds
 * lower triangles, row by row. `pivots` gets the smallest pivot relative to its diagonal entry, which
 * is zero, negative or NaN where the system is singular.
 */
export function solveSymmetric(
  matrices: usize,
  vectors: usize,
  pivots: usize,
  order: i32,
  width: i32,
): void {
  const stride = (<usize>width) << 2;
  const n = <usize>order;
  for (let column: usize = 0; column < stride; column += 16) {
    const matrix = matrices + column;
    const x = vectors + column;
    let worst = f32x4.splat(1);
    for (let i: usize = 0; i < n; i++) {
      const row = packedRow(matrix, i, stride);
      for (let j: usize = 0; j < i; j++) {
        const above = packedRow(matrix, j, stride);
        const rest = subtractDot(v128.load(row + j * stride), row, above, j, stride);
        v128.store(row + j * stride, f32x4.mul(rest, v128.load(above + j * stride)));
      }
      const diagonal = v128.load(row + i * stride);
      const pivot = subtractDot(diagonal, row, row, i, stride);
      worst = f32x4.min(worst, f32x4.div(pivot, diagonal));
      // The factor's diagonal is stored inverted.
      const inverse = f32x4.div(f32x4.splat(1), f32x4.sqrt(pivot));
      v128.store(row + i * stride, inverse);
      const forward = subtractDot(v128.load(x + i * stride), row, x, i, stride);
      v128.store(x + i * stride, f32x4.mul(forward, inverse));
    }
    v128.store(pivots + column, worst);
    substituteBack(matrix, x, n, stride);
  }
}

function subtractDot(from: v128, a: usize, b: usize, count: usize, stride: usize): v128 {
  for (let at: usize = 0; at < count * stride; at += stride) {
    from = f32x4.sub(from, f32x4.mul(v128.load(a + at), v128.load(b + at)));
  }
  return from;
}

function substituteBack(factor: usize, x: usize, n: usize, stride: usize): void {
  for (let i = n; i-- > 0;) {
    const row = packedRow(factor, i, stride);
    const value = f32x4.mul(v128.load(x + i * stride), v128.load(row + i * stride));
    v128.store(x + i * stride, value);
    for (let at: usize = 0; at < i * stride; at += stride) {
      v128.store(x + at, f32x4.sub(v128.load(x + at), f32x4.mul(v128.load(row + at), value)));
    }
  }
}
