// The exponential and the logarithm of two float64 at once, which WebAssembly lacks.
//
// Both use Taylor's series, which are good to 2·10⁻¹⁰ at worst and exact near their centres. So a difference
// such as 1 − e⁻ˣ keeps its digits, as it does in JavaScript.
import { integer, vector, type Code } from "./wasm-writer.js";

/** What these functions need of the routine that they are written into. */
export interface Registers {
  constant(value: number): Code;
  /** Computes a value now, and gives code that reads it. */
  hold(value: Code): Code;
}

const MANTISSA_BITS = 52;
const EXPONENT_BIAS = 1023;
/** Within these, eˣ is a normal float64. */
const EXP_RANGE = { min: -708, max: 709 };
/** Adding this rounds to a whole number, whose low bits are then the exponent field of that power of two. */
const ROUNDER = 1.5 * 2 ** MANTISSA_BITS + EXPONENT_BIAS;
const EXP_SERIES = [1, 1, 1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 720, 1 / 5040, 1 / 40320];
/** 2·artanh(s)/s, in powers of s². */
const LOG_SERIES = [2, 2 / 3, 2 / 5, 2 / 7, 2 / 9, 2 / 11];

/** Estrin's scheme, whose chains of dependent operations are shorter than Horner's. */
function polynomial(registers: Registers, coefficients: Code[], x: Code): Code {
  const pairs: Code[] = [];
  for (let k = 0; k < coefficients.length; k += 2) {
    const [even, odd] = coefficients.slice(k, k + 2);
    pairs.push(odd ? vector("add", even, vector("multiply", odd, x)) : even);
  }
  if (pairs.length === 1) return pairs[0];
  return polynomial(registers, pairs, registers.hold(vector("multiply", x, x)));
}

/** eˣ = 2ⁿ·eʳ, with |r| ≤ ½·ln 2. */
export function exponential(registers: Registers, argument: Code): Code {
  const constant = (value: number): Code => registers.constant(value);
  const raised = vector("max", argument, constant(EXP_RANGE.min));
  const x = registers.hold(vector("min", raised, constant(EXP_RANGE.max)));
  const octaves = vector("multiply", x, constant(Math.LOG2E));
  const rounded = registers.hold(vector("add", octaves, constant(ROUNDER)));
  const n = vector("subtract", rounded, constant(ROUNDER));
  const r = registers.hold(vector("subtract", x, vector("multiply", n, constant(Math.LN2))));
  const series = polynomial(registers, EXP_SERIES.map(constant), r);
  return vector("multiply", series, vector("bitsLeft", rounded, integer(MANTISSA_BITS)));
}

function bitsOf(value: number): bigint {
  return new BigUint64Array(Float64Array.of(value).buffer)[0];
}

function fromBits(bits: bigint): number {
  return new Float64Array(BigUint64Array.of(bits).buffer)[0];
}

/** ln x = n·ln 2 + 2·artanh((m − 1)/(m + 1)), where x = 2ⁿ·m and √½ ≤ m < √2. */
export function logarithm(registers: Registers, x: Code): Code {
  const constant = (value: number): Code => registers.constant(value);
  // With this added, the exponent field turns over at √2, and not at 2.
  const offset = fromBits(bitsOf(1) - bitsOf(Math.SQRT1_2));
  const shifted = registers.hold(vector("bitsAdd", x, constant(offset)));
  // As the low bits of 2⁵², the exponent field is worth its own value.
  const field = vector("bitsRight", shifted, integer(MANTISSA_BITS));
  const raised = vector("or", field, constant(2 ** MANTISSA_BITS));
  const n = vector("subtract", raised, constant(2 ** MANTISSA_BITS + EXPONENT_BIAS));
  const mantissa = vector("and", shifted, constant(fromBits(2n ** BigInt(MANTISSA_BITS) - 1n)));
  const m = registers.hold(vector("bitsAdd", mantissa, constant(Math.SQRT1_2)));
  const s = registers.hold(
    vector("divide", vector("subtract", m, constant(1)), vector("add", m, constant(1))),
  );
  const squared = registers.hold(vector("multiply", s, s));
  const series = vector("multiply", s, polynomial(registers, LOG_SERIES.map(constant), squared));
  const usual = vector("add", vector("multiply", n, constant(Math.LN2)), series);
  const isZero = vector("equal", x, constant(0));
  const otherwise = vector("bitSelect", constant(-Infinity), constant(NaN), isZero);
  return vector("bitSelect", usual, otherwise, vector("less", constant(0), x));
}
