// One step s of Levenberg–Marquardt (src/optim/levenberg-marquardt.ts). With the Jacobian J, the residuals r
// and the damping μ, it solves
//
//   (JᵀJ + μ·D)·s = Jᵀr,
//
// where D is diagonal. It has a share of JᵀJ's own diagonal, as in Marquardt's method, and a part that is the same for
// all unknowns once each is counted in its own scale, as in Levenberg's. Jᵀr is half the negative gradient of the cost.
// The first `bounded` unknowns must stay from 0 to 1. One that meets a bound is held there, and the equations
// are solved again for those that are still free. The systems are too small for SIMD.
import { get, set } from "../algebra/doubles";
import { integerAt, setInteger } from "../records";

/** D's share of JᵀJ's diagonal. More would slow the steps along a valley that lies across the unknowns. */
const OWN_CURVATURE: f64 = 0.1;
/** D's constant, as a share of the largest diagonal entry. Without it, an unknown of no effect would leap. */
const SHARED_CURVATURE: f64 = 1e-2;
/** The largest diagonal entry counts as at least this, so that a Jacobian of zeros is damped too. */
const MIN_CURVATURE: f64 = 1e-20;
/** A pivot under this share of its diagonal entry is rounding error. */
const SINGULAR: f64 = 1e-11;

/** The float64 values of scratch space: four vectors and a square matrix. */
export function dampedStepScratchLength(unknowns: usize): usize {
  return 4 * unknowns + unknowns * unknowns;
}

/** An entry of a lower triangle of float32 that is packed row by row. */
function entry(lower: usize, row: usize, column: usize): f64 {
  return load<f32>(lower + ((row * (row + 1)) << 1) + (column << 2));
}

/**
 * Solves the damped equations of the `count` unknowns in the list `free`, by an LDLᵀ factorisation. `x` holds
 * their right sides, and gets the solution. Returns false if they are singular.
 */
function solveFree(
  products: usize,
  free: usize,
  count: usize,
  diagonals: usize,
  x: usize,
  factor: usize,
): bool {
  // The factor has L below its diagonal, the pivots' reciprocals on it, and the pivots times Lᵀ above it.
  const stride = count << 3;
  for (let i: usize = 0, row = factor; i < count; i++, row += stride) {
    const unknown = integerAt(free, i);
    const diagonal = get(diagonals, unknown);
    let pivot = diagonal;
    let rightSide = get(x, i);
    for (let j: usize = 0, above = factor; j < i; j++, above += stride) {
      let rest = entry(products, unknown, integerAt(free, j));
      for (let k: usize = 0; k < j; k++) rest -= get(row, k) * get(factor + k * stride, j);
      const multiplier = rest * get(above, j);
      set(above, i, rest);
      set(row, j, multiplier);
      pivot -= multiplier * rest;
      rightSide -= multiplier * get(x, j);
    }
    if (!(pivot > SINGULAR * diagonal && pivot > 0)) return false;
    set(row, i, 1 / pivot);
    set(x, i, rightSide);
  }
  for (let i = count; i-- > 0;) {
    const row = factor + i * stride;
    let rest = get(x, i);
    for (let j = count - 1; j > i; j--) rest -= get(row, j) * get(x, j);
    set(x, i, rest * get(row, i));
  }
  return true;
}

/** How far a step would lower the cost if the model were linear: 2·sᵀJᵀr − sᵀJᵀJs. */
function predictedDecrease(products: usize, step: usize, unknowns: usize): f64 {
  let sum: f64 = 0;
  for (let i: usize = 0; i < unknowns; i++) {
    let rest = entry(products, unknowns, i);
    for (let j: usize = 0; j < i; j++) rest -= entry(products, i, j) * get(step, j);
    sum += get(step, i) * (2 * rest - entry(products, i, i) * get(step, i));
  }
  return sum;
}

/** The bound that a value outside the unit interval has crossed. */
function crossedBound(value: f64): f64 {
  return value > 1 ? 1 : 0;
}

/**
 * Writes the step from `state`. `products` is the lower triangle of JᵀJ, with Jᵀr as one more row, in float32.
 * `scales` has the size of a large step in each unknown. Returns the predicted decrease of the cost, or NaN if the equations are singular.
 */
export function dampedStep(
  products: usize,
  state: usize,
  scales: usize,
  step: usize,
  scratch: usize,
  unknowns: usize,
  bounded: usize,
  damping: f64,
): f64 {
  const free = scratch;
  const rightSides = free + 8 * unknowns;
  const fullStep = rightSides + 8 * unknowns;
  const diagonals = fullStep + 8 * unknowns;
  const factor = diagonals + 8 * unknowns;

  // An unknown is free unless it lies on a bound, and the negative gradient points out through that bound.
  let freeCount: usize = 0;
  let largestCurvature = MIN_CURVATURE;
  for (let i: usize = 0; i < unknowns; i++) {
    const negativeGradient = entry(products, unknowns, i);
    set(step, i, 0);
    if (i < bounded && (negativeGradient > 0 ? get(state, i) >= 1 : get(state, i) <= 0)) continue;
    set(rightSides, i, negativeGradient);
    setInteger(free, freeCount, i);
    freeCount++;
    const curvature = entry(products, i, i) * get(scales, i) * get(scales, i);
    if (curvature > largestCurvature) largestCurvature = curvature;
  }
  const sharedCurvature = SHARED_CURVATURE * largestCurvature;
  for (let i: usize = 0; i < unknowns; i++) {
    const curvature = entry(products, i, i);
    const shared = sharedCurvature / (get(scales, i) * get(scales, i));
    set(diagonals, i, curvature + damping * (OWN_CURVATURE * curvature + shared));
  }

  for (;;) {
    for (let k: usize = 0; k < freeCount; k++)
      set(fullStep, k, get(rightSides, integerAt(free, k)));
    if (!solveFree(products, free, freeCount, diagonals, fullStep, factor)) return NaN;

    // Go from the step so far towards the full one, until the first bound is met.
    let length: f64 = 1;
    let blocked = freeCount;
    for (let k: usize = 0; k < freeCount && integerAt(free, k) < bounded; k++) {
      const i = integerAt(free, k);
      const target = get(state, i) + get(fullStep, k);
      if (target >= 0 && target <= 1) continue;
      const lengthToBound =
        (crossedBound(target) - get(state, i) - get(step, i)) / (get(fullStep, k) - get(step, i));
      if (!(lengthToBound < length)) continue;
      length = lengthToBound;
      blocked = k;
    }
    for (let k: usize = 0; k < freeCount; k++) {
      const i = integerAt(free, k);
      set(step, i, get(step, i) + length * (get(fullStep, k) - get(step, i)));
    }
    if (blocked === freeCount) break;

    // Hold that unknown at its bound, and move its part of each other equation to the right side.
    const held = integerAt(free, blocked);
    const heldStep = crossedBound(get(state, held) + get(fullStep, blocked)) - get(state, held);
    set(step, held, heldStep);
    freeCount--;
    for (let k: usize = 0; k < freeCount; k++) {
      const i = integerAt(free, k < blocked ? k : k + 1);
      setInteger(free, k, i);
      const coupling = entry(products, max(i, held), min(i, held));
      set(rightSides, i, get(rightSides, i) - heldStep * coupling);
    }
  }
  return predictedDecrease(products, step, unknowns);
}
