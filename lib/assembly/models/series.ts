// What the three series routines share. They turn a model's coefficients into its signal and Jacobian.
//
// At one b-value, a signal that is symmetric about an axis is a series in the cosine z between that axis
// and the gradient:
//
//   E = Σⱼ cⱼ·qⱼ(z²),  where qⱼ(z²) = √(4j + 1)·P₂ⱼ(z), and P is Legendre's polynomial.
//
// Such a series is called zonal. src/math/legendre.ts defines the basis, and makes its tables.
//
// - A row has one float32 for each measurement. The four lanes of a vector are four measurements.
// - A virtual shell is one b-value with coefficients of its own. A measurement's signal is a weighted sum
//   of up to three of them (src/microstructure/engine/sampling.ts), so the routines add to their rows.
// - The frame is the axis and two tangents. In it, a gradient has the coordinates z, x and y.
// - A variable is a scalar unknown of the fit. E is linear in the coefficients, so its derivative by a
//   variable is the same series, with the derivatives of the coefficients in their place.
// - A tilt turns the axis towards a tangent. Tilting by a small angle towards x adds x·angle to z.
//
// Each routine takes a `SeriesField` record. Unless `withDerivatives` is set, it writes the signal alone.
import { FrameField, SeriesField, ShellField } from "../../src/parallel/simd-records";
import { lessProduct, multiplyAdd } from "../algebra/fused";
import { integerAt } from "../records";

export const SHELL_BYTES: usize = 4 * ShellField.length;

// A table of `recurrenceOf` holds the first q, and then A, B and C for each step of
//   qⱼ₊₁ = (A·z² + B)·qⱼ − C·qⱼ₋₁.
export const FIRST_STEP_BYTE: usize = 4;
export const STEP_BYTES: usize = 12;
export const STEP_A: usize = 0;
export const STEP_B: usize = 1;
export const STEP_C: usize = 2;

// These are the bytes of a frame at which its vectors start.
export const AXIS: usize = 4 * FrameField.axis;
export const FIRST_TANGENT: usize = 4 * FrameField.firstTangent;
export const SECOND_TANGENT: usize = 4 * FrameField.secondTangent;

/** A field that concerns derivatives, or 0 if none are wanted. */
export function derivativeField(series: usize, field: SeriesField, withDerivatives: bool): usize {
  return withDerivatives ? integerAt(series, field) : 0;
}

/** One float32 of a table, in all four lanes. */
export function splatAt(table: usize, index: usize): v128 {
  return v128.load32_splat(table + (index << 2));
}

/** Returns a·b − c·d. */
export function multiplySubtract(a: v128, b: v128, c: v128, d: v128): v128 {
  return lessProduct(f32x4.mul(a, b), c, d);
}

export function addTo(target: usize, value: v128): void {
  v128.store(target, f32x4.add(v128.load(target), value));
}

export function addProductTo(target: usize, a: v128, b: v128): void {
  v128.store(target, multiplyAdd(a, b, v128.load(target)));
}

/** The dot products of four gradients with the vector at an address. */
export function along(gx: v128, gy: v128, gz: v128, vector: usize): v128 {
  const partial = multiplyAdd(gy, splatAt(vector, 1), f32x4.mul(gx, splatAt(vector, 0)));
  return multiplyAdd(gz, splatAt(vector, 2), partial);
}

/**
 * Adds the derivatives of four measurements by each variable. `basis` has one vector for each coefficient,
 * left there while the signal was summed. `coefficients` and `signal` are the addresses that gave and got
 * that sum, and the rows of derivatives follow each.
 */
export function addVariableDerivatives(
  basis: usize,
  coefficients: usize,
  coefficientBytes: usize,
  coefficientStride: usize,
  signal: usize,
  rowStride: usize,
  variableCount: usize,
): void {
  let derivatives = coefficients;
  let row = signal;
  for (let left = variableCount; left > 0; left--) {
    derivatives += coefficientStride;
    row += rowStride;
    let sum = v128.load(row);
    for (let at: usize = 0; at < coefficientBytes; at += 4)
      sum = multiplyAdd(v128.load32_splat(derivatives + at), v128.load(basis + (at << 2)), sum);
    v128.store(row, sum);
  }
}
