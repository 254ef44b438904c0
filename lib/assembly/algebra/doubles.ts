// Vectors and matrices of float64.
import { multiplyAdd2 } from "./fused";

/** product = matrix · vector. Both sizes are multiples of 4. */
export function multiplyDoubles(
  matrix: usize,
  vector: usize,
  product: usize,
  rows: i32,
  size: i32,
): void {
  const stride = (<usize>size) << 3;
  for (const end = product + ((<usize>rows) << 3); product < end; product += 32) {
    const row1 = matrix + stride;
    const row2 = row1 + stride;
    const row3 = row2 + stride;
    let sum0 = f64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    for (let at: usize = 0; at < stride; at += 32) {
      const low = v128.load(vector + at);
      const high = v128.load(vector + at, 16);
      sum0 = f64x2.add(sum0, dot4(matrix + at, low, high));
      sum1 = f64x2.add(sum1, dot4(row1 + at, low, high));
      sum2 = f64x2.add(sum2, dot4(row2 + at, low, high));
      sum3 = f64x2.add(sum3, dot4(row3 + at, low, high));
    }
    v128.store(product, addPairs(sum0, sum1));
    v128.store(product, addPairs(sum2, sum3), 16);
    matrix = row3 + stride;
  }
}

/** The products of four entries of a row with `low` and `high`, summed into two lanes. */
function dot4(row: usize, low: v128, high: v128): v128 {
  return multiplyAdd2(high, v128.load(row, 16), f64x2.mul(low, v128.load(row)));
}

/** Returns the sum of a's lanes, and the sum of b's. */
export function addPairs(a: v128, b: v128): v128 {
  return f64x2.add(f64x2.shuffle(a, b, 0, 2), f64x2.shuffle(a, b, 1, 3));
}

export function dot(a: usize, b: usize, count: usize): f64 {
  let sum = f64x2.splat(0);
  let at: usize = 0;
  for (const end = (count & ~3) << 3; at < end; at += 32)
    sum = f64x2.add(sum, dot4(a + at, v128.load(b + at), v128.load(b + at, 16)));
  let rest = f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
  for (; at < count << 3; at += 8) rest += load<f64>(a + at) * load<f64>(b + at);
  return rest;
}

/** Adds a multiple of `source`. An odd count is rounded up. */
export function addMultiple(target: usize, factor: f64, source: usize, count: usize): void {
  const factors = f64x2.splat(factor);
  for (let at: usize = 0; at < count << 3; at += 16)
    v128.store(target + at, multiplyAdd2(factors, v128.load(source + at), v128.load(target + at)));
}

export function get(array: usize, index: usize): f64 {
  return load<f64>(array + (index << 3));
}

export function set(array: usize, index: usize, value: f64): void {
  store<f64>(array + (index << 3), value);
}

/** Copies forwards, rounding an odd count up. `memory.copy` is slow on shared memory. */
export function copy(target: usize, source: usize, count: usize): void {
  for (let at: usize = 0; at < count << 3; at += 16)
    v128.store(target + at, v128.load(source + at));
}
