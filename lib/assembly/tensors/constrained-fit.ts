// Linear constraints on one voxel's least-squares estimate x̂, whose normal matrix is L·Lᵀ.
//
//   Minimise |Lᵀ·(x − x̂)|² subject to C·x ≥ 0.
//
// With z = Lᵀ·x, that is the projection of a point on a cone, which odfs/cone.ts describes. Here L differs
// from voxel to voxel, and so do the cone's normals a = L⁻¹·c. Few are ever needed, so the constraints are
// tested on x, and a normal is made only for a candidate to be activated. The active set is in float64.
import { ConstraintField, ConstraintOutcome } from "../../src/parallel/simd-records";
import { combineRows, dotRows } from "../algebra/dot-rows";
import { addMultiple, dot, set } from "../algebra/doubles";
import { clearRow } from "../algebra/rows";
import {
  activateCandidate,
  activeConstraint,
  activeCount,
  activeSetLength,
  clearActiveSet,
  isActiveSetFull,
  loadCandidate,
  multiplierOf,
} from "../odfs/active-set";
import { integerAt } from "../records";

/** Vectors of unknowns are padded with zeros to this length, which is what `combineRows` works on. */
const PADDED: usize = 32;
const ROW_BYTES: usize = 4 * PADDED;
/** A violation of up to this share of the largest unknown is rounding. Near a corner, x may be off by 300 times as much. */
const TOLERANCE: f32 = 1e-7;
/** Each pass takes one candidate from each of this many groups. Constraint i is in group i mod `GROUPS`. */
const GROUPS: usize = 16;
/** Each activation moves x. A later candidate is skipped unless this share of its violation is left. */
const MIN_VIOLATION_LEFT: f64 = 0.5;
/** A constraint's index takes the place of these last bits of its value, so that one comparison carries both. */
const INDEX_BITS: u32 = 1023;
/** Tissue takes under ten passes. Far more mean that rounding has the active set going in circles. */
const MAX_PASSES = 200;

let unknowns: usize = 0;
/** The number of unknowns, rounded up to a multiple of 4. */
let size: usize = 0;
let count: usize = 0;

// These are addresses of float32 in the scratch space.
/** The vector x̂. */
let estimate: usize = 0;
/** The present x. */
let solution: usize = 0;
/** A vector on its way from one step to the next. */
let spare: usize = 0;
/** For each group, its most violated constraint's value and index. */
let candidates: usize = 0;
/** The lower triangle L⁻¹, in padded rows. */
let inverse: usize = 0;
/** The products C·x̂. */
let valuesAtEstimate: usize = 0;
/** The products C·x. */
let values: usize = 0;

// These are addresses of float64.
/** The sum Σ λᵢ·aᵢ, by which the constraints have moved z. */
let shift: usize = 0;
/** A candidate's products with the active normals, each at the index of its constraint. */
let gramRow: usize = 0;
/** A row for each constraint, which holds its unit normal once it has been a candidate. */
let normals: usize = 0;
let activeSet: usize = 0;

/** The float64 values of scratch space for `constrainEstimate`. It must start as zeros. */
export function constraintScratchLength(constraints: usize): usize {
  const floats: usize = (4 + PADDED) * PADDED + 2 * constraints;
  return floats / 2 + PADDED + constraints * (1 + PADDED) + activeSetLength(PADDED);
}

function layOut(problem: usize): void {
  unknowns = integerAt(problem, ConstraintField.unknowns);
  size = (unknowns + 3) & ~3;
  count = integerAt(problem, ConstraintField.count);
  estimate = integerAt(problem, ConstraintField.scratch);
  solution = estimate + ROW_BYTES;
  spare = solution + ROW_BYTES;
  candidates = spare + ROW_BYTES;
  inverse = candidates + ROW_BYTES;
  valuesAtEstimate = inverse + PADDED * ROW_BYTES;
  values = valuesAtEstimate + 4 * count;
  shift = values + 4 * count;
  gramRow = shift + 8 * PADDED;
  normals = gramRow + 8 * count;
  activeSet = normals + 8 * PADDED * count;
}

/**
 * Replaces one column of the tile of estimates by the solution, and returns a `ConstraintOutcome`.
 * `problem` is a record of `ConstraintField`.
 */
export function constrainEstimate(problem: usize, column: usize): i32 {
  layOut(problem);
  const stride = integerAt(problem, ConstraintField.stride);
  const inTile = integerAt(problem, ConstraintField.estimates) + 4 * column;
  const rows = integerAt(problem, ConstraintField.rows);
  const columns = integerAt(problem, ConstraintField.columns);
  let largest: f32 = 0;
  for (let k: usize = 0; k < unknowns; k++) {
    const value = load<f32>(inTile + k * stride);
    store<f32>(estimate + 4 * k, value);
    if (abs(value) > largest) largest = abs(value);
  }
  const limit = -TOLERANCE * largest;
  combineRows(columns, estimate, valuesAtEstimate, <i32>unknowns, <i32>count);
  let listed = listMostViolated(valuesAtEstimate, limit);
  if (listed === 0) return ConstraintOutcome.met;

  invertFactor(integerAt(problem, ConstraintField.factors) + 4 * column, stride);
  clearActiveSet(activeSet, size);
  let outcome = ConstraintOutcome.notConverged;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const hasMoved = activateCandidates(rows, listed, limit);
    formSolution();
    if (isActiveSetFull()) break;
    combineRows(columns, solution, values, <i32>unknowns, <i32>count);
    listed = listMostViolated(values, limit);
    // What float32 takes for a violation may be none in float64.
    if (listed > 0 && hasMoved) continue;
    outcome = ConstraintOutcome.enforced;
    break;
  }
  for (let k: usize = 0; k < unknowns; k++)
    store<f32>(inTile + k * stride, load<f32>(solution + 4 * k));
  return outcome;
}

