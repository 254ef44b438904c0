// The eigenvalues and eigenvectors of symmetric 3×3 matrices, such as diffusion tensors.
//
// The method is cyclic Jacobi (Golub and Van Loan, Matrix Computations, §8.5). Unlike the closed form, it
// keeps full accuracy and orthogonal vectors when two eigenvalues coincide, as they do in a single fibre.
// Each step runs along the whole tile, so that one voxel's roots and divisions overlap the next one's.

/** A sweep zeroes each off-diagonal entry once. Convergence is quadratic, so this many are ample. */
const MAX_SWEEPS = 8;
/** An entry under this share of the largest counts as zero. It is below rounding, and far above the slow subnormal numbers. */
const NEGLIGIBLE: f32 = 1e-8;

// V8 loads a vector from memory faster than it builds a literal. These are the table, and each constant's byte in it.
const CONSTANTS = memory.data<f32>([NEGLIGIBLE, 0.5, 1, -0.0]);
const HALF_AT = 4;
const ONE_AT = 8;
const SIGN_BIT_AT = 12;

/** The rows of the scratch tile: three off-diagonal entries, the scale, and a rotation's cosine and sine. */
export function eigenScratchRows(): i32 {
  return 6;
}

/**
 * `tensors` has rows xx, yy, zz, xy, xz, yz. `values` gets 3 rows, descending, and `vectors` 9: the
 * unit eigenvectors in that order, each with its largest component positive.
 */
export function eigenSymmetric3(
  tensors: usize,
  values: usize,
  vectors: usize,
  scratch: usize,
  width: i32,
): void {
  const stride = (<usize>width) << 2;
  // Off-diagonal entry r couples the two axes other than r.
  const couplings = scratch;
  const scales = scratch + 3 * stride;
  const angles = scratch + 4 * stride;
  for (let column: usize = 0; column < stride; column += 16) {
    loadScaled(tensors + column, values + column, couplings + column, scales + column, stride);
    // The vectors start as the identity, whose entries 0, 4 and 8 are 1.
    for (let k: usize = 0; k < 9; k++)
      v128.store(vectors + column + k * stride, f32x4.splat(k % 4 === 0 ? 1 : 0));
  }
  // Three steps in a row with nothing to rotate mean that every voxel has converged.
  for (let step = 0, idle = 0; step < 3 * MAX_SWEEPS && idle < 3; step++) {
    const r = <usize>(2 - (step % 3));
    const p: usize = r === 0 ? 1 : 0;
    const q: usize = r === 2 ? 1 : 2;
    const coupling = couplings + r * stride;
    if (!zeroCoupling(values + p * stride, values + q * stride, coupling, angles, stride)) {
      idle++;
      continue;
    }
    idle = 0;
    rotateRows(couplings + q * stride, couplings + p * stride, angles, stride);
    for (let k: usize = 0; k < 3; k++)
      rotateRows(vectors + (3 * p + k) * stride, vectors + (3 * q + k) * stride, angles, stride);
  }
  for (let column: usize = 0; column < stride; column += 16) {
    sortPair(values + column, vectors + column, stride);
    sortPair(values + column + stride, vectors + column + 3 * stride, stride);
    sortPair(values + column, vectors + column, stride);
    for (let k: usize = 0; k < 3; k++) {
      const value = values + column + k * stride;
      v128.store(value, f32x4.mul(v128.load(value), v128.load(scales + column)));
      fixSign(vectors + column + 3 * k * stride, stride);
    }
  }
}

/** Divides a tensor by its largest entry, so that squares neither overflow nor vanish. */
function loadScaled(
  tensor: usize,
  diagonal: usize,
  couplings: usize,
  scales: usize,
  stride: usize,
): void {
  let scale = f32x4.splat(f32.MIN_NORMAL_VALUE);
  for (let k: usize = 0; k < 6; k++)
    scale = f32x4.pmax(scale, f32x4.abs(v128.load(tensor + k * stride)));
  v128.store(scales, scale);
  for (let k: usize = 0; k < 3; k++) {
    v128.store(diagonal + k * stride, f32x4.div(v128.load(tensor + k * stride), scale));
    v128.store(couplings + k * stride, f32x4.div(v128.load(tensor + (5 - k) * stride), scale));
  }
}

