// The z nearest to a target with rows·z ≥ 0, for rows of unit length. It is target + Σ λᵢ·rowᵢ with λ ≥ 0,
// which is non-negative least squares in λ (Lawson and Hanson 1974, chapter 23). One voxel at a time.
import { addMultiple, copy, dot, get, multiplyDoubles, set } from "../algebra/doubles";
import { multiplyAdd2 } from "../algebra/fused";

/** Of the target's length: a constraint counts as met down to minus this. */
const TOLERANCE: f64 = 1e-8;
/** Added to the Gram matrix of the active rows, so that a dependent row can enter and drive another out. */
const RIDGE: f64 = 1e-12;
/** Testing every row costs as much as five entries, so each test lets several of the worst try. */
const SHORTLIST: usize = 24;
/** One of those enters only if the entries before it have left this much of its violation. */
const STILL_WANTED: f64 = 0.7;

// The active rows: their number, indices and weights λ; the Cholesky factor L of their Gram matrix,
// with rows `pitch` bytes apart, and the reciprocals of its diagonal; and y = −L⁻¹·active·target.
let used: usize = 0;
let indices: usize = 0;
let weights: usize = 0;
let factor: usize = 0;
let pitch: usize = 0;
let reciprocals: usize = 0;
let reduced: usize = 0;
let trial: usize = 0;

/**
 * `gram` is rows·rowsᵀ. `count` and `size` are multiples of 4, and `scratch` has (size + 4)·(size + 9) +
 * 2·count + 24 values. Returns whether it converged within `maxTests` tests of every row.
 */
export function projectOnCone(
  rows: usize,
  gram: usize,
  target: usize,
  solution: usize,
  scratch: usize,
  count: i32,
  size: i32,
  maxTests: i32,
): bool {
  const capacity = <usize>size + 4;
  used = 0;
  pitch = capacity << 3;
  indices = scratch;
  weights = indices + pitch;
  reciprocals = weights + pitch;
  reduced = reciprocals + pitch;
  trial = reduced + pitch;
  factor = trial + pitch;
  const initial = factor + capacity * pitch;
  const products = initial + ((<usize>count) << 3);
  const shortlist = products + ((<usize>count) << 3);
  const tolerance = TOLERANCE * sqrt(dot(target, target, size));

  for (let test = 0; test < maxTests; test++) {
    copy(solution, target, size);
    let heaviest: f64 = 0;
    for (let k: usize = 0; k < used; k++) {
      addMultiple(solution, get(weights, k), rows + ((indexAt(indices, k) * size) << 3), size);
      if (get(weights, k) > heaviest) heaviest = get(weights, k);
    }
    multiplyDoubles(rows, solution, products, count, size);
    if (test === 0) copy(initial, products, count);
    // At the optimum, the ridge leaves each active row short by RIDGE·λ.
    const listed = listWorst(products, count, -tolerance - 2 * RIDGE * heaviest, shortlist);
    if (listed === 0) return true;

    for (let place: usize = 0; place < listed; place++) {
      if (used === capacity) return false;
      const index = indexAt(shortlist, place);
      const row = factor + used * pitch;
      const cosines = gram + ((index * count) << 3);
      for (let k: usize = 0; k < used; k++) set(row, k, get(cosines, indexAt(indices, k)));
      if (get(initial, index) + dot(row, weights, used) > STILL_WANTED * get(products, index))
        continue;
      enter(index, row, get(initial, index));
      reweigh();
    }
  }
  return false;
}

function indexAt(list: usize, place: usize): usize {
  return load<usize>(list + (place << 2));
}

/** Lists, lowest first, the lowest value of each run of rows, if it is under `limit`. Returns how many. */
function listWorst(values: usize, count: usize, limit: f64, list: usize): usize {
  const run = (count + SHORTLIST - 1) / SHORTLIST;
  let listed: usize = 0;
  for (let first: usize = 0; first < count; first += run) {
    let worst = first;
    let lowest = f64x2.splat(limit);
    for (let index = first, end = min(first + run, count); index < end; index++) {
      const value = v128.load64_splat(values + (index << 3));
      // Without a branch, which would be mispredicted.
      worst ^= (worst ^ index) & (<usize>i32x4.extract_lane(f64x2.lt(value, lowest), 0));
      lowest = f64x2.pmin(lowest, value);
    }
    if (!(get(values, worst) < limit)) continue;
    let place = listed++;
    for (; place > 0 && get(values, indexAt(list, place - 1)) > get(values, worst); place--)
      store<usize>(list + (place << 2), indexAt(list, place - 1));
    store<usize>(list + (place << 2), worst);
  }
  return listed;
}

