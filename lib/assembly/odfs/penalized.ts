// One-tissue constrained spherical deconvolution (Tournier et al. 2007), as a penalised least squares:
//
//   minimise ½xᵀQx − cᵀx + ½Σ min(0, hᵢ·x)²,
//
// where x holds the FOD's coefficients, and hᵢ·x is its weighted amplitude along axis i. While the same
// amplitudes are negative, the objective is quadratic, with the Hessian Q + Σ hᵢhᵢᵀ over those. Each step of
// Newton's method minimises that quadratic, until no amplitude changes its side of zero.
//
// It works on one voxel at a time, with the lanes along its coefficients. Symmetric matrices keep their upper part.
import { combineRows, sumLanes } from "../algebra/dot-rows";
import { copy } from "../algebra/doubles";
import { lessProduct, multiplyAdd } from "../algebra/fused";
import { clearRow } from "../algebra/rows";

/** An amplitude under this share of the first coefficient stays on its side, or rounding would flip it for ever. */
const DEAD_BAND: f32 = 1e-6;

/** The float32 values of scratch space: the Hessian and its factor, two copies of the rows, and their vectors. */
export function penalizedScratchLength(count: i32, size: i32): i32 {
  return 2 * size * size + 2 * count * size + 2 * count + size;
}

/**
 * `normal` is Q, `target` is c, `rows` are the `count` vectors hᵢ of `size` entries, and `columns` is their
 * transpose. `size` is a multiple of 8 and `count` of 32. `solution` holds the start, and gets the result.
 * Returns the number of steps, or −1 if they ran out.
 */
export function solvePenalized(
  normal: usize,
  rows: usize,
  columns: usize,
  target: usize,
  solution: usize,
  scratch: usize,
  count: i32,
  size: i32,
  maxIterations: i32,
): i32 {
  const stride = (<usize>size) << 2;
  const hessian = scratch;
  const factor = hessian + <usize>size * stride;
  const changed = factor + <usize>size * stride;
  const signed = changed + <usize>count * stride;
  const products = signed + <usize>count * stride;
  const sides = products + ((<usize>count) << 2);
  const reciprocals = sides + ((<usize>count) << 2);
  clearRow(sides, (<usize>count) << 2);

  for (let step = 0; step <= maxIterations; step++) {
    combineRows(columns, solution, products, size, count);
    const band = DEAD_BAND * abs(load<f32>(solution));
    const changes = collectChanges(rows, products, sides, changed, signed, count, stride, band);
    if (changes === 0 && step > 0) return step;
    if (step === maxIterations) break;
    // Only the rows that have changed sides alter the Hessian of the step before.
    const before = step === 0 ? normal : hessian;
    for (let row: usize = 0; row < <usize>size; row += 4)
      subtractProducts(before, hessian, signed, changed, changes, row, stride);
    // Factorise it by Cholesky's method, four rows at a time.
    for (let row: usize = 0; row < <usize>size; row += 4) {
      subtractProducts(hessian, factor, factor, factor, row, row, stride);
      factorPanel(factor, reciprocals, row, stride);
    }
    copy(solution, target, stride >> 3);
    substitute(factor, reciprocals, solution, stride);
  }
  return -1;
}

/**
 * Updates `sides`, in which a negative amplitude has all bits set. Copies the rows that have changed sides to
 * `changed`, and to `signed` with those negated that are to enter the Hessian. Returns how many there are.
 */
function collectChanges(
  rows: usize,
  products: usize,
  sides: usize,
  changed: usize,
  signed: usize,
  count: i32,
  stride: usize,
  band: f32,
): usize {
  const margin = f32x4.splat(band);
  let changes: usize = 0;
  for (let at: usize = 0; at < (<usize>count) << 2; at += 16) {
    const was = v128.load(sides + at);
    const is = f32x4.lt(v128.load(products + at), v128.bitselect(margin, f32x4.neg(margin), was));
    v128.store(sides + at, is);
    // Visit the lanes whose bits are set: `ctz` finds the lowest, and `lanes &= lanes - 1` clears it.
    for (let lanes = i32x4.bitmask(v128.xor(was, is)); lanes !== 0; lanes &= lanes - 1) {
      const index = (at >> 2) + <usize>ctz(lanes);
      const sign = i32x4.shl(v128.load32_splat(sides + (index << 2)), 31);
      for (let k: usize = 0; k < stride; k += 16) {
        const part = v128.load(rows + index * stride + k);
        v128.store(changed + changes * stride + k, part);
        v128.store(signed + changes * stride + k, v128.xor(part, sign));
      }
      changes++;
    }
  }
  return changes;
}

/** Writes four rows of target = source − leftᵀ·right, from the diagonal on, over `depth` rows of the factors. */
function subtractProducts(
  source: usize,
  target: usize,
  left: usize,
  right: usize,
  depth: usize,
  row: usize,
  stride: usize,
): void {
  for (let column = (row & ~7) << 2; column < stride; column += 32) {
    const from = source + row * stride + column;
    let low0 = v128.load(from);
    let high0 = v128.load(from, 16);
    let low1 = v128.load(from + stride);
    let high1 = v128.load(from + stride, 16);
    let low2 = v128.load(from + 2 * stride);
    let high2 = v128.load(from + 2 * stride, 16);
    let low3 = v128.load(from + 3 * stride);
    let high3 = v128.load(from + 3 * stride, 16);
    let a = left + (row << 2);
    for (let b = right + column, end = b + depth * stride; b < end; a += stride, b += stride) {
      const low = v128.load(b);
      const high = v128.load(b, 16);
      let factor = v128.load32_splat(a);
      low0 = lessProduct(low0, factor, low);
      high0 = lessProduct(high0, factor, high);
      factor = v128.load32_splat(a, 4);
      low1 = lessProduct(low1, factor, low);
      high1 = lessProduct(high1, factor, high);
      factor = v128.load32_splat(a, 8);
      low2 = lessProduct(low2, factor, low);
      high2 = lessProduct(high2, factor, high);
      factor = v128.load32_splat(a, 12);
      low3 = lessProduct(low3, factor, low);
      high3 = lessProduct(high3, factor, high);
    }
    const to = target + row * stride + column;
    v128.store(to, low0);
    v128.store(to, high0, 16);
    v128.store(to + stride, low1);
    v128.store(to + stride, high1, 16);
    v128.store(to + 2 * stride, low2);
    v128.store(to + 2 * stride, high2, 16);
    v128.store(to + 3 * stride, low3);
    v128.store(to + 3 * stride, high3, 16);
  }
}

