// A short zonal series is a polynomial in t = 2z² − 1, and Horner's rule takes one multiply-add a term.
import { multiplyAdd } from "../algebra/fused";
import { addProductTo, along } from "./series";

/** From four rows of `terms` coefficients to those of the powers of t, highest first, each in all four lanes. */
function toPowers(
  coefficients: usize,
  stride: usize,
  terms: usize,
  conversion: usize,
  powers: usize,
): void {
  const columns = powers + (terms << 6);
  for (let j: usize = 0; j < terms; j++, coefficients += 4) {
    let column = v128.load32_zero(coefficients);
    column = v128.load32_lane(coefficients + stride, column, 1);
    column = v128.load32_lane(coefficients + 2 * stride, column, 2);
    v128.store(columns + (j << 4), v128.load32_lane(coefficients + 3 * stride, column, 3));
  }
  const last = columns + ((terms - 1) << 4);
  for (let lowest = last; lowest >= columns; lowest -= 16, powers += 64) {
    let sum = f32x4.splat(0);
    for (let column = last; column >= lowest; column -= 16, conversion += 4)
      sum = multiplyAdd(v128.load32_splat(conversion), v128.load(column), sum);
    v128.store(powers, f32x4.shuffle(sum, sum, 0, 0, 0, 0));
    v128.store(powers, f32x4.shuffle(sum, sum, 1, 1, 1, 1), 16);
    v128.store(powers, f32x4.shuffle(sum, sum, 2, 2, 2, 2), 32);
    v128.store(powers, f32x4.shuffle(sum, sum, 3, 3, 3, 3), 48);
  }
}

/**
 * As `addZonalSeries`. The rows of coefficients are filled up to a multiple of four. `conversions` has the
 * address of `powerMatrix` for each number of terms, and `scratch` 20 values for each term.
 */
export function addShortSeries(
  bands: usize,
  bandCount: i32,
  coefficients: usize,
  coefficientStride: usize,
  slopeCount: i32,
  frame: usize,
  directions: usize,
  rows: usize,
  stride: usize,
  tilts: usize,
  conversions: usize,
  scratch: usize,
): void {
  for (; bandCount > 0; bandCount--, bands += 20) {
    const terms = load<usize>(bands, 8);
    const conversion = load<usize>(conversions + (terms << 2));
    const own = coefficients + load<usize>(bands, 12);
    for (let row: usize = 0; row <= <usize>slopeCount; row += 4) {
      toPowers(own + row * coefficientStride, coefficientStride, terms, conversion, scratch);
      const others = <usize>slopeCount - row;
      const first = rows + row * stride;
      addPolynomials(bands, scratch, others, frame, directions, first, stride, row > 0 ? 0 : tilts);
    }
  }
}

/** Adds one band's first polynomial to `rows`, and up to three `others` to the rows after it. */
function addPolynomials(
  band: usize,
  powers: usize,
  others: usize,
  frame: usize,
  directions: usize,
  rows: usize,
  stride: usize,
  tilts: usize,
): void {
  const end = load<usize>(band, 4);
  const lastPower = powers + (load<usize>(band, 8) << 6);
  const minusOne = f32x4.splat(-1);
  let weights = load<usize>(band, 16);
  for (let slot = load<usize>(band); slot < end; slot += 16, weights += 16) {
    const gx = v128.load(directions + slot);
    const gy = v128.load(directions + slot + stride);
    const gz = v128.load(directions + slot + 2 * stride);
    const z = along(gx, gy, gz, frame);
    const twiceZ = f32x4.add(z, z);
    const t = multiplyAdd(twiceZ, z, minusOne);
    let slope = f32x4.splat(0);
    let a = v128.load(powers);
    let b = v128.load(powers, 16);
    let c = v128.load(powers, 32);
    let d = v128.load(powers, 48);
    for (let power = powers + 64; power < lastPower; power += 64) {
      slope = multiplyAdd(slope, t, a);
      a = multiplyAdd(a, t, v128.load(power));
      b = multiplyAdd(b, t, v128.load(power, 16));
      c = multiplyAdd(c, t, v128.load(power, 32));
      d = multiplyAdd(d, t, v128.load(power, 48));
    }
    const weight = v128.load(weights);
    addProductTo(rows + slot, a, weight);
    if (others > 0) addProductTo(rows + slot + stride, b, weight);
    if (others > 1) addProductTo(rows + slot + 2 * stride, c, weight);
    if (others > 2) addProductTo(rows + slot + 3 * stride, d, weight);
    if (tilts === 0) continue;
    const byZ = f32x4.mul(f32x4.mul(f32x4.add(twiceZ, twiceZ), weight), slope);
    addProductTo(tilts + slot, byZ, along(gx, gy, gz, frame + 12));
    addProductTo(tilts + stride + slot, byZ, along(gx, gy, gz, frame + 24));
  }
}
