// The active constraints of a projection on a cone, and their multipliers. cone.ts defines the terms.
//
// Let the rows of B be the active constraints. Their multipliers solve B·Bᵀ·λ = −B·t, and with the
// Cholesky factorisation B·Bᵀ = L·Lᵀ that is
//
//   Lᵀ·λ = y,  where y = −L⁻¹·B·t.
//
// L and y are updated as constraints come and go, which takes O(n²) operations and not O(n³).
import { addMultiple, addPairs, copy, dot, get, set } from "../algebra/doubles";
import { multiplyAdd2 } from "../algebra/fused";
import { integerAt, setInteger } from "../records";

/** It is added to the diagonal of B·Bᵀ, so that a dependent constraint can enter and drive another out. */
export const RIDGE: f64 = 1e-12;
/** The ridge lets in more constraints than there are dimensions. Four more keep the rows aligned. */
const SPARE_CAPACITY: usize = 4;
/** The arrays below that come before L, each as long as one of its rows. */
const ARRAY_COUNT: usize = 5;

// There is one set at a time, since routines allocate nothing and each thread has its own instance.
export let activeCount: usize = 0;
let capacity: usize = 0;
/** The bytes from one row of L to the next. */
let stride: usize = 0;

// These are addresses in the scratch space.
/** For each active constraint, its row in the matrix of all constraints. */
let indices: usize = 0;
/** The present λ, which is never negative. */
let multipliers: usize = 0;
/** The reciprocals of L's diagonal. */
let reciprocals: usize = 0;
/** The vector y. */
let rightSide: usize = 0;
/** The solution of Lᵀ·λ = y, which may have negative entries. */
let unconstrained: usize = 0;
/** The lower triangle L. */
let factor: usize = 0;

/** The float64 values of scratch space for a set in `size` dimensions. */
export function activeSetLength(size: usize): usize {
  const rowLength = size + SPARE_CAPACITY;
  return (ARRAY_COUNT + rowLength) * rowLength;
}

export function clearActiveSet(scratch: usize, size: usize): void {
  activeCount = 0;
  capacity = size + SPARE_CAPACITY;
  stride = 8 * capacity;
  indices = scratch;
  multipliers = indices + stride;
  reciprocals = multipliers + stride;
  rightSide = reciprocals + stride;
  unconstrained = rightSide + stride;
  factor = scratch + ARRAY_COUNT * stride;
}

export function isActiveSetFull(): bool {
  return activeCount === capacity;
}

export function activeConstraint(place: usize): usize {
  return integerAt(indices, place);
}

export function multiplierOf(place: usize): f64 {
  return get(multipliers, place);
}

function factorRow(place: usize): usize {
  return factor + place * stride;
}

/**
 * Takes a candidate a by its row of the Gram matrix, and copies B·a to the first free row of L.
 * Returns a·(z − t), which is what the active constraints add to its value.
 */
export function loadCandidate(gramRow: usize): f64 {
  const row = factorRow(activeCount);
  for (let k: usize = 0; k < activeCount; k++) set(row, k, get(gramRow, activeConstraint(k)));
  return dot(row, multipliers, activeCount);
}

/** Activates the candidate that was loaded last. Other constraints may leave the set as a result. */
export function activateCandidate(index: usize, valueAtTarget: f64): void {
  const row = factorRow(activeCount);
  substituteForward(row);
  // The constraint has unit length, so its diagonal entry of B·Bᵀ is 1.
  const pivot = sqrt(max(1 + RIDGE - dot(row, row, activeCount), RIDGE));
  set(row, activeCount, pivot);
  set(reciprocals, activeCount, 1 / pivot);
  set(rightSide, activeCount, (-valueAtTarget - dot(row, rightSide, activeCount)) / pivot);
  set(multipliers, activeCount, 0);
  setInteger(indices, activeCount, index);
  activeCount++;
  updateMultipliers();
}

/** Moves λ towards the unconstrained solution. A constraint whose multiplier reaches 0 on the way is dropped. */
function updateMultipliers(): void {
  for (;;) {
    substituteBack();
    let leaving = activeCount;
    let stepLength: f64 = 1;
    for (let k: usize = 0; k < activeCount; k++) {
      if (get(unconstrained, k) >= 0) continue;
      const stepToZero = get(multipliers, k) / (get(multipliers, k) - get(unconstrained, k));
      if (stepToZero > stepLength) continue;
      stepLength = stepToZero;
      leaving = k;
    }
    if (leaving === activeCount) break;
    for (let k: usize = 0; k < activeCount; k++) {
      const multiplier = get(multipliers, k);
      set(multipliers, k, multiplier + stepLength * (get(unconstrained, k) - multiplier));
    }
    deactivate(leaving);
  }
  copy(multipliers, unconstrained, activeCount);
}

