// The exponential and the logarithm of arrays of float64, for compiled programs (src/expression).
//
// Both use Taylor's series, which are good to 10⁻¹¹ at worst and exact near their centres. So a difference such
// as 1 − e⁻ˣ keeps its digits, as it does in JavaScript.
import { lessProduct2, multiplyAdd2 } from "./fused";

const MANTISSA_BITS = 52;
const TWO_TO_52: f64 = 4503599627370496;
const EXPONENT_BIAS: f64 = 1023;

// V8 rebuilds a vector literal from integer registers at every use; a load from memory is cheaper.
/** Within these, eˣ is a normal float64. */
const EXP_RANGE = memory.data<f64>([-708, 709]);
/** Adding the second rounds to a whole number n, whose low bits are then the exponent field of 2ⁿ. */
const REDUCTION = memory.data<f64>([Math.LOG2E, 1.5 * TWO_TO_52 + EXPONENT_BIAS, Math.LN2]);
const EXP_SERIES = memory.data<f64>([
  1,
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
]);
/** 2·artanh(s)/s, in powers of s². */
const LOG_SERIES = memory.data<f64>([2, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11]);
// eslint-disable-next-line no-loss-of-precision -- AssemblyScript reads it as a 64-bit integer.
const SQRT_HALF_BITS: u64 = 0x3fe6a09e667f3bcd;
const ONE_BITS: u64 = 0x3ff0000000000000;
/** With the first added, the exponent field turns over at √2, and not at 2. The second masks the mantissa. */
const LOG_BITS = memory.data<u64>([ONE_BITS - SQRT_HALF_BITS, 0x000fffffffffffff, SQRT_HALF_BITS]);
const LOG_NUMBERS = memory.data<f64>([TWO_TO_52, TWO_TO_52 + EXPONENT_BIAS, 1, 0, -Infinity, NaN]);

function constant(table: usize, index: usize): v128 {
  return v128.load64_splat(table + (index << 3));
}

/** Replaces each value x by eˣ = 2ⁿ·eʳ, where |r| ≤ ½·ln 2. */
export function exponentiateDoubles(values: usize, bytes: usize): void {
  const lowest = constant(EXP_RANGE, 0);
  const highest = constant(EXP_RANGE, 1);
  const perOctave = constant(REDUCTION, 0);
  const rounder = constant(REDUCTION, 1);
  const octave = constant(REDUCTION, 2);
  const one = constant(EXP_SERIES, 0);
  const c2 = constant(EXP_SERIES, 1);
  const c3 = constant(EXP_SERIES, 2);
  const c4 = constant(EXP_SERIES, 3);
  const c5 = constant(EXP_SERIES, 4);
  const c6 = constant(EXP_SERIES, 5);
  const c7 = constant(EXP_SERIES, 6);
  const c8 = constant(EXP_SERIES, 7);
  const c9 = constant(EXP_SERIES, 8);
  for (const end = values + bytes; values < end; values += 16) {
    const x = f64x2.pmin(f64x2.pmax(v128.load(values), lowest), highest);
    const rounded = multiplyAdd2(x, perOctave, rounder);
    const r = lessProduct2(x, f64x2.sub(rounded, rounder), octave);
    // Estrin's scheme has shorter chains of dependent operations than Horner's.
    const r2 = f64x2.mul(r, r);
    const r4 = f64x2.mul(r2, r2);
    const low = multiplyAdd2(r2, multiplyAdd2(r, c3, c2), f64x2.add(r, one));
    const middle = multiplyAdd2(r2, multiplyAdd2(r, c7, c6), multiplyAdd2(r, c5, c4));
    const series = multiplyAdd2(r4, multiplyAdd2(r4, multiplyAdd2(r, c9, c8), middle), low);
    v128.store(values, f64x2.mul(series, i64x2.shl(rounded, MANTISSA_BITS)));
  }
}

/** Replaces each value x by ln x = n·ln 2 + 2·artanh((m − 1)/(m + 1)), where x = 2ⁿ·m and √½ ≤ m < √2. */
export function takeLogsOfDoubles(values: usize, bytes: usize): void {
  const offset = constant(LOG_BITS, 0);
  const mantissa = constant(LOG_BITS, 1);
  const sqrtHalf = constant(LOG_BITS, 2);
  const carrier = constant(LOG_NUMBERS, 0);
  const biased = constant(LOG_NUMBERS, 1);
  const one = constant(LOG_NUMBERS, 2);
  const zero = constant(LOG_NUMBERS, 3);
  const ofZero = constant(LOG_NUMBERS, 4);
  const ofNegative = constant(LOG_NUMBERS, 5);
  const octave = constant(REDUCTION, 2);
  const c0 = constant(LOG_SERIES, 0);
  const c1 = constant(LOG_SERIES, 1);
  const c2 = constant(LOG_SERIES, 2);
  const c3 = constant(LOG_SERIES, 3);
  const c4 = constant(LOG_SERIES, 4);
  const c5 = constant(LOG_SERIES, 5);
  for (const end = values + bytes; values < end; values += 16) {
    const x = v128.load(values);
    const shifted = i64x2.add(x, offset);
    // As the low bits of 2⁵², the exponent field is worth its own value.
    const n = f64x2.sub(v128.or(i64x2.shr_u(shifted, MANTISSA_BITS), carrier), biased);
    const m = i64x2.add(v128.and(shifted, mantissa), sqrtHalf);
    const s = f64x2.div(f64x2.sub(m, one), f64x2.add(m, one));
    const s2 = f64x2.mul(s, s);
    const s4 = f64x2.mul(s2, s2);
    const high = multiplyAdd2(s4, multiplyAdd2(s2, c5, c4), multiplyAdd2(s2, c3, c2));
    const series = multiplyAdd2(s4, high, multiplyAdd2(s2, c1, c0));
    const usual = multiplyAdd2(s, series, f64x2.mul(n, octave));
    const otherwise = v128.bitselect(ofZero, ofNegative, f64x2.eq(x, zero));
    v128.store(values, v128.bitselect(usual, otherwise, f64x2.gt(x, zero)));
  }
}
