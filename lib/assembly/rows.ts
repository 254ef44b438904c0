// Arithmetic on rows of float32. Lengths are in bytes, and multiples of 16.

export function clearRow(row: usize, bytes: usize): void {
  const zero = f32x4.splat(0);
  for (const end = row + bytes; row < end; row += 16) v128.store(row, zero);
}

/** target += scale·a·b, entry by entry. */
export function addProduct(target: usize, a: usize, b: usize, scale: f32, bytes: usize): void {
  const factor = f32x4.splat(scale);
  for (let k: usize = 0; k < bytes; k += 16) {
    const product = f32x4.mul(f32x4.mul(v128.load(a + k), factor), v128.load(b + k));
    v128.store(target + k, f32x4.add(v128.load(target + k), product));
  }
}

/** Multiplies each of `count` rows by the weights, entry by entry. */
export function weighRows(rows: usize, weights: usize, count: i32, bytes: usize): void {
  for (; count > 0; count--, rows += bytes) {
    for (let k: usize = 0; k < bytes; k += 16)
      v128.store(rows + k, f32x4.mul(v128.load(rows + k), v128.load(weights + k)));
  }
}

function total(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** Writes (target − signal)·weights, and returns the sum of its squares. */
export function takeResiduals(
  signal: usize,
  target: usize,
  weights: usize,
  residuals: usize,
  bytes: usize,
): f32 {
  let sum = f32x4.splat(0);
  for (let k: usize = 0; k < bytes; k += 16) {
    const gap = f32x4.sub(v128.load(target + k), v128.load(signal + k));
    const residual = f32x4.mul(gap, v128.load(weights + k));
    v128.store(residuals + k, residual);
    sum = f32x4.add(sum, f32x4.mul(residual, residual));
  }
  return total(sum);
}

/** The lower triangle, row by row, of the products of `count` rows. It may write two numbers beyond. */
export function multiplyRows(rows: usize, count: i32, bytes: usize, products: usize): void {
  for (let i = 0; i < count; products += (<usize>++i) << 2) {
    const own = rows + <usize>i * bytes;
    for (let j = 0; j <= i; j += 3) {
      // Three sums at once hide the latency of adding.
      const a = rows + <usize>j * bytes;
      const b = rows + <usize>min(j + 1, i) * bytes;
      const c = rows + <usize>min(j + 2, i) * bytes;
      let first = f32x4.splat(0);
      let second = first;
      let third = first;
      for (let k: usize = 0; k < bytes; k += 16) {
        const factor = v128.load(own + k);
        first = f32x4.add(first, f32x4.mul(factor, v128.load(a + k)));
        second = f32x4.add(second, f32x4.mul(factor, v128.load(b + k)));
        third = f32x4.add(third, f32x4.mul(factor, v128.load(c + k)));
      }
      const target = products + ((<usize>j) << 2);
      store<f32>(target, total(first));
      store<f32>(target, total(second), 4);
      store<f32>(target, total(third), 8);
    }
  }
}

/** For each column of a tile, keeps the highest score so far, and its row, counted from `firstRow`. */
export function keepHighest(
  scores: usize,
  highest: usize,
  winners: usize,
  rows: i32,
  firstRow: i32,
  bytes: usize,
): void {
  for (let row = 0; row < rows; row++, scores += bytes) {
    const index = i32x4.splat(firstRow + row);
    for (let k: usize = 0; k < bytes; k += 16) {
      const score = v128.load(scores + k);
      const wins = f32x4.gt(score, v128.load(highest + k));
      if (!v128.any_true(wins)) continue;
      v128.store(highest + k, v128.bitselect(score, v128.load(highest + k), wins));
      v128.store(winners + k, v128.bitselect(index, v128.load(winners + k), wins));
    }
  }
}
