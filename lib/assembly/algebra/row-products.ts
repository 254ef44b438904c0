// The dot product of every row with every other, which turns a Jacobian and its residuals into JᵀJ and Jᵀr.
// Rows are taken three at a time, so that nine sums share six loads.
import { addNeighbours } from "./dot-rows";
import { multiplyAdd } from "./fused";

/** The rows that must exist for `multiplyRows` of `count` rows. Its last three may overrun by two. */
export function paddedRowCount(count: i32): i32 {
  return count + 2;
}

/** The float32 values that its products need room for. It also writes past the padded rows' triangle. */
export function paddedProductCount(count: i32): i32 {
  const rows = paddedRowCount(count) + 1;
  return (rows * (rows + 1)) / 2;
}

/** Writes the lower triangle of the products of `count` rows, each of `bytes`. It is packed row by row. */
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

/** Stores the products of three rows with three others. The triangle's next row is `pitch` bytes on, and the one after it four more. */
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

/** Stores the six products of three rows with each other. */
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
