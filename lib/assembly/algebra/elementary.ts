// The logarithm and the exponential of four float32 at once, which WebAssembly lacks.
import { lessProduct, multiplyAdd } from "./fused";

// V8 rebuilds a vector literal from integer registers at every use; a load from memory is cheaper.
const LOG = memory.data<f32>([2, 2.0 / 3, 2.0 / 5, 2.0 / 7, <f32>Math.LN2]);
const HALF_OCTAVE = memory.data<i32>([1 << 22]);
const TAYLOR = memory.data<f32>([1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720]);
// Adding 1.5·2²³ rounds to an integer, held in the low bits. ln 2 is split so that n·high is exact.
const REDUCTION = memory.data<f32>([<f32>Math.LOG2E, 12582912, 0.693359375, -2.12194440055e-4]);
const EXP_RANGE = memory.data<f32>([-80, 80]);

function constant(table: usize, index: usize): v128 {
  return v128.load32_splat(table + (index << 2));
}

// ln(x/y) = n·ln 2 + 2·artanh(s) for normal positive numbers, where x = 2ⁿ·m with m/y near 1, and
// s = (m − y)/(m + y). Running the reduction and the series as two loops keeps each chain short
// enough for the processor to overlap several.

/** Returns n. Subtracting the bit patterns gives log₂ to within 0.09, which is near enough. */
export function octavesBetween4(x: v128, y: v128): v128 {
  return i32x4.shr_s(i32x4.add(i32x4.sub(x, y), constant(HALF_OCTAVE, 0)), 23);
}

/** Returns s. */
export function reducedRatio4(x: v128, y: v128): v128 {
  const m = i32x4.sub(x, i32x4.shl(octavesBetween4(x, y), 23));
  return f32x4.div(f32x4.sub(m, y), f32x4.add(m, y));
}

/** Returns ln(x/y), by the Taylor series of artanh. */
export function logOfReduced4(s: v128, n: v128): v128 {
  const s2 = f32x4.mul(s, s);
  const low = multiplyAdd(s2, constant(LOG, 1), constant(LOG, 0));
  const high = multiplyAdd(s2, constant(LOG, 3), constant(LOG, 2));
  const octaves = f32x4.mul(f32x4.convert_i32x4_s(n), constant(LOG, 4));
  return multiplyAdd(f32x4.mul(f32x4.mul(s2, s2), s), high, multiplyAdd(s, low, octaves));
}

/** eˣ = 2ⁿ·eʳ with |r| ≤ ½ ln 2. The argument is clamped to ±80. */
export function exp4(argument: v128): v128 {
  const x = f32x4.pmin(f32x4.pmax(argument, constant(EXP_RANGE, 0)), constant(EXP_RANGE, 1));
  const rounded = multiplyAdd(x, constant(REDUCTION, 0), constant(REDUCTION, 1));
  const n = f32x4.sub(rounded, constant(REDUCTION, 1));
  let r = lessProduct(x, n, constant(REDUCTION, 2));
  r = lessProduct(r, n, constant(REDUCTION, 3));
  const r2 = f32x4.mul(r, r);
  const low = multiplyAdd(r, constant(TAYLOR, 2), constant(TAYLOR, 1));
  const high = multiplyAdd(
    r2,
    constant(TAYLOR, 5),
    multiplyAdd(r, constant(TAYLOR, 4), constant(TAYLOR, 3)),
  );
  const series = multiplyAdd(
    f32x4.mul(r2, r2),
    high,
    multiplyAdd(r2, low, f32x4.add(r, constant(TAYLOR, 0))),
  );
  return i32x4.add(series, i32x4.shl(rounded, 23));
}

/** Replaces each of `count` values by its exponential. */
export function exponentiate(values: usize, count: i32): void {
  for (const end = values + ((<usize>count) << 2); values < end; values += 16) {
    v128.store(values, exp4(v128.load(values)));
  }
}
