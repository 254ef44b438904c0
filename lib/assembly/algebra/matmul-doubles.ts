// The float64 matrix product, on operands that src/optim/dense-product.ts has packed into panels.
import { multiplyAdd2 } from "./fused";

function addTo(at: usize, low: v128, high: v128): void {
  v128.store(at, f64x2.add(v128.load(at), low));
  v128.store(at, f64x2.add(v128.load(at, 16), high), 16);
}

/**
 * c += a·b in float64, a 4×4 tile at a time. `a` comes in panels of four rows and `b` in panels of four columns,
 * each with its four values for one inner index side by side. `c` is row-major.
 */
export function matmulDoubles(
  a: usize,
  b: usize,
  c: usize,
  rows: usize,
  inner: usize,
  width: usize,
): void {
  const panel = inner << 5;
  const stride = width << 3;
  for (let row: usize = 0; row < rows; row += 4, a += panel) {
    let right = b;
    for (let column: usize = 0; column < width; column += 4) {
      let low0 = f64x2.splat(0);
      let low1 = low0;
      let low2 = low0;
      let low3 = low0;
      let high0 = low0;
      let high1 = low0;
      let high2 = low0;
      let high3 = low0;
      for (let left = a, end = a + panel; left < end; left += 32, right += 32) {
        const low = v128.load(right);
        const high = v128.load(right, 16);
        let factor = v128.load64_splat(left);
        low0 = multiplyAdd2(factor, low, low0);
        high0 = multiplyAdd2(factor, high, high0);
        factor = v128.load64_splat(left, 8);
        low1 = multiplyAdd2(factor, low, low1);
        high1 = multiplyAdd2(factor, high, high1);
        factor = v128.load64_splat(left, 16);
        low2 = multiplyAdd2(factor, low, low2);
        high2 = multiplyAdd2(factor, high, high2);
        factor = v128.load64_splat(left, 24);
        low3 = multiplyAdd2(factor, low, low3);
        high3 = multiplyAdd2(factor, high, high3);
      }
      const at = c + row * stride + (column << 3);
      addTo(at, low0, high0);
      addTo(at + stride, low1, high1);
      addTo(at + 2 * stride, low2, high2);
      addTo(at + 3 * stride, low3, high3);
    }
  }
}