/** Finishes four rows of the Cholesky factor U, and stores the reciprocals of their pivots. */
function factorPanel(factor: usize, reciprocals: usize, row: usize, stride: usize): void {
  const row0 = factor + row * stride + (row << 2);
  const row1 = row0 + stride;
  const row2 = row1 + stride;
  const row3 = row2 + stride;
  const r0 = <f32>1 / sqrt(load<f32>(row0));
  const u01 = load<f32>(row0, 4) * r0;
  const u02 = load<f32>(row0, 8) * r0;
  const u03 = load<f32>(row0, 12) * r0;
  const r1 = <f32>1 / sqrt(load<f32>(row1, 4) - u01 * u01);
  const u12 = (load<f32>(row1, 8) - u01 * u02) * r1;
  const u13 = (load<f32>(row1, 12) - u01 * u03) * r1;
  const r2 = <f32>1 / sqrt(load<f32>(row2, 8) - u02 * u02 - u12 * u12);
  const u23 = (load<f32>(row2, 12) - u02 * u03 - u12 * u13) * r2;
  const r3 = <f32>1 / sqrt(load<f32>(row3, 12) - u03 * u03 - u13 * u13 - u23 * u23);
  v128.store(reciprocals + (row << 2), f32x4(r0, r1, r2, r3));
  for (let at: usize = 0, end = stride - (row << 2); at < end; at += 16) {
    const a = scaled(v128.load(row0 + at), r0);
    const b = scaled(less(v128.load(row1 + at), u01, a), r1);
    const c = scaled(less(less(v128.load(row2 + at), u02, a), u12, b), r2);
    const d = scaled(less(less(less(v128.load(row3 + at), u03, a), u13, b), u23, c), r3);
    v128.store(row0 + at, a);
    v128.store(row1 + at, b);
    v128.store(row2 + at, c);
    v128.store(row3 + at, d);
  }
}

function scaled(vector: v128, factor: f32): v128 {
  return f32x4.mul(vector, f32x4.splat(factor));
}

/** Returns vector − factor·other. */
function less(vector: v128, factor: f32, other: v128): v128 {
  return lessProduct(vector, other, f32x4.splat(factor));
}

/** Solves UᵀU·x = b in place, four unknowns at a time. */
function substitute(factor: usize, reciprocals: usize, x: usize, stride: usize): void {
  for (let at: usize = 0; at < stride; at += 16) {
    const row0 = factor + (at >> 2) * stride;
    const row1 = row0 + stride;
    const row2 = row1 + stride;
    const row3 = row2 + stride;
    const a = load<f32>(x + at) * load<f32>(reciprocals + at);
    let rest = less(v128.load(x + at), a, v128.load(row0 + at));
    const b = f32x4.extract_lane(rest, 1) * load<f32>(reciprocals + at, 4);
    rest = less(rest, b, v128.load(row1 + at));
    const c = f32x4.extract_lane(rest, 2) * load<f32>(reciprocals + at, 8);
    rest = less(rest, c, v128.load(row2 + at));
    const d = f32x4.extract_lane(rest, 3) * load<f32>(reciprocals + at, 12);
    v128.store(x + at, f32x4(a, b, c, d));
    for (let k = at + 16; k < stride; k += 16) {
      const half = less(less(v128.load(x + k), a, v128.load(row0 + k)), b, v128.load(row1 + k));
      v128.store(x + k, less(less(half, c, v128.load(row2 + k)), d, v128.load(row3 + k)));
    }
  }
  for (let end = stride; end > 0; end -= 16) {
    const at = end - 16;
    const row0 = factor + (at >> 2) * stride;
    const row1 = row0 + stride;
    const row2 = row1 + stride;
    const d = remainder(row2 + stride, x, at + 12, end, stride) * load<f32>(reciprocals + at, 12);
    let c = remainder(row2, x, at + 8, end, stride) - d * load<f32>(row2 + at, 12);
    let b = remainder(row1, x, at + 4, end, stride) - d * load<f32>(row1 + at, 12);
    let a = remainder(row0, x, at, end, stride) - d * load<f32>(row0 + at, 12);
    c *= load<f32>(reciprocals + at, 8);
    b = (b - c * load<f32>(row1 + at, 8)) * load<f32>(reciprocals + at, 4);
    a =
      (a - c * load<f32>(row0 + at, 8) - b * load<f32>(row0 + at, 4)) * load<f32>(reciprocals + at);
    v128.store(x + at, f32x4(a, b, c, d));
  }
}

/** An entry of x, less the product of a row with the unknowns from `start` on. */
function remainder(row: usize, x: usize, entry: usize, start: usize, stride: usize): f32 {
  let sum = f32x4.splat(0);
  for (let k = start; k < stride; k += 16)
    sum = multiplyAdd(v128.load(row + k), v128.load(x + k), sum);
  return load<f32>(x + entry) - sumLanes(sum);
}
