// A model's signal and Jacobian from its series (src/math/legendre.ts). The four lanes are four measurements.
import { lessProduct, multiplyAdd } from "../algebra/fused";

function at(table: usize, index: usize): v128 {
  return v128.load32_splat(table + (index << 2));
}

function multiplySubtract(a: v128, b: v128, c: v128, d: v128): v128 {
  return lessProduct(f32x4.mul(a, b), c, d);
}

export function addProductTo(target: usize, a: v128, b: v128): void {
  v128.store(target, multiplyAdd(a, b, v128.load(target)));
}

function addTo(target: usize, value: v128): void {
  v128.store(target, f32x4.add(v128.load(target), value));
}

/** Four gradients times a vector. */
export function along(x: v128, y: v128, z: v128, vector: usize): v128 {
  return multiplyAdd(z, at(vector, 2), multiplyAdd(y, at(vector, 1), f32x4.mul(x, at(vector, 0))));
}

/** To each of `count` rows, adds the basis times that row's coefficients. */
function addCombinations(
  basis: usize,
  bytes: usize,
  coefficients: usize,
  coefficientStride: usize,
  row: usize,
  stride: usize,
  count: i32,
): void {
  for (; count > 0; count--, row += stride, coefficients += coefficientStride) {
    let sum = v128.load(row);
    for (let k: usize = 0; k < bytes; k += 4)
      sum = multiplyAdd(v128.load32_splat(coefficients + k), v128.load(basis + (k << 2)), sum);
    v128.store(row, sum);
  }
}

/**
 * Adds series around one axis to the signal, which is the first of `rows`, and those of the next
 * `slopeCount` rows of coefficients to the rows after it.
 *
 * A band is five integers: the bytes at which its measurements start and end in a row, its number of
 * terms, the byte at which its coefficients start, and the address of its measurements' weights.
 * `frame` is the axis and two tangents. The derivatives by tilting towards those go to `tilts`, unless it is 0.
 */
export function addZonalSeries(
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
  recurrences: usize,
  basis: usize,
): void {
  const factors = load<usize>(recurrences) + 4;
  for (; bandCount > 0; bandCount--, bands += 20) {
    const end = load<usize>(bands, 4);
    const bytes = load<usize>(bands, 8) << 2;
    const own = coefficients + load<usize>(bands, 12);
    let weights = load<usize>(bands, 16);
    for (let slot = load<usize>(bands); slot < end; slot += 16, weights += 16) {
      const gx = v128.load(directions + slot);
      const gy = v128.load(directions + slot + stride);
      const gz = v128.load(directions + slot + 2 * stride);
      const z = along(gx, gy, gz, frame);
      const squared = f32x4.mul(z, z);
      let q = v128.load(weights);
      let qBehind = f32x4.splat(0);
      let dq = qBehind;
      let dqBehind = qBehind;
      let slope = qBehind;
      let value = f32x4.mul(at(own, 0), q);
      v128.store(basis, q);
      for (let k: usize = 4, step = factors; k < bytes; k += 4, step += 12) {
        const a = at(step, 0);
        const c = at(step, 2);
        const gain = multiplyAdd(a, squared, at(step, 1));
        const dqNext = multiplyAdd(gain, dq, multiplySubtract(a, q, c, dqBehind));
        const qNext = multiplySubtract(gain, q, c, qBehind);
        qBehind = q;
        dqBehind = dq;
        q = qNext;
        dq = dqNext;
        v128.store(basis + (k << 2), q);
        const coefficient = v128.load32_splat(own + k);
        value = multiplyAdd(coefficient, q, value);
        slope = multiplyAdd(coefficient, dq, slope);
      }
      addTo(rows + slot, value);
      const next = own + coefficientStride;
      addCombinations(
        basis,
        bytes,
        next,
        coefficientStride,
        rows + stride + slot,
        stride,
        slopeCount,
      );
      if (tilts === 0) continue;
      const byZ = f32x4.mul(f32x4.add(z, z), slope);
      addProductTo(tilts + slot, byZ, along(gx, gy, gz, frame + 12));
      addProductTo(tilts + stride + slot, byZ, along(gx, gy, gz, frame + 24));
    }
  }
}

/**
 * As `addZonalSeries`, with every fold: E = Σ Vₖ(z²)·Re Wᵏ, where W = (x + iy)²·e^(−2iψ). A band's
 * coefficients run fold by fold. `frame` ends with cos 2ψ and sin 2ψ, and ∂E/∂ψ goes to `twist`, unless it is 0.
 */
