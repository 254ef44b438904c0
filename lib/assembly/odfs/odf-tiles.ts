// What the methods that sample an ODF on a sphere do with whole tiles: screen the signal, summarise the
// ODFs, and find their peaks.
import { lessProduct, multiplyAdd } from "../algebra/fused";

/**
 * Raises samples to `floor`, and stores each column's highest one. That is NaN for a column with a
 * sample that is not finite. Such a column, and one with nothing positive, is zeroed.
 */
export function screenSamples(
  signal: usize,
  highest: usize,
  floor: f32,
  rows: i32,
  width: i32,
): void {
  const stride = (<usize>width) << 2;
  const end = signal + <usize>rows * stride;
  const zero = f32x4.splat(0);
  const least = f32x4.splat(floor);
  for (let column: usize = 0; column < stride; column += 16) {
    let high = zero;
    // x − x is 0 for a finite x, and NaN for any other.
    let nanIfNotFinite = zero;
    for (let at = signal + column; at < end; at += stride) {
      const sample = v128.load(at);
      high = f32x4.pmax(high, sample);
      nanIfNotFinite = v128.or(nanIfNotFinite, f32x4.sub(sample, sample));
    }
    high = f32x4.add(high, nanIfNotFinite);
    v128.store(highest + column, high);
    const usable = f32x4.gt(high, zero);
    for (let at = signal + column; at < end; at += stride)
      v128.store(at, v128.and(f32x4.pmax(v128.load(at), least), usable));
  }
}

/** `summary` gets 4 rows: each column's minimum, maximum, mean, and generalised fractional anisotropy. */
export function describeColumns(values: usize, summary: usize, rows: i32, width: i32): void {
  const stride = (<usize>width) << 2;
  const end = values + <usize>rows * stride;
  const zero = f32x4.splat(0);
  const count = f32x4.splat(<f32>rows);
  for (let column: usize = 0; column < stride; column += 16) {
    // Sums are taken about the first value, so that a nearly round ODF keeps its digits.
    const first = v128.load(values + column);
    let low = first;
    let high = first;
    let sum = zero;
    let squares = zero;
    for (let at = values + column; at < end; at += stride) {
      const value = v128.load(at);
      const offset = f32x4.sub(value, first);
      low = f32x4.pmin(low, value);
      high = f32x4.pmax(high, value);
      sum = f32x4.add(sum, offset);
      squares = multiplyAdd(offset, offset, squares);
    }
    const shift = f32x4.div(sum, count);
    const mean = f32x4.add(first, shift);
    const spread = f32x4.pmax(lessProduct(squares, sum, shift), zero);
    const power = multiplyAdd(mean, mean, f32x4.div(spread, count));
    // Tuch 2004: the sample standard deviation over the root mean square.
    const gfa = f32x4.sqrt(f32x4.div(spread, f32x4.mul(power, f32x4.splat(<f32>(rows - 1)))));
    v128.store(summary + column, low);
    v128.store(summary + stride + column, high);
    v128.store(summary + 2 * stride + column, mean);
    v128.store(summary + 3 * stride + column, v128.and(gfa, f32x4.gt(power, zero)));
  }
}

/**
 * Lists, for each column, the rows that are positive and at least as high as their neighbours.
 * `neighbors` has `degree` byte offsets for each row. `lists` has room for `rows` entries a column.
 */
export function localMaxima(
  values: usize,
  neighbors: usize,
  lists: usize,
  counts: usize,
  degree: i32,
  rows: i32,
  width: i32,
): void {
  const stride = (<usize>width) << 2;
  const least = f32x4.splat(f32.MIN_NORMAL_VALUE);
  memory.fill(counts, 0, stride);
  for (let column: usize = 0; column < stride; column += 32) {
    const top = values + column;
    for (let row = 0, next = neighbors; row < rows; row++) {
      let left = least;
      let right = least;
      for (const end = next + ((<usize>degree) << 2); next < end; next += 4) {
        const neighbor = top + <usize>load<i32>(next);
        left = f32x4.pmax(left, v128.load(neighbor));
        right = f32x4.pmax(right, v128.load(neighbor, 16));
      }
      const here = top + <usize>row * stride;
      let lanes =
        i32x4.bitmask(f32x4.ge(v128.load(here), left)) |
        (i32x4.bitmask(f32x4.ge(v128.load(here, 16), right)) << 4);
      for (; lanes !== 0; lanes &= lanes - 1) {
        const voxel = column + ((<usize>ctz(lanes)) << 2);
        const found = load<i32>(counts + voxel);
        store<i32>(lists + voxel * <usize>rows + ((<usize>found) << 2), row);
        store<i32>(counts + voxel, found + 1);
      }
    }
  }
}
