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

function rowAt(list: usize, index: usize): usize {
  return list === 0 ? index : <usize>load<i32>(list + (index << 2));
}

export function addNeighbours(a: v128, b: v128): v128 {
  return f32x4.add(f32x4.shuffle(a, b, 0, 2, 4, 6), f32x4.shuffle(a, b, 1, 3, 5, 7));
}

export function sumLanes(a: v128): f32 {
  const pairs = f32x4.add(a, f32x4.shuffle(a, a, 2, 3, 2, 3));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}
