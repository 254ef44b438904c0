// Products with a sparse matrix that is stored column by column. All threads share its memory.
import { integerAt } from "../records";
import { get, set } from "./doubles";

function scatter<Weight>(rows: usize, end: usize, weights: usize, value: f64, sums: usize): void {
  for (; rows < end; rows += 4, weights += sizeof<Weight>()) {
    const target = sums + (load<usize>(rows) << 3);
    store<f64>(target, load<f64>(target) + <f64>load<Weight>(weights) * value);
  }
}

function gather<Weight>(rows: usize, end: usize, weights: usize, values: usize): f64 {
  // Two sums at once hide the latency of adding.
  let even: f64 = 0;
  let odd: f64 = 0;
  for (; rows + 4 < end; rows += 8, weights += 2 * sizeof<Weight>()) {
    even += <f64>load<Weight>(weights) * get(values, load<usize>(rows));
    odd += <f64>load<Weight>(weights, sizeof<Weight>()) * get(values, load<usize>(rows, 4));
  }
  if (rows < end) even += <f64>load<Weight>(weights) * get(values, load<usize>(rows));
  return even + odd;
}

/**
 * Over the stored columns from `first` to `end` − 1, whose numbers are in `atoms`: adds A·byColumn to
 * `byRow`, or with `isTransposed` writes Aᵀ·byRow to `byColumn`. The weights have 4 or 8 bytes.
 */
export function multiplyColumns(
  atoms: usize,
  starts: usize,
  rows: usize,
  weights: usize,
  weightBytes: usize,
  first: usize,
  end: usize,
  byColumn: usize,
  byRow: usize,
  isTransposed: bool,
): void {
  for (let column = first; column < end; column++) {
    const atom = integerAt(atoms, column);
    const from = rows + (integerAt(starts, column) << 2);
    const to = rows + (integerAt(starts, column + 1) << 2);
    const own = weights + integerAt(starts, column) * weightBytes;
    if (isTransposed) {
      const sum =
        weightBytes === 4 ? gather<f32>(from, to, own, byRow) : gather<f64>(from, to, own, byRow);
      set(byColumn, atom, sum);
      continue;
    }
    const value = get(byColumn, atom);
    if (value === 0) continue;
    if (weightBytes === 4) scatter<f32>(from, to, own, value, byRow);
    else scatter<f64>(from, to, own, value, byRow);
  }
}

/** Adds float64 values to a target, and leaves them at zero. An odd count is rounded up. */
export function drainInto(target: usize, values: usize, count: usize): void {
  const zero = f64x2.splat(0);
  for (const end = values + (count << 3); values < end; values += 16, target += 16) {
    v128.store(target, f64x2.add(v128.load(target), v128.load(values)));
    v128.store(values, zero);
  }
}
