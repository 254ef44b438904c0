// Cyclic Jacobi (Golub and Van Loan, Matrix Computations, §8.5). Unlike the closed form, it keeps
// full accuracy and orthogonal vectors when two eigenvalues coincide, as they do in a single fibre.

const MAX_SWEEPS = 8;
/** Of the largest entry: below float32 rounding, and far above the slow subnormal numbers. */
const NEGLIGIBLE: f32 = 1e-8;

// Four matrices at a time. Off-diagonal entry r couples the two axes other than r.
const DIAGONAL = memory.data(3 * 16, 16);
const COUPLING = memory.data(3 * 16, 16);
const VECTORS = memory.data(9 * 16, 16);

/**
 * `tensors` has rows xx, yy, zz, xy, xz, yz. `values` gets 3 rows, descending, and `vectors` 9: the
 * unit eigenvectors in that order, each with its largest component positive.
 */
export function eigenSymmetric3(tensors: usize, values: usize, vectors: usize, width: i32): void {
  const stride = (<usize>width) << 2;
  for (let column: usize = 0; column < stride; column += 16) {
    const scale = loadScaled(tensors + column, stride);
    for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
      if (!(rotate(0, 1, 2) | rotate(0, 2, 1) | rotate(1, 2, 0))) break;
    }
    order(0, 1);
    order(1, 2);
    order(0, 1);
    for (let k: usize = 0; k < 3; k++) {
      v128.store(values + column + k * stride, f32x4.mul(get(DIAGONAL, k), scale));
      storeVector(k, vectors + column + 3 * k * stride, stride);
    }
  }
}

function get(table: usize, index: usize): v128 {
  return v128.load(table + (index << 4));
}

function put(table: usize, index: usize, value: v128): void {
  v128.store(table + (index << 4), value);
}

function loadScaled(tensor: usize, stride: usize): v128 {
  let scale = f32x4.splat(f32.MIN_NORMAL_VALUE);
  for (let k: usize = 0; k < 6; k++) {
    scale = f32x4.pmax(scale, f32x4.abs(v128.load(tensor + k * stride)));
  }
  for (let k: usize = 0; k < 3; k++) {
    put(DIAGONAL, k, f32x4.div(v128.load(tensor + k * stride), scale));
    put(COUPLING, k, f32x4.div(v128.load(tensor + (5 - k) * stride), scale));
  }
  for (let k: usize = 0; k < 9; k++) put(VECTORS, k, f32x4.splat(k & 3 ? 0 : 1));
  return scale;
}

/** Zeroes entry (p, q). Lanes that have converged turn by exactly nothing. Returns 0 if all have. */
function rotate(p: usize, q: usize, r: usize): i32 {
  const coupling = get(COUPLING, r);
  const active = f32x4.gt(f32x4.abs(coupling), f32x4.splat(NEGLIGIBLE));
  put(COUPLING, r, f32x4.splat(0));
  if (!v128.any_true(active)) return 0;

  const one = f32x4.splat(1);
  const gap = f32x4.mul(f32x4.sub(get(DIAGONAL, q), get(DIAGONAL, p)), f32x4.splat(0.5));
  const radius = f32x4.sqrt(f32x4.add(f32x4.mul(gap, gap), f32x4.mul(coupling, coupling)));
  const signedRadius = v128.or(radius, v128.and(gap, i32x4.splat(i32.MIN_VALUE)));
  const tangent = v128.and(f32x4.div(coupling, f32x4.add(gap, signedRadius)), active);
  const cosine = f32x4.div(one, f32x4.sqrt(f32x4.add(one, f32x4.mul(tangent, tangent))));
  const sine = f32x4.mul(tangent, cosine);

  const shift = f32x4.mul(tangent, coupling);
  put(DIAGONAL, p, f32x4.sub(get(DIAGONAL, p), shift));
  put(DIAGONAL, q, f32x4.add(get(DIAGONAL, q), shift));
  turn(COUPLING, q, p, cosine, sine);
  for (let k: usize = 0; k < 3; k++) turn(VECTORS, 3 * p + k, 3 * q + k, cosine, sine);
  return 1;
}

function turn(table: usize, i: usize, j: usize, cosine: v128, sine: v128): void {
  const a = get(table, i);
  const b = get(table, j);
  put(table, i, f32x4.sub(f32x4.mul(cosine, a), f32x4.mul(sine, b)));
  put(table, j, f32x4.add(f32x4.mul(sine, a), f32x4.mul(cosine, b)));
}

function order(p: usize, q: usize): void {
  const lanes = f32x4.lt(get(DIAGONAL, p), get(DIAGONAL, q));
  swap(DIAGONAL, p, q, lanes);
  for (let k: usize = 0; k < 3; k++) swap(VECTORS, 3 * p + k, 3 * q + k, lanes);
}

function swap(table: usize, i: usize, j: usize, lanes: v128): void {
  const a = get(table, i);
  const b = get(table, j);
  put(table, i, v128.bitselect(b, a, lanes));
  put(table, j, v128.bitselect(a, b, lanes));
}

function storeVector(k: usize, target: usize, stride: usize): void {
  let largest = get(VECTORS, 3 * k);
  for (let axis: usize = 1; axis < 3; axis++) {
    const component = get(VECTORS, 3 * k + axis);
    const larger = f32x4.gt(f32x4.abs(component), f32x4.abs(largest));
    largest = v128.bitselect(component, largest, larger);
  }
  const sign = v128.and(largest, i32x4.splat(i32.MIN_VALUE));
  for (let axis: usize = 0; axis < 3; axis++) {
    // Adding zero turns −0 into 0, so that a voxel's bytes do not depend on its neighbours' sweeps.
    const component = f32x4.add(v128.xor(get(VECTORS, 3 * k + axis), sign), f32x4.splat(0));
    v128.store(target + axis * stride, component);
  }
}
