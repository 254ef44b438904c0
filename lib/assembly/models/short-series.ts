// A fast path for short zonal series, which most fits have. series.ts defines the terms.
//
// Such a series is a polynomial in t = 2z² − 1, and Horner's rule takes one multiply-add for each term.
// Four rows of coefficients are summed at once: the signal's and three derivatives', then four more at a time.
import { SeriesField, ShellField } from "../../src/parallel/simd-records";
import { multiplyAdd } from "../algebra/fused";
import { integerAt } from "../records";
import {
  addProductTo,
  along,
  AXIS,
  derivativeField,
  FIRST_TANGENT,
  SECOND_TANGENT,
  SHELL_BYTES,
} from "./series";

/** Each power of t has a vector for each of the four rows. */
const POWER_BYTES: usize = 64;

/** The float32 values of scratch space: for each term, four vectors of powers and one of coefficients. */
export function shortScratchLength(terms: i32): i32 {
  return 20 * terms;
}

/**
 * Adds E = Σ cⱼ·qⱼ(z²) to the rows. Table n is `powerMatrix(n)`, for series of n terms. The number of rows of
 * coefficients must be padded to a multiple of four.
 */
export function addShortSeries(series: usize, withDerivatives: bool): void {
  const coefficientStride = integerAt(series, SeriesField.coefficientStride);
  const rowStride = integerAt(series, SeriesField.rowStride);
  const powers = integerAt(series, SeriesField.scratch);
  const variableCount = derivativeField(series, SeriesField.variableCount, withDerivatives);
  const axisRows = derivativeField(series, SeriesField.axisRows, withDerivatives);

  let shell = integerAt(series, SeriesField.shells);
  const shellsEnd = shell + SHELL_BYTES * integerAt(series, SeriesField.shellCount);
  for (; shell < shellsEnd; shell += SHELL_BYTES) {
    const terms = integerAt(shell, ShellField.terms);
    const conversion = integerAt(integerAt(series, SeriesField.tables), terms);
    const coefficients =
      integerAt(series, SeriesField.coefficients) + integerAt(shell, ShellField.coefficientOffset);
    for (let row: usize = 0; row <= variableCount; row += 4) {
      toPowers(
        coefficients + row * coefficientStride,
        coefficientStride,
        terms,
        conversion,
        powers,
      );
      const firstRow = integerAt(series, SeriesField.rows) + row * rowStride;
      // The derivatives by the axis come from the signal's own row.
      addPolynomials(series, shell, firstRow, variableCount - row, row === 0 ? axisRows : 0);
    }
  }
}

/** Converts four rows of coefficients to those of the powers of t, highest first, each in all four lanes. */
function toPowers(
  coefficients: usize,
  stride: usize,
  terms: usize,
  conversion: usize,
  powers: usize,
): void {
  // Transpose the rows, so that the four lanes of a column are the four rows' coefficients of one term.
  const columns = powers + terms * POWER_BYTES;
  for (let j: usize = 0; j < terms; j++, coefficients += 4) {
    let column = v128.load32_zero(coefficients);
    column = v128.load32_lane(coefficients + stride, column, 1);
    column = v128.load32_lane(coefficients + 2 * stride, column, 2);
    v128.store(columns + (j << 4), v128.load32_lane(coefficients + 3 * stride, column, 3));
  }
  // The conversion is triangular, since only the terms from j on hold the power j.
  const last = columns + ((terms - 1) << 4);
  for (let lowest = last; lowest >= columns; lowest -= 16, powers += POWER_BYTES) {
    let sum = f32x4.splat(0);
    for (let column = last; column >= lowest; column -= 16, conversion += 4)
      sum = multiplyAdd(v128.load32_splat(conversion), v128.load(column), sum);
    v128.store(powers, f32x4.shuffle(sum, sum, 0, 0, 0, 0));
    v128.store(powers, f32x4.shuffle(sum, sum, 1, 1, 1, 1), 16);
    v128.store(powers, f32x4.shuffle(sum, sum, 2, 2, 2, 2), 32);
    v128.store(powers, f32x4.shuffle(sum, sum, 3, 3, 3, 3), 48);
  }
}

/** Adds the first polynomial in the scratch space to `firstRow`, and up to three more to the `laterRows` after it. */
function addPolynomials(
  series: usize,
  shell: usize,
  firstRow: usize,
  laterRows: usize,
  axisRows: usize,
): void {
  const frame = integerAt(series, SeriesField.frame);
  const directions = integerAt(series, SeriesField.directions);
  const rowStride = integerAt(series, SeriesField.rowStride);
  const powers = integerAt(series, SeriesField.scratch);
  const powersEnd = powers + integerAt(shell, ShellField.terms) * POWER_BYTES;
  const minusOne = f32x4.splat(-1);
  const end = integerAt(shell, ShellField.end);
  let weights = integerAt(shell, ShellField.weights);
  for (let slot = integerAt(shell, ShellField.start); slot < end; slot += 16, weights += 16) {
    const gx = v128.load(directions + slot);
    const gy = v128.load(directions + slot + rowStride);
    const gz = v128.load(directions + slot + 2 * rowStride);
    const z = along(gx, gy, gz, frame + AXIS);
    const twiceZ = f32x4.add(z, z);
    const t = multiplyAdd(twiceZ, z, minusOne);

    // Horner's rule, which also gives the first polynomial's derivative by t.
    let byT = f32x4.splat(0);
    let first = v128.load(powers);
    let second = v128.load(powers, 16);
    let third = v128.load(powers, 32);
    let fourth = v128.load(powers, 48);
    for (let power = powers + POWER_BYTES; power < powersEnd; power += POWER_BYTES) {
      byT = multiplyAdd(byT, t, first);
      first = multiplyAdd(first, t, v128.load(power));
      second = multiplyAdd(second, t, v128.load(power, 16));
      third = multiplyAdd(third, t, v128.load(power, 32));
      fourth = multiplyAdd(fourth, t, v128.load(power, 48));
    }
    const weight = v128.load(weights);
    addProductTo(firstRow + slot, first, weight);
    if (laterRows > 0) addProductTo(firstRow + slot + rowStride, second, weight);
    if (laterRows > 1) addProductTo(firstRow + slot + 2 * rowStride, third, weight);
    if (laterRows > 2) addProductTo(firstRow + slot + 3 * rowStride, fourth, weight);

    if (axisRows === 0) continue;
    // The chain rule, with ∂t/∂z = 4z.
    const byZ = f32x4.mul(f32x4.mul(f32x4.add(twiceZ, twiceZ), weight), byT);
    addProductTo(axisRows + slot, byZ, along(gx, gy, gz, frame + FIRST_TANGENT));
    addProductTo(axisRows + rowStride + slot, byZ, along(gx, gy, gz, frame + SECOND_TANGENT));
  }
}
