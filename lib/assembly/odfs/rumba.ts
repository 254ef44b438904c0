// The steps of RUMBA-SD (Canales-Rodríguez et al. 2015): Richardson–Lucy deconvolution under Rician or
// noncentral χ noise, with total variation. Here s is the measured signal, ŝ the predicted one, and f the
// fractions. It works on one voxel at a time, with the lanes along its samples or fractions.
import { sumLanes } from "../algebra/dot-rows";
import { lessProduct, multiplyAdd } from "../algebra/fused";

/** It is added to divisors, which may be 0. */
const EPSILON: f32 = f32.EPSILON;
/** Fractions shrink for ever. Squared differences of numbers above this are never subnormal, which is slow. */
const LEAST_FRACTION: f32 = 1e-10;

/**
 * weighted = s·r(s·ŝ/σ²), with r the ratio of Bessel functions. With t = s·ŝ/(s·ŝ + knee), `table`
 * holds r and its rise over the next step, at t = 0, 1/steps, … 1.
 */
export function weighByBessel(
  signal: usize,
  predicted: usize,
  weighted: usize,
  table: usize,
  steps: f32,
  knee: f32,
  size: i32,
): void {
  const knees = f32x4.splat(knee);
  const scale = f32x4.splat(steps);
  for (let at: usize = 0; at < (<usize>size) << 2; at += 16) {
    const sample = v128.load(signal + at);
    const product = f32x4.mul(sample, v128.load(predicted + at));
    const position = f32x4.mul(scale, f32x4.div(product, f32x4.add(product, knees)));
    const index = i32x4.trunc_sat_f32x4_s(position);
    const offsets = i32x4.shl(index, 3);
    const front = loadPairs(
      table + i32x4.extract_lane(offsets, 0),
      table + i32x4.extract_lane(offsets, 1),
    );
    const back = loadPairs(
      table + i32x4.extract_lane(offsets, 2),
      table + i32x4.extract_lane(offsets, 3),
    );
    const share = f32x4.sub(position, f32x4.convert_i32x4_s(index));
    const rise = f32x4.mul(share, f32x4.shuffle(front, back, 1, 3, 5, 7));
    v128.store(
      weighted + at,
      f32x4.mul(sample, f32x4.add(f32x4.shuffle(front, back, 0, 2, 4, 6), rise)),
    );
  }
}

function loadPairs(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/** Σ (s² + ŝ²)/2 − s·ŝ·r, as (s − ŝ)²/2 + ŝ·(s − s·r), whose terms do not cancel. */
export function noiseEnergy(signal: usize, predicted: usize, weighted: usize, size: i32): f32 {
  let squares = f32x4.splat(0);
  let excess = squares;
  for (let at: usize = 0; at < (<usize>size) << 2; at += 16) {
    const sample = v128.load(signal + at);
    const estimate = v128.load(predicted + at);
    const residual = f32x4.sub(sample, estimate);
    squares = multiplyAdd(residual, residual, squares);
    excess = multiplyAdd(estimate, f32x4.sub(sample, v128.load(weighted + at)), excess);
  }
  return 0.5 * sumLanes(squares) + sumLanes(excess);
}

/** Adds the flux ∇f/√(|∇f|² + softening) at one voxel to its own divergence, and takes it from its three successors'. */
export function addFlux(
  here: usize,
  nextX: usize,
  nextY: usize,
  nextZ: usize,
  divergence: usize,
  divergenceX: usize,
  divergenceY: usize,
  divergenceZ: usize,
  softening: f32,
  size: i32,
): void {
  const epsilon = f32x4.splat(softening);
  const one = f32x4.splat(1);
  for (let at: usize = 0; at < (<usize>size) << 2; at += 16) {
    const value = v128.load(here + at);
    const x = f32x4.sub(v128.load(nextX + at), value);
    const y = f32x4.sub(v128.load(nextY + at), value);
    const z = f32x4.sub(v128.load(nextZ + at), value);
    const squared = f32x4.add(multiplyAdd(y, y, f32x4.mul(x, x)), multiplyAdd(z, z, epsilon));
    const scale = f32x4.div(one, f32x4.sqrt(squared));
    const outflow = f32x4.mul(scale, f32x4.add(f32x4.add(x, y), z));
    v128.store(divergence + at, f32x4.add(v128.load(divergence + at), outflow));
    v128.store(divergenceX + at, lessProduct(v128.load(divergenceX + at), scale, x));
    v128.store(divergenceY + at, lessProduct(v128.load(divergenceY + at), scale, y));
    v128.store(divergenceZ + at, lessProduct(v128.load(divergenceZ + at), scale, z));
  }
}

/** f ← f·numerator/denominator/|1 − strength·divergence|. The divergence is left at zero. */
export function updateFractions(
  fractions: usize,
  numerators: usize,
  denominators: usize,
  divergence: usize,
  strength: f32,
  size: i32,
): void {
  const epsilon = f32x4.splat(EPSILON);
  const least = f32x4.splat(LEAST_FRACTION);
  const one = f32x4.splat(1);
  const zero = f32x4.splat(0);
  const strengths = f32x4.splat(strength);
  for (let at: usize = 0; at < (<usize>size) << 2; at += 16) {
    const roughness = f32x4.abs(lessProduct(one, strengths, v128.load(divergence + at)));
    const divisor = f32x4.mul(
      f32x4.add(roughness, epsilon),
      f32x4.add(v128.load(denominators + at), epsilon),
    );
    const product = f32x4.mul(v128.load(fractions + at), v128.load(numerators + at));
    v128.store(fractions + at, f32x4.pmax(least, f32x4.div(product, divisor)));
    v128.store(divergence + at, zero);
  }
}