/** Lists each group's lowest value if it is under `limit`, with the lowest of all first. Returns their number. */
function listMostViolated(products: usize, limit: f32): usize {
  // Read as unsigned integers, negative numbers are above all others, and grow with their magnitude.
  const valueBits = i32x4.splat(~INDEX_BITS);
  const step = i32x4.splat(<i32>GROUPS);
  for (let group: usize = 0; group < GROUPS; group += 4) {
    let indices = i32x4.add(i32x4.splat(<i32>group), i32x4(0, 1, 2, 3));
    let worst = i32x4.splat(0);
    for (let at: usize = 4 * group; at < 4 * count; at += 4 * GROUPS) {
      worst = i32x4.max_u(worst, v128.or(v128.and(v128.load(products + at), valueBits), indices));
      indices = i32x4.add(indices, step);
    }
    v128.store(spare + 4 * group, worst);
  }
  const threshold = reinterpret<u32>(limit) | INDEX_BITS;
  let listed: usize = 0;
  for (let group: usize = 0; group < GROUPS; group++) {
    const key = load<u32>(spare + 4 * group);
    if (key <= threshold) continue;
    let at = candidates + 4 * listed;
    for (; at > candidates && load<u32>(at - 4) < key; at -= 4) store<u32>(at, load<u32>(at - 4));
    store<u32>(at, key);
    listed++;
  }
  return listed;
}

/** Takes L as `solveSymmetric` leaves it in a tile. Each row of L⁻¹ is a combination of those above it. */
function invertFactor(factor: usize, stride: usize): void {
  for (let i: usize = 0; i < unknowns; i++, factor += i * stride) {
    const reciprocal = load<f32>(factor + i * stride);
    for (let k: usize = 0; k < i; k++)
      store<f32>(spare + 4 * k, -reciprocal * load<f32>(factor + k * stride));
    const row = inverse + i * ROW_BYTES;
    combineRows(inverse, spare, row, <i32>i, <i32>PADDED);
    store<f32>(row + 4 * i, reciprocal);
  }
}

function normalOf(index: usize): usize {
  return normals + 8 * size * index;
}

/** Makes a constraint's unit normal, and returns the factor by which L⁻¹·c was scaled to it. */
function makeNormal(rows: usize, index: usize): f64 {
  dotRows(inverse, 0, rows + index * ROW_BYTES, spare, <i32>size, <i32>PADDED);
  const normal = normalOf(index);
  for (let k: usize = 0; k < size; k += 2)
    v128.store(normal + 8 * k, f64x2.promote_low_f32x4(v128.load64_zero(spare + 4 * k)));
  const scale = 1 / sqrt(dot(normal, normal, size));
  for (let at = normal; at < normal + 8 * size; at += 16)
    v128.store(at, f64x2.mul(v128.load(at), f64x2.splat(scale)));
  return scale;
}

/** Activates those of the listed constraints that are still violated in their turn. Returns whether any was. */
function activateCandidates(rows: usize, listed: usize, limit: f32): bool {
  let hasMoved = false;
  for (let place: usize = 0; place < listed && !isActiveSetFull(); place++) {
    const index = <usize>(load<u32>(candidates + 4 * place) & INDEX_BITS);
    const scale = makeNormal(rows, index);
    for (let k: usize = 0; k < activeCount; k++) {
      const other = activeConstraint(k);
      set(gramRow, other, dot(normalOf(index), normalOf(other), size));
    }
    const valueAtEstimate = scale * load<f32>(valuesAtEstimate + 4 * index);
    const valueNow = valueAtEstimate + loadCandidate(gramRow);
    const valueListed = hasMoved ? load<f32>(candidates + 4 * place) : limit;
    if (valueNow > MIN_VIOLATION_LEFT * scale * valueListed) continue;
    activateCandidate(index, valueAtEstimate);
    hasMoved = true;
  }
  return hasMoved;
}

/** Forms x = x̂ + L⁻ᵀ·Σ λᵢ·aᵢ. */
function formSolution(): void {
  clearRow(shift, 8 * size);
  for (let k: usize = 0; k < activeCount; k++)
    addMultiple(shift, multiplierOf(k), normalOf(activeConstraint(k)), size);
  for (let k: usize = 0; k < size; k += 2)
    v128.store64_lane(spare + 4 * k, f32x4.demote_f64x2_zero(v128.load(shift + 8 * k)), 0);
  combineRows(inverse, spare, solution, <i32>unknowns, <i32>PADDED);
  for (let at: usize = 0; at < 4 * size; at += 16)
    v128.store(solution + at, f32x4.add(v128.load(solution + at), v128.load(estimate + at)));
}
