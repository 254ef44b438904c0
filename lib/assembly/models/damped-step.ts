// One step of Levenberg–Marquardt in the unit box. The systems are too small for SIMD.
import { get, set } from "../algebra/doubles";

/** Of the stiffest unknown's curvature, the share that damps all: one with no effect must not leap. */
const SHARED_CURVATURE: f64 = 1e-2;
/** A pivot this small against its diagonal entry is rounding error. */
const SINGULAR: f64 = 1e-11;

function entry(lower: usize, row: usize, column: usize): f64 {
  return load<f32>(lower + ((row * (row + 1)) << 1) + (column << 2));
}

function indexAt(list: usize, place: usize): usize {
  return load<usize>(list + (place << 2));
}

/** Solves the damped equations of the `count` unknowns in `list`, by LDLᵀ. `x` holds their right sides. */
function solveFree(
  products: usize,
  list: usize,
  count: usize,
  damping: f64,
  shared: f64,
  x: usize,
  factor: usize,
): bool {
  // Below the diagonal is L, on it 1/D, and above it D·Lᵀ.
  const pitch = count << 3;
  for (let i: usize = 0, row = factor; i < count; i++, row += pitch) {
    const own = indexAt(list, i);
    const diagonal = entry(products, own, own) * (1 + damping) + damping * shared;
    let pivot = diagonal;
    let reduced = get(x, i);
    for (let j: usize = 0, above = factor; j < i; j++, above += pitch) {
      let rest = entry(products, own, indexAt(list, j));
      for (let k: usize = 0; k < j; k++) rest -= get(row, k) * get(factor + k * pitch, j);
      const multiplier = rest * get(above, j);
      set(above, i, rest);
      set(row, j, multiplier);
      pivot -= multiplier * rest;
      reduced -= multiplier * get(x, j);
    }
    if (!(pivot > SINGULAR * diagonal && pivot > 0)) return false;
    set(row, i, 1 / pivot);
    set(x, i, reduced);
  }
  for (let i = count; i-- > 0;) {
    const row = factor + i * pitch;
    let rest = get(x, i);
    for (let j = count - 1; j > i; j--) rest -= get(row, j) * get(x, j);
    set(x, i, rest * get(row, i));
  }
  return true;
}

/** The decrease that the linear model expects of a step: 2·sᵀJᵀr − sᵀJᵀJs. */
function promise(products: usize, step: usize, unknowns: usize): f64 {
  let sum: f64 = 0;
  for (let i: usize = 0; i < unknowns; i++) {
    let rest = entry(products, unknowns, i);
    for (let j: usize = 0; j < i; j++) rest -= entry(products, i, j) * get(step, j);
    sum += get(step, i) * (2 * rest - entry(products, i, i) * get(step, i));
  }
  return sum;
}

/**
 * Walks towards the damped minimum, pinning each of the first `bounded` unknowns at the bound that it meets.
 * `products` is the lower triangle of JᵀJ and then Jᵀr, in float32. `scratch` has unknowns·(unknowns + 3) values.
 * Returns the decrease that the step promises, or NaN if the equations are singular.
 */
export function dampedStep(
  products: usize,
  state: usize,
  step: usize,
  scratch: usize,
  unknowns: usize,
  bounded: usize,
  damping: f64,
): f64 {
  const pulls = scratch + (unknowns << 3);
  const free = pulls + (unknowns << 3);
  const factor = free + (unknowns << 3);
  const list = scratch;
  let count: usize = 0;
  let stiffest: f64 = 1e-20;
  for (let i: usize = 0; i < unknowns; i++) {
    const pull = entry(products, unknowns, i);
    set(step, i, 0);
    if (i < bounded && (pull > 0 ? get(state, i) >= 1 : get(state, i) <= 0)) continue;
    set(pulls, i, pull);
    store<usize>(list + (count++ << 2), i);
    if (entry(products, i, i) > stiffest) stiffest = entry(products, i, i);
  }
  for (;;) {
    for (let k: usize = 0; k < count; k++) set(free, k, get(pulls, indexAt(list, k)));
    if (!solveFree(products, list, count, damping, SHARED_CURVATURE * stiffest, free, factor))
      return NaN;
    let reach: f64 = 1;
    let blocker = count;
    for (let k: usize = 0; k < count && indexAt(list, k) < bounded; k++) {
      const i = indexAt(list, k);
      const target = get(state, i) + get(free, k);
      if (target >= 0 && target <= 1) continue;
      const share =
        ((target > 1 ? 1.0 : 0.0) - get(state, i) - get(step, i)) / (get(free, k) - get(step, i));
      if (!(share < reach)) continue;
      reach = share;
      blocker = k;
    }
    for (let k: usize = 0; k < count; k++) {
      const i = indexAt(list, k);
      set(step, i, get(step, i) + reach * (get(free, k) - get(step, i)));
    }
    if (blocker === count) break;
    const pinned = indexAt(list, blocker);
    const move = (get(state, pinned) + get(free, blocker) > 1 ? 1.0 : 0.0) - get(state, pinned);
    set(step, pinned, move);
    count--;
    for (let k: usize = 0; k < count; k++) {
      const i = indexAt(list, k < blocker ? k : k + 1);
      store<usize>(list + (k << 2), i);
      set(pulls, i, get(pulls, i) - move * entry(products, max(i, pinned), min(i, pinned)));
    }
  }
  return promise(products, step, unknowns);
}
