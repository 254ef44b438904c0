// The float32 matrix product, by which a linear step is applied to all voxels of a tile at once.
import { multiplyAdd } from "./fused";

/** C = A·B, for A of rows × inner and tiles B of inner × width and C of rows × width. */
export function matmul(a: usize, b: usize, c: usize, rows: i32, inner: i32, width: i32): void {
  const aStride = (<usize>inner) << 2;
  const stride = (<usize>width) << 2;
  for (let column: usize = 0; column < stride; column += 32) {
    if (rows < 4) {
      for (let row: usize = 0; row < <usize>rows; row++) {
        block1x8(a + row * aStride, b + column, c + row * stride + column, aStride, stride);
      }
      continue;
    }
    for (let next = 0; next < rows; next += 4) {
      // The last block overlaps the one before it, which is cheaper than single rows.
      const row = <usize>min(next, rows - 4);
      block4x8(a + row * aStride, b + column, c + row * stride + column, aStride, stride);
    }
  }
}

/** Eight accumulators and three operands fit the sixteen vector registers of x86-64. */
function block4x8(a: usize, b: usize, c: usize, aStride: usize, stride: usize): void {
  let left0 = f32x4.splat(0);
  let left1 = left0;
  let left2 = left0;
  let left3 = left0;
  let right0 = left0;
  let right1 = left0;
  let right2 = left0;
  let right3 = left0;
  for (const end = a + aStride; a < end; a += 4, b += stride) {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let factor = v128.load32_splat(a);
    left0 = multiplyAdd(factor, left, left0);
    right0 = multiplyAdd(factor, right, right0);
    factor = v128.load32_splat(a + aStride);
    left1 = multiplyAdd(factor, left, left1);
    right1 = multiplyAdd(factor, right, right1);
    factor = v128.load32_splat(a + 2 * aStride);
    left2 = multiplyAdd(factor, left, left2);
    right2 = multiplyAdd(factor, right, right2);
    factor = v128.load32_splat(a + 3 * aStride);
    left3 = multiplyAdd(factor, left, left3);
    right3 = multiplyAdd(factor, right, right3);
  }
  store8(c, left0, right0);
  store8(c + stride, left1, right1);
  store8(c + 2 * stride, left2, right2);
  store8(c + 3 * stride, left3, right3);
}

function block1x8(a: usize, b: usize, c: usize, aStride: usize, stride: usize): void {
  let left = f32x4.splat(0);
  let right = left;
  for (const end = a + aStride; a < end; a += 4, b += stride) {
    const factor = v128.load32_splat(a);
    left = multiplyAdd(factor, v128.load(b), left);
    right = multiplyAdd(factor, v128.load(b, 16), right);
  }
  store8(c, left, right);
}

function store8(target: usize, left: v128, right: v128): void {
  v128.store(target, left);
  v128.store(target, right, 16);
}
