// The steps of weighted least squares on the logarithm of the signal, by which tensors and ADCs are fitted.
// A sample is usable if it is positive and finite, and so has a logarithm.
import { exp4, logOfReduced4, octavesBetween4, reducedRatio4 } from "../algebra/elementary";
import { lessProduct } from "../algebra/fused";

const LIMITS = memory.data<f32>([f32.MIN_NORMAL_VALUE, f32.MAX_VALUE]);

/** All bits set in the lanes that are positive and finite. */
function usable(sample: v128): v128 {
  const low = v128.load32_splat(LIMITS);
  return v128.and(f32x4.ge(sample, low), f32x4.le(sample, v128.load32_splat(LIMITS, 4)));
}

/** Each voxel's largest usable sample, and the number of its usable samples as int32. */
export function surveySamples(
  signal: usize,
  peaks: usize,
  counts: usize,
  rows: i32,
  width: i32,
): void {
  const stride = (<usize>width) << 2;
  const end = signal + stride * rows;
  for (let column: usize = 0; column < stride; column += 16) {
    let peak = f32x4.splat(0);
    let count = peak;
    for (let at = signal + column; at < end; at += stride) {
      const sample = v128.load(at);
      const kept = usable(sample);
      peak = f32x4.pmax(peak, v128.and(sample, kept));
      count = i32x4.sub(count, kept);
    }
    v128.store(peaks + column, peak);
    v128.store(counts + column, count);
  }
}

/** logs = ln(S/peak), or 0 for a sample that is not usable. */
export function logSamples(signal: usize, peaks: usize, logs: usize, rows: i32, width: i32): void {
  const stride = (<usize>width) << 2;
  for (const end = signal + stride * rows; signal < end; signal += stride, logs += stride) {
    for (let at: usize = 0; at < stride; at += 16) {
      v128.store(logs + at, reducedRatio4(v128.load(signal + at), v128.load(peaks + at)));
    }
    for (let at: usize = 0; at < stride; at += 16) {
      const sample = v128.load(signal + at);
      const log = logOfReduced4(
        v128.load(logs + at),
        octavesBetween4(sample, v128.load(peaks + at)),
      );
      v128.store(logs + at, v128.and(log, usable(sample)));
    }
  }
}

/**
 * Turns predicted logs p into weighted residuals w·(logs − p), in place, and stores w: the squared
 * predicted signal if `bySignal`, else 1; and 0 for a sample that is not usable.
 */
export function weighResiduals(
  signal: usize,
  logs: usize,
  predicted: usize,
  weights: usize,
  count: i32,
  bySignal: bool,
): void {
  const one = f32x4.splat(1);
  for (let at: usize = 0; at < (<usize>count) << 2; at += 16) {
    const p = v128.load(predicted + at);
    const weight = v128.and(bySignal ? exp4(f32x4.add(p, p)) : one, usable(v128.load(signal + at)));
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
    from = lessProduct(from, v128.load(a + at), v128.load(b + at));
  }
  return from;
}

function substituteBack(factor: usize, x: usize, n: usize, stride: usize): void {
  for (let i = n; i-- > 0;) {
    const row = packedRow(factor, i, stride);
    const value = f32x4.mul(v128.load(x + i * stride), v128.load(row + i * stride));
    v128.store(x + i * stride, value);
    for (let at: usize = 0; at < i * stride; at += stride) {
      v128.store(x + at, lessProduct(v128.load(x + at), v128.load(row + at), value));
    }
  }
}
