// The starts of a model fit, from anchors: states at which the model was linearised once for all voxels
// (src/microstructure/fit/anchors.ts). The four lanes are four anchors.
//
// An anchor has a position x in the unit cube, a signal c and a Jacobian J, and L·Lᵀ = JᵀJ + λI. For the data q,
//
//   r = q − c,   z = L⁻¹Jᵀr,   s = L⁻ᵀz.
//
// The step s leads to the candidate x + s, whose cost the linear model predicts as |r|² − |z|². If the step leaves
// the cube by e along one variable, holding it on that bound costs e²/(L⁻ᵀL⁻¹)ₖₖ more. That is added for each variable.
// The linear model errs more the longer the step, so a share of the decrease |z|², in proportion to |s|², is not counted.
//
// A block of anchors holds these vectors of four lanes: c; the rows of L⁻¹Jᵀ; and then for each variable its row of
// L⁻ᵀ from the diagonal on, its x, and its stiffness 1/(L⁻ᵀL⁻¹)ₖₖ. A block of candidates holds the cost, and then x + s.
import { multiplyAdd } from "../algebra/fused";

const VECTOR_BYTES: usize = 16;
/** This times |s|² is the share of a decrease that is not counted. More would favour the nearest anchors, as a plain grid does. */
const DISTRUST: f32 = 0.15;

/** The float32 values of scratch space, which holds r and z. */
export function anchorScratchLength(rank: usize, variables: usize): usize {
  return 4 * (rank + variables);
}

/** Writes a block of candidates for each block of anchors. `rank` is the length of a signal, and a multiple of 4. */
export function stepFromAnchors(
  anchors: usize,
  blockCount: i32,
  rank: usize,
  variables: usize,
  data: usize,
  candidates: usize,
  scratch: usize,
): void {
  const signalBytes = rank * VECTOR_BYTES;
  const whitened = scratch + signalBytes;
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  let from = anchors;
  for (let block = 0; block < blockCount; block++, candidates += (1 + variables) * VECTOR_BYTES) {
    let cost = zero;
    for (let k: usize = 0; k < rank; k++, from += VECTOR_BYTES) {
      const residual = f32x4.sub(v128.load32_splat(data + 4 * k), v128.load(from));
      v128.store(scratch + k * VECTOR_BYTES, residual);
      cost = multiplyAdd(residual, residual, cost);
    }

    let decrease = zero;
    for (let i: usize = 0; i < variables; i++) {
      let even = zero;
      let odd = zero;
      for (let at = scratch; at < whitened; at += 4 * VECTOR_BYTES, from += 4 * VECTOR_BYTES) {
        even = multiplyAdd(v128.load(from), v128.load(at), even);
        odd = multiplyAdd(v128.load(from, 16), v128.load(at, 16), odd);
        even = multiplyAdd(v128.load(from, 32), v128.load(at, 32), even);
        odd = multiplyAdd(v128.load(from, 48), v128.load(at, 48), odd);
      }
      const sum = f32x4.add(even, odd);
      v128.store(whitened + i * VECTOR_BYTES, sum);
      decrease = multiplyAdd(sum, sum, decrease);
    }

    let squaredLength = zero;
    for (let i: usize = 0; i < variables; i++, from += 2 * VECTOR_BYTES) {
      let step = zero;
      for (let j = i; j < variables; j++, from += VECTOR_BYTES)
        step = multiplyAdd(v128.load(from), v128.load(whitened + j * VECTOR_BYTES), step);
      squaredLength = multiplyAdd(step, step, squaredLength);
      const target = f32x4.add(v128.load(from), step);
      const inside = f32x4.pmin(one, f32x4.pmax(zero, target));
      const excess = f32x4.sub(target, inside);
      cost = multiplyAdd(f32x4.mul(excess, excess), v128.load(from, 16), cost);
      v128.store(candidates + (1 + i) * VECTOR_BYTES, inside);
    }
    const trusted = f32x4.sub(one, f32x4.mul(f32x4.splat(DISTRUST), squaredLength));
    v128.store(candidates, f32x4.sub(cost, f32x4.mul(trusted, decrease)));
  }
}

/**
 * Gives an infinite cost to each candidate whose squared distance from `point` is under `squaredRadius`. Returns
 * the index of the candidate with the lowest cost, or −1 if none has a finite one.
 */
export function cheapestCandidate(
  candidates: usize,
  blockCount: i32,
  variables: usize,
  point: usize,
  squaredRadius: f32,
): i32 {
  const infinity = f32x4.splat(Infinity);
  let lowest = <f32>Infinity;
  let winner = -1;
  for (let block = 0; block < blockCount; block++, candidates += (1 + variables) * VECTOR_BYTES) {
    let distance = f32x4.splat(0);
    for (let i: usize = 0; i < variables; i++) {
      const position = v128.load(candidates + (1 + i) * VECTOR_BYTES);
      const gap = f32x4.sub(position, v128.load32_splat(point + 4 * i));
      distance = multiplyAdd(gap, gap, distance);
    }
    const isNear = f32x4.lt(distance, f32x4.splat(squaredRadius));
    const costs = v128.bitselect(infinity, v128.load(candidates), isNear);
    v128.store(candidates, costs);
    if (!v128.any_true(f32x4.lt(costs, f32x4.splat(lowest)))) continue;
    for (let lane = 0; lane < 4; lane++) {
      const cost = load<f32>(candidates + 4 * lane);
      if (!(cost < lowest)) continue;
      lowest = cost;
      winner = 4 * block + lane;
    }
  }
  return winner;
}