/** Extends the factor by `row`, which holds the new row's products with the active ones. */
function enter(index: usize, row: usize, product: f64): void {
  for (let k: usize = 0, above = factor; k < used; k += 2, above += 2 * pitch) {
    // Two rows at a time share their loads, and halve the chain of sums.
    let upper = f64x2.splat(0);
    let lower = upper;
    for (let at: usize = 0; at < k << 3; at += 16) {
      const known = v128.load(row + at);
      upper = multiplyAdd2(known, v128.load(above + at), upper);
      lower = multiplyAdd2(known, v128.load(above + pitch + at), lower);
    }
    const sums = f64x2.add(f64x2.shuffle(upper, lower, 0, 2), f64x2.shuffle(upper, lower, 1, 3));
    const first = (get(row, k) - f64x2.extract_lane(sums, 0)) * get(reciprocals, k);
    const rest = get(row, k + 1) - f64x2.extract_lane(sums, 1) - first * get(above + pitch, k);
    v128.store(row + (k << 3), f64x2(first, rest * get(reciprocals, k + 1)));
  }
  const pivot = sqrt(max(1 + RIDGE - dot(row, row, used), RIDGE));
  set(row, used, pivot);
  set(reciprocals, used, 1 / pivot);
  set(reduced, used, (-product - dot(row, reduced, used)) / pivot);
  set(weights, used, 0);
  store<usize>(indices + (used++ << 2), index);
}

/** Moves to the least-squares weights, dropping each row whose weight reaches zero on the way. */
function reweigh(): void {
  for (;;) {
    solveForTrial();
    let leaving = used;
    let share: f64 = 1;
    for (let k: usize = 0; k < used; k++) {
      if (get(trial, k) >= 0) continue;
      const reach = get(weights, k) / (get(weights, k) - get(trial, k));
      if (reach > share) continue;
      share = reach;
      leaving = k;
    }
    if (leaving === used) break;
    for (let k: usize = 0; k < used; k++)
      set(weights, k, get(weights, k) + share * (get(trial, k) - get(weights, k)));
    drop(leaving);
  }
  copy(weights, trial, used);
}

/** Lᵀ·trial = y, two unknowns at a time. */
function solveForTrial(): void {
  copy(trial, reduced, used);
  let k = used;
  if (k & 1) {
    const weight = get(trial, --k) * get(reciprocals, k);
    addMultiple(trial, -weight, factor + k * pitch, k);
    set(trial, k, weight);
  }
  while (k > 0) {
    k -= 2;
    const upper = factor + k * pitch;
    const second = get(trial, k + 1) * get(reciprocals, k + 1);
    const first = (get(trial, k) - second * get(upper + pitch, k)) * get(reciprocals, k);
    v128.store(trial + (k << 3), f64x2(first, second));
    const firsts = f64x2.splat(first);
    const seconds = f64x2.splat(second);
    // Downwards, so that the next two unknowns are ready first.
    for (let at = k << 3; at > 0;) {
      at -= 16;
      const known = multiplyAdd2(
        seconds,
        v128.load(upper + pitch + at),
        f64x2.mul(firsts, v128.load(upper + at)),
      );
      v128.store(trial + at, f64x2.sub(v128.load(trial + at), known));
    }
  }
}

/** Deletes an active row, and makes the factor triangular again by Givens rotations. */
function drop(place: usize): void {
  used--;
  for (let k = place; k < used; k++) {
    copy(factor + k * pitch, factor + (k + 1) * pitch, k + 2);
    set(weights, k, get(weights, k + 1));
    store<usize>(indices + (k << 2), indexAt(indices, k + 1));
  }
  for (let k = place, end = factor + used * pitch; k < used; k++) {
    const corner = factor + k * pitch + (k << 3);
    const a = load<f64>(corner);
    const b = load<f64>(corner, 8);
    const reciprocal = 1 / sqrt(a * a + b * b);
    const cosines = f64x2.splat(a * reciprocal);
    const sines = f64x2(b * reciprocal, -b * reciprocal);
    for (let at = corner; at < end; at += pitch) rotate(at, cosines, sines);
    rotate(reduced + (k << 3), cosines, sines);
    set(reciprocals, k, reciprocal);
  }
}

function rotate(at: usize, cosines: v128, sines: v128): void {
  // Two loads, since the last rotation wrote half of this pair, and one across both would stall.
  const pair = v128.load64_lane(at + 8, v128.load64_zero(at), 1);
  v128.store(at, multiplyAdd2(sines, f64x2.shuffle(pair, pair, 1, 0), f64x2.mul(cosines, pair)));
}
