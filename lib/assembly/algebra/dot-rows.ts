// Products of a float32 matrix with one vector, and sums across the lanes of vectors.
import { multiplyAdd } from "./fused";

/**
 * The products of a vector with the rows of a matrix that `list` names, or with the first `count` if
 * `list` is 0. `count` and `size` are multiples of 4.
 */
export function dotRows(
  matrix: usize,
  list: usize,
  vector: usize,
  products: usize,
  count: i32,
  size: i32,
): void {
  const stride = (<usize>size) << 2;
  for (let i: usize = 0; i < <usize>count; i += 4) {
    const row0 = matrix + stride * rowAt(list, i);
    const row1 = matrix + stride * rowAt(list, i + 1);
    const row2 = matrix + stride * rowAt(list, i + 2);
    const row3 = matrix + stride * rowAt(list, i + 3);
    let sum0 = f32x4.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    for (let at: usize = 0; at < stride; at += 16) {
      const factor = v128.load(vector + at);
      sum0 = multiplyAdd(factor, v128.load(row0 + at), sum0);
      sum1 = multiplyAdd(factor, v128.load(row1 + at), sum1);
      sum2 = multiplyAdd(factor, v128.load(row2 + at), sum2);
      sum3 = multiplyAdd(factor, v128.load(row3 + at), sum3);
    }
    v128.store(
      products + (i << 2),
      addNeighbours(addNeighbours(sum0, sum1), addNeighbours(sum2, sum3)),
    );
  }
}

/** products = vectorᵀ·matrix, for a matrix of `rows` rows and `count` columns, a multiple of 32. */
export function combineRows(
  matrix: usize,
  vector: usize,
  products: usize,
  rows: i32,
  count: i32,
): void {
  const stride = (<usize>count) << 2;
  const end = vector + ((<usize>rows) << 2);
  for (let column: usize = 0; column < stride; column += 128) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let e = a;
    let f = a;
    let g = a;
    let h = a;
    for (let at = vector, row = matrix + column; at < end; at += 4, row += stride) {
      const factor = v128.load32_splat(at);
      a = multiplyAdd(factor, v128.load(row), a);
      b = multiplyAdd(factor, v128.load(row, 16), b);
      c = multiplyAdd(factor, v128.load(row, 32), c);
      d = multiplyAdd(factor, v128.load(row, 48), d);
      e = multiplyAdd(factor, v128.load(row, 64), e);
      f = multiplyAdd(factor, v128.load(row, 80), f);
      g = multiplyAdd(factor, v128.load(row, 96), g);
      h = multiplyAdd(factor, v128.load(row, 112), h);
    }
    v128.store(products + column, a);
    v128.store(products + column, b, 16);
    v128.store(products + column, c, 32);
    v128.store(products + column, d, 48);
    v128.store(products + column, e, 64);
    v128.store(products + column, f, 80);
    v128.store(products + column, g, 96);
    v128.store(products + column, h, 112);
  }
}

function rowAt(list: usize, index: usize): usize {
  return list === 0 ? index : <usize>load<i32>(list + (index << 2));
}

/** Returns the lanes a₀ + a₁, a₂ + a₃, b₀ + b₁ and b₂ + b₃. */
export function addNeighbours(a: v128, b: v128): v128 {
  return f32x4.add(f32x4.shuffle(a, b, 0, 2, 4, 6), f32x4.shuffle(a, b, 1, 3, 5, 7));
}

export function sumLanes(a: v128): f32 {
  const pairs = f32x4.add(a, f32x4.shuffle(a, a, 2, 3, 2, 3));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}
