// Arithmetic on rows of float32. Lengths are in bytes, and multiples of 16.
import { addNeighbours, sumLanes } from "./dot-rows";
import { multiplyAdd } from "./fused";

export function clearRow(row: usize, bytes: usize): void {
  const zero = f32x4.splat(0);
  for (const end = row + bytes; row < end; row += 16) v128.store(row, zero);
}

/**
 * Does target += p·q·a·b, entry by entry, for each of a list of six integers: the addresses of the
 * target, of the rows a and b, and of the float64 p and q, and the rows' bytes.
 */
export function addProducts(list: usize, count: i32): void {
  for (; count > 0; count--, list += 24) {
    const scale = load<f64>(load<usize>(list, 12)) * load<f64>(load<usize>(list, 16));
    if (scale === 0) continue;
    const factor = f32x4.splat(<f32>scale);
    let target = load<usize>(list);
    const end = target + load<usize>(list, 20);
    for (let a = load<usize>(list, 4), b = load<usize>(list, 8); target < end; a += 16, b += 16) {
      const scaled = f32x4.mul(v128.load(a), factor);
      v128.store(target, multiplyAdd(scaled, v128.load(b), v128.load(target)));
      target += 16;
    }
  }
}

/** Multiplies each of `count` rows by the weights, entry by entry. */
export function weighRows(rows: usize, weights: usize, count: i32, bytes: usize): void {
  for (; count > 0; count--, rows += bytes) {
    for (let k: usize = 0; k < bytes; k += 16)
      v128.store(rows + k, f32x4.mul(v128.load(rows + k), v128.load(weights + k)));
  }
}

/** Writes (target − signal)·weights, and returns the sum of its squares. */
export function takeResiduals(
  signal: usize,
  target: usize,
  weights: usize,
  residuals: usize,
  bytes: usize,
): f32 {
  let sum = f32x4.splat(0);
  for (let k: usize = 0; k < bytes; k += 16) {
    const gap = f32x4.sub(v128.load(target + k), v128.load(signal + k));
    const residual = f32x4.mul(gap, v128.load(weights + k));
    v128.store(residuals + k, residual);
    sum = multiplyAdd(residual, residual, sum);
  }
  return sumLanes(sum);
}

/** The lower triangle, row by row, of the products of `count` rows. Both need room for a multiple of three rows, and one more. */
export function multiplyRows(rows: usize, count: usize, bytes: usize, products: usize): void {
  for (let i: usize = 0; i < count; i += 3) {
    const own = rows + i * bytes;
    const target = products + ((i * (i + 1)) << 1);
    const pitch = (i + 1) << 2;
    for (let j: usize = 0; j < i; j += 3)
      multiplyThrees(own, rows + j * bytes, bytes, target + (j << 2), pitch);
    squareThree(own, bytes, target + (i << 2), pitch);
  }
}

/** Stores four numbers: the sums of the three vectors' lanes, and one that is to be overwritten. */
function storeTotals(target: usize, a: v128, b: v128, c: v128): void {
  v128.store(target, addNeighbours(addNeighbours(a, b), addNeighbours(c, c)));
}

/** The triangle's next row is `pitch` bytes on, and the one after it four more. */
function multiplyThrees(
  left: usize,
  right: usize,
  bytes: usize,
  target: usize,
  pitch: usize,
): void {
  let ax = f32x4.splat(0);
  let ay = ax;
  let az = ax;
  let bx = ax;
  let by = ax;
  let bz = ax;
  let cx = ax;
  let cy = ax;
  let cz = ax;
  for (const end = left + bytes; left < end; left += 16, right += 16) {
    const x = v128.load(right);
    const y = v128.load(right + bytes);
    const z = v128.load(right + 2 * bytes);
    const a = v128.load(left);
    ax = multiplyAdd(a, x, ax);
    ay = multiplyAdd(a, y, ay);
    az = multiplyAdd(a, z, az);
    const b = v128.load(left + bytes);
    bx = multiplyAdd(b, x, bx);
    by = multiplyAdd(b, y, by);
    bz = multiplyAdd(b, z, bz);
    const c = v128.load(left + 2 * bytes);
    cx = multiplyAdd(c, x, cx);
    cy = multiplyAdd(c, y, cy);
    cz = multiplyAdd(c, z, cz);
  }
  storeTotals(target, ax, ay, az);
  storeTotals(target + pitch, bx, by, bz);
  storeTotals(target + 2 * pitch + 4, cx, cy, cz);
}

function squareThree(rows: usize, bytes: usize, target: usize, pitch: usize): void {
  let aa = f32x4.splat(0);
  let ba = aa;
  let bb = aa;
  let ca = aa;
  let cb = aa;
  let cc = aa;
  for (const end = rows + bytes; rows < end; rows += 16) {
    const a = v128.load(rows);
    const b = v128.load(rows + bytes);
    const c = v128.load(rows + 2 * bytes);
    aa = multiplyAdd(a, a, aa);
    ba = multiplyAdd(b, a, ba);
    bb = multiplyAdd(b, b, bb);
    ca = multiplyAdd(c, a, ca);
    cb = multiplyAdd(c, b, cb);
    cc = multiplyAdd(c, c, cc);
  }
  const totals = addNeighbours(addNeighbours(ba, bb), addNeighbours(aa, aa));
  v128.store32_lane(target, totals, 2);
  v128.store64_lane(target + pitch, totals, 0);
  storeTotals(target + 2 * pitch + 4, ca, cb, cc);
}