/**
 * Replaces x by L⁻¹·x. Two unknowns at a time share their loads, and halve the chain of sums. With an odd
 * count, the entry after the last gets a value that means nothing.
 */
function substituteForward(x: usize): void {
  for (let k: usize = 0, upperRow = factor; k < activeCount; k += 2, upperRow += 2 * stride) {
    const lowerRow = upperRow + stride;
    let upperSum = f64x2.splat(0);
    let lowerSum = f64x2.splat(0);
    for (let at: usize = 0; at < 8 * k; at += 16) {
      const known = v128.load(x + at);
      upperSum = multiplyAdd2(known, v128.load(upperRow + at), upperSum);
      lowerSum = multiplyAdd2(known, v128.load(lowerRow + at), lowerSum);
    }
    const sums = addPairs(upperSum, lowerSum);
    const first = (get(x, k) - f64x2.extract_lane(sums, 0)) * get(reciprocals, k);
    const rest = get(x, k + 1) - f64x2.extract_lane(sums, 1) - first * get(lowerRow, k);
    v128.store(x + 8 * k, f64x2(first, rest * get(reciprocals, k + 1)));
  }
}

/** Solves Lᵀ·λ = y for `unconstrained`, two unknowns at a time, from the last to the first. */
function substituteBack(): void {
  copy(unconstrained, rightSide, activeCount);
  let k = activeCount;
  if (k % 2 === 1) {
    k--;
    const last = get(unconstrained, k) * get(reciprocals, k);
    addMultiple(unconstrained, -last, factorRow(k), k);
    set(unconstrained, k, last);
  }
  while (k > 0) {
    k -= 2;
    const upperRow = factorRow(k);
    const lowerRow = upperRow + stride;
    const second = get(unconstrained, k + 1) * get(reciprocals, k + 1);
    const first = (get(unconstrained, k) - second * get(lowerRow, k)) * get(reciprocals, k);
    v128.store(unconstrained + 8 * k, f64x2(first, second));
    const firsts = f64x2.splat(first);
    const seconds = f64x2.splat(second);
    // Take both out of the equations that are left. Going backwards has the next two ready first.
    let at: usize = 8 * k;
    while (at > 0) {
      at -= 16;
      const ofFirst = f64x2.mul(firsts, v128.load(upperRow + at));
      const ofBoth = multiplyAdd2(seconds, v128.load(lowerRow + at), ofFirst);
      v128.store(unconstrained + at, f64x2.sub(v128.load(unconstrained + at), ofBoth));
    }
  }
}

/** Deletes a constraint's row of L. Each later row then has one entry too many, which a Givens rotation removes. */
function deactivate(place: usize): void {
  activeCount--;
  for (let k = place; k < activeCount; k++) {
    copy(factorRow(k), factorRow(k + 1), k + 2);
    set(multipliers, k, get(multipliers, k + 1));
    setInteger(indices, k, activeConstraint(k + 1));
  }
  const factorEnd = factorRow(activeCount);
  for (let k = place; k < activeCount; k++) {
    const diagonal = factorRow(k) + 8 * k;
    const onDiagonal = get(diagonal, 0);
    const beyondDiagonal = get(diagonal, 1);
    const reciprocal = 1 / sqrt(onDiagonal * onDiagonal + beyondDiagonal * beyondDiagonal);
    const cosines = f64x2.splat(onDiagonal * reciprocal);
    const sines = f64x2(beyondDiagonal * reciprocal, -beyondDiagonal * reciprocal);
    for (let at = diagonal; at < factorEnd; at += stride) rotatePair(at, cosines, sines);
    rotatePair(rightSide + 8 * k, cosines, sines);
    set(reciprocals, k, reciprocal);
  }
}

/** Turns the pair (a, b) at an address into (a·cos + b·sin, b·cos − a·sin). */
function rotatePair(at: usize, cosines: v128, sines: v128): void {
  // The last rotation wrote half of this pair, so one load across both halves would stall.
  const pair = v128.load64_lane(at + 8, v128.load64_zero(at), 1);
  v128.store(at, multiplyAdd2(sines, f64x2.shuffle(pair, pair, 1, 0), f64x2.mul(cosines, pair)));
}
