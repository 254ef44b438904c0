// The projection of a point on a cone, to which multi-tissue deconvolution reduces
// (src/optim/constrained-least-squares.ts). It works on one voxel at a time, in float64.
//
//   Minimise |z − t|² subject to A·z ≥ 0,
//
// where t is the target, and each row aᵢ of A is a constraint of unit length. The solution is
// z = t + Σ λᵢ·aᵢ, with Lagrange multipliers λ ≥ 0 that minimise |z|². That is non-negative least squares
// in λ, which the active-set method solves (Lawson and Hanson 1974, chapter 23).
//
// A constraint is violated if aᵢ·z < 0. It is active while it is held at aᵢ·z = 0, and only then has
// a multiplier. Each pass here tests all constraints, and activates some of the most violated.
// active-set.ts keeps the active ones, and finds their multipliers.
import { addMultiple, copy, dot, get, multiplyDoubles } from "../algebra/doubles";
import { integerAt, setInteger } from "../records";
import {
  activateCandidate,
  activeConstraint,
  activeCount,
  activeSetLength,
  clearActiveSet,
  isActiveSetFull,
  loadCandidate,
  multiplierOf,
  RIDGE,
} from "./active-set";

/** A violation of up to this share of the target's length is rounding error. */
const TOLERANCE: f64 = 1e-8;
/** A pass costs as much as five activations, so it names up to this many candidates and not just one. */
const MAX_CANDIDATES: usize = 24;
/** Each activation moves z. A later candidate is skipped unless this share of its violation is left. */
const MIN_VIOLATION_LEFT: f64 = 0.7;

/** The float64 values of scratch space: the active set, A·t, A·z and the candidates. */
export function coneScratchLength(count: usize, size: usize): usize {
  return activeSetLength(size) + 2 * count + MAX_CANDIDATES;
}

/**
 * Writes z to `solution`. `constraints` is A, of `count` rows and `size` columns, which are both multiples
 * of 4. `gram` is A·Aᵀ. Returns whether it converged within `maxPasses`.
 */
export function projectOnCone(
  constraints: usize,
  gram: usize,
  target: usize,
  solution: usize,
  scratch: usize,
  count: usize,
  size: usize,
  maxPasses: i32,
): bool {
  clearActiveSet(scratch, size);
  const valuesAtTarget = scratch + 8 * activeSetLength(size);
  const values = valuesAtTarget + 8 * count;
  const candidates = values + 8 * count;
  const tolerance = TOLERANCE * sqrt(dot(target, target, size));

  for (let pass = 0; pass < maxPasses; pass++) {
    // Form z = t + Σ λᵢ·aᵢ, and the value aᵢ·z of every constraint.
    copy(solution, target, size);
    let largestMultiplier: f64 = 0;
    for (let k: usize = 0; k < activeCount; k++) {
      const multiplier = multiplierOf(k);
      addMultiple(solution, multiplier, constraints + 8 * size * activeConstraint(k), size);
      if (multiplier > largestMultiplier) largestMultiplier = multiplier;
    }
    multiplyDoubles(constraints, solution, values, <i32>count, <i32>size);
    if (pass === 0) copy(valuesAtTarget, values, count);

    // Even at the optimum, the ridge leaves each active constraint violated by RIDGE·λ.
    const limit = -tolerance - 2 * RIDGE * largestMultiplier;
    const candidateCount = listMostViolated(values, count, limit, candidates);
    if (candidateCount === 0) return true;

    for (let place: usize = 0; place < candidateCount; place++) {
      if (isActiveSetFull()) return false;
      const index = integerAt(candidates, place);
      const valueAtTarget = get(valuesAtTarget, index);
      const valueNow = valueAtTarget + loadCandidate(gram + 8 * count * index);
      if (valueNow > MIN_VIOLATION_LEFT * get(values, index)) continue;
      activateCandidate(index, valueAtTarget);
    }
  }
  return false;
}

/**
 * Cuts the constraints into `MAX_CANDIDATES` runs, and lists the lowest of each run if its value is under
 * `limit`. The list is sorted, with the lowest value first. Returns its length.
 */
function listMostViolated(values: usize, count: usize, limit: f64, list: usize): usize {
  const runLength = (count + MAX_CANDIDATES - 1) / MAX_CANDIDATES;
  let listed: usize = 0;
  for (let first: usize = 0; first < count; first += runLength) {
    const worst = indexOfLowest(values, first, min(first + runLength, count), limit);
    const value = get(values, worst);
    if (!(value < limit)) continue;
    let place = listed;
    while (place > 0 && get(values, integerAt(list, place - 1)) > value) {
      setInteger(list, place, integerAt(list, place - 1));
      place--;
    }
    setInteger(list, place, worst);
    listed++;
  }
  return listed;
}

/** The index of the lowest value from `first` up to `end`, or `first` if none is under `limit`. */
function indexOfLowest(values: usize, first: usize, end: usize, limit: f64): usize {
  let best = first;
  let lowest = f64x2.splat(limit);
  for (let index = first; index < end; index++) {
    const value = v128.load64_splat(values + 8 * index);
    // This is `if (value < lowest) best = index`. A branch would be mispredicted too often, so the
    // comparison's mask, of all ones or all zeros, makes the choice.
    const mask = <usize>i32x4.extract_lane(f64x2.lt(value, lowest), 0);
    best ^= (best ^ index) & mask;
    lowest = f64x2.pmin(lowest, value);
  }
  return best;
}