/**
 * Zeroes a row of off-diagonal entries, and stores the cosines and sines that do it as two rows of
 * `angles`. Voxels that have converged turn by exactly nothing. Returns false if all have.
 */
function zeroCoupling(
  first: usize,
  second: usize,
  couplings: usize,
  angles: usize,
  stride: usize,
): bool {
  let anyActive = i32x4.splat(0);
  for (let at: usize = 0; at < stride; at += 16) {
    const coupling = v128.load(couplings + at);
    const active = f32x4.gt(f32x4.abs(coupling), v128.load32_splat(CONSTANTS));
    const gap = f32x4.mul(
      f32x4.sub(v128.load(second + at), v128.load(first + at)),
      v128.load32_splat(CONSTANTS, HALF_AT),
    );
    const radius = f32x4.sqrt(f32x4.add(f32x4.mul(gap, gap), f32x4.mul(coupling, coupling)));
    const signedRadius = v128.or(radius, v128.and(gap, v128.load32_splat(CONSTANTS, SIGN_BIT_AT)));
    v128.store(
      angles + stride + at,
      v128.and(f32x4.div(coupling, f32x4.add(gap, signedRadius)), active),
    );
    anyActive = v128.or(anyActive, active);
  }
  for (let at: usize = 0; at < stride; at += 16) {
    const one = v128.load32_splat(CONSTANTS, ONE_AT);
    const tangent = v128.load(angles + stride + at);
    const cosine = f32x4.div(one, f32x4.sqrt(f32x4.add(one, f32x4.mul(tangent, tangent))));
    const shift = f32x4.mul(tangent, v128.load(couplings + at));
    v128.store(first + at, f32x4.sub(v128.load(first + at), shift));
    v128.store(second + at, f32x4.add(v128.load(second + at), shift));
    v128.store(couplings + at, f32x4.splat(0));
    v128.store(angles + at, cosine);
    v128.store(angles + stride + at, f32x4.mul(tangent, cosine));
  }
  return v128.any_true(anyActive);
}

function rotateRows(first: usize, second: usize, angles: usize, stride: usize): void {
  for (let at: usize = 0; at < stride; at += 16) {
    const cosine = v128.load(angles + at);
    const sine = v128.load(angles + stride + at);
    const a = v128.load(first + at);
    const b = v128.load(second + at);
    v128.store(first + at, f32x4.sub(f32x4.mul(cosine, a), f32x4.mul(sine, b)));
    v128.store(second + at, f32x4.add(f32x4.mul(sine, a), f32x4.mul(cosine, b)));
  }
}

/** Puts an eigenvalue and the next one, with their vectors, in descending order. */
function sortPair(value: usize, vector: usize, stride: usize): void {
  const lanes = f32x4.lt(v128.load(value), v128.load(value + stride));
  swap(value, value + stride, lanes);
  for (let k: usize = 0; k < 3; k++) swap(vector + k * stride, vector + (3 + k) * stride, lanes);
}

function swap(first: usize, second: usize, lanes: v128): void {
  const a = v128.load(first);
  const b = v128.load(second);
  v128.store(first, v128.bitselect(b, a, lanes));
  v128.store(second, v128.bitselect(a, b, lanes));
}

/** Makes the largest component of a vector positive. */
function fixSign(vector: usize, stride: usize): void {
  let largest = v128.load(vector);
  for (let axis: usize = 1; axis < 3; axis++) {
    const component = v128.load(vector + axis * stride);
    largest = v128.bitselect(
      component,
      largest,
      f32x4.gt(f32x4.abs(component), f32x4.abs(largest)),
    );
  }
  const sign = v128.and(largest, v128.load32_splat(CONSTANTS, SIGN_BIT_AT));
  for (let at = vector; at < vector + 3 * stride; at += stride) {
    // Adding zero turns −0 into 0, so that a voxel's bytes do not depend on its neighbours' sweeps.
    v128.store(at, f32x4.add(v128.xor(v128.load(at), sign), f32x4.splat(0)));
  }
}
