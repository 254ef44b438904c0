// Arithmetic on rows of float32. Lengths are in bytes, and multiples of 16.
import { ProductField } from "../../src/parallel/simd-records";
import { integerAt } from "../records";
import { sumLanes } from "./dot-rows";
import { multiplyAdd } from "./fused";

export function clearRow(row: usize, bytes: usize): void {
  const zero = f32x4.splat(0);
  for (const end = row + bytes; row < end; row += 16) v128.store(row, zero);
}

/** For each of `count` records of `ProductField`, adds the product of two rows and two scales to a target row. */
export function addProducts(list: usize, count: i32): void {
  for (let item = list; count > 0; count--, item += 4 * ProductField.length) {
    const firstScale = load<f64>(integerAt(item, ProductField.firstScale));
    const scale = firstScale * load<f64>(integerAt(item, ProductField.secondScale));
    if (scale === 0) continue;
    const factor = f32x4.splat(<f32>scale);
    let target = integerAt(item, ProductField.target);
    let first = integerAt(item, ProductField.firstRow);
    let second = integerAt(item, ProductField.secondRow);
    const end = target + integerAt(item, ProductField.bytes);
    for (; target < end; target += 16, first += 16, second += 16) {
      const scaled = f32x4.mul(v128.load(first), factor);
      v128.store(target, multiplyAdd(scaled, v128.load(second), v128.load(target)));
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