export function addFannedSeries(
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
  recurrences: usize,
  basis: usize,
  twist: usize,
): void {
  const zero = f32x4.splat(0);
  for (; bandCount > 0; bandCount--, bands += 20) {
    const end = load<usize>(bands, 4);
    const terms = load<usize>(bands, 8);
    const own = coefficients + load<usize>(bands, 12);
    let weights = load<usize>(bands, 16);
    for (let slot = load<usize>(bands); slot < end; slot += 16, weights += 16) {
      const gx = v128.load(directions + slot);
      const gy = v128.load(directions + slot + stride);
      const gz = v128.load(directions + slot + 2 * stride);
      const z = along(gx, gy, gz, frame);
      const x = along(gx, gy, gz, frame + 12);
      const y = along(gx, gy, gz, frame + 24);
      const squared = f32x4.mul(z, z);
      // U = (x + iy)·e^(−2iψ), so that W = U·(x + iy) and ∂W/∂x = 2U.
      const uReal = multiplyAdd(x, at(frame, 9), f32x4.mul(y, at(frame, 10)));
      const uImaginary = multiplySubtract(y, at(frame, 9), x, at(frame, 10));
      const wReal = multiplySubtract(uReal, x, uImaginary, y);
      const wImaginary = multiplyAdd(uReal, y, f32x4.mul(uImaginary, x));
      let real = v128.load(weights);
      let imaginary = zero;
      let realBelow = zero;
      let imaginaryBelow = zero;
      let value = zero;
      let slope = zero;
      // G = Σ k·Vₖ·Wᵏ⁻¹.
      let gReal = zero;
      let gImaginary = zero;
      let k: usize = 0;
      for (let fold: usize = 0; fold < terms; fold++) {
        let step = load<usize>(recurrences + (fold << 2));
        let q = at(step, 0);
        let qBehind = zero;
        let dq = zero;
        let dqBehind = zero;
        let sum = zero;
        let sumSlope = zero;
        for (const last = k + ((terms - fold) << 2); k < last; k += 4, step += 12) {
          v128.store(basis + (k << 2), f32x4.mul(q, real));
          const coefficient = v128.load32_splat(own + k);
          sum = multiplyAdd(coefficient, q, sum);
          sumSlope = multiplyAdd(coefficient, dq, sumSlope);
          const a = at(step, 1);
          const c = at(step, 3);
          const gain = multiplyAdd(a, squared, at(step, 2));
          const dqNext = multiplyAdd(gain, dq, multiplySubtract(a, q, c, dqBehind));
          const qNext = multiplySubtract(gain, q, c, qBehind);
          qBehind = q;
          dqBehind = dq;
          q = qNext;
          dq = dqNext;
        }
        value = multiplyAdd(sum, real, value);
        slope = multiplyAdd(sumSlope, real, slope);
        sum = f32x4.mul(sum, f32x4.splat(<f32>fold));
        gReal = multiplyAdd(sum, realBelow, gReal);
        gImaginary = multiplyAdd(sum, imaginaryBelow, gImaginary);
        realBelow = real;
        imaginaryBelow = imaginary;
        real = multiplySubtract(realBelow, wReal, imaginaryBelow, wImaginary);
        imaginary = multiplyAdd(realBelow, wImaginary, f32x4.mul(imaginaryBelow, wReal));
      }
      addTo(rows + slot, value);
      const next = own + coefficientStride;
      addCombinations(basis, k, next, coefficientStride, rows + stride + slot, stride, slopeCount);
      if (twist !== 0) {
        const half = multiplyAdd(gReal, wImaginary, f32x4.mul(gImaginary, wReal));
        addTo(twist + slot, f32x4.add(half, half));
      }
      if (tilts === 0) continue;
      // Tilting towards x adds x to z, and takes z from x.
      const twiceZ = f32x4.add(z, z);
      const byX = multiplySubtract(gReal, uReal, gImaginary, uImaginary);
      const againstY = multiplyAdd(gReal, uImaginary, f32x4.mul(gImaginary, uReal));
      addProductTo(tilts + slot, twiceZ, f32x4.sub(f32x4.mul(slope, x), byX));
      addProductTo(tilts + stride + slot, twiceZ, multiplyAdd(slope, y, againstY));
    }
  }
}
