// Cubic Lagrange interpolation in a table of rows, with one or two dimensions, and its derivatives
// (src/microstructure/engine/factor-table.ts). A knot is a point of the table, and holds one row.
import { multiplyAdd } from "../algebra/fused";

// Each dimension has four weights for the value, and then four for its derivative.
const S_WEIGHTS = memory.data(64, 16);
const S_DERIVATIVE_WEIGHTS = S_WEIGHTS + 16;
const T_WEIGHTS = S_WEIGHTS + 32;
const T_DERIVATIVE_WEIGHTS = S_WEIGHTS + 48;

/** Stores Lagrange's weights of knots 0 to 3 at t, then their derivatives times `rate`. */
function storeWeights(target: usize, t: f32, rate: f32): void {
  const a = t - 1;
  const b = t - 2;
  const c = t - 3;
  const sixth: f32 = 1.0 / 6;
  store<f32>(target, -sixth * a * b * c);
  store<f32>(target, 0.5 * t * b * c, 4);
  store<f32>(target, -0.5 * t * a * c, 8);
  store<f32>(target, sixth * t * a * b, 12);
  store<f32>(target, -sixth * rate * (a * b + a * c + b * c), 16);
  store<f32>(target, 0.5 * rate * (t * b + t * c + b * c), 20);
  store<f32>(target, -0.5 * rate * (t * a + t * c + a * c), 24);
  store<f32>(target, sixth * rate * (t * a + t * b + a * b), 28);
}

function blend(weights: usize, a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.add(
    multiplyAdd(b, v128.load32_splat(weights, 4), f32x4.mul(a, v128.load32_splat(weights))),
    multiplyAdd(d, v128.load32_splat(weights, 12), f32x4.mul(c, v128.load32_splat(weights, 8))),
  );
}

/**
 * Interpolates rows of `bytes` between 4, or 4×4, knots, whose addresses are listed with the first
 * dimension fastest. Writes the row at (s, t), then its derivative along each dimension. The positions s and t
 * count knots from the first, and the rates are their derivatives by the table's parameters.
 */
export function interpolateCubic(
  knots: usize,
  dimensions: i32,
  s: f32,
  sRate: f32,
  t: f32,
  tRate: f32,
  out: usize,
  bytes: usize,
): void {
  storeWeights(S_WEIGHTS, s, sRate);
  if (dimensions === 2) storeWeights(T_WEIGHTS, t, tRate);
  for (let k: usize = 0; k < bytes; k += 16) {
    let value = f32x4.splat(0);
    let byS = value;
    let byT = value;
    for (let line: usize = 0; line < 16; line += 4) {
      const list = knots + (line << 2);
      const a = v128.load(load<usize>(list) + k);
      const b = v128.load(load<usize>(list, 4) + k);
      const c = v128.load(load<usize>(list, 8) + k);
      const d = v128.load(load<usize>(list, 12) + k);
      const here = blend(S_WEIGHTS, a, b, c, d);
      const slope = blend(S_DERIVATIVE_WEIGHTS, a, b, c, d);
      if (dimensions === 1) {
        value = here;
        byS = slope;
        break;
      }
      const weight = v128.load32_splat(T_WEIGHTS + line);
      value = multiplyAdd(weight, here, value);
      byS = multiplyAdd(weight, slope, byS);
      byT = multiplyAdd(v128.load32_splat(T_DERIVATIVE_WEIGHTS + line), here, byT);
    }
    v128.store(out + k, value);
    v128.store(out + bytes + k, byS);
    if (dimensions === 2) v128.store(out + 2 * bytes + k, byT);
  }
}
