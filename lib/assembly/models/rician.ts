// The Rician likelihood of one voxel, with the lanes along its measurements. For magnitudes y, model
// amplitudes E and noise σ, twice its negative logarithm is, but for terms that no model changes,
//
//   Σ ((y − E)/σ)² − 2·ln(e⁻ᶻI₀(z)),  where z = yE/σ², and I is the modified Bessel function.
//
// Its gradient is that of least squares against the target y·I₁(z)/I₀(z), so the same solver minimises it.
import { sumLanes } from "../algebra/dot-rows";
import { logOfReduced4, octavesBetween4, reducedRatio4 } from "../algebra/elementary";
import { lessProduct, multiplyAdd } from "../algebra/fused";

function logarithm(x: v128, one: v128): v128 {
  return logOfReduced4(reducedRatio4(x, one), octavesBetween4(x, one));
}

/**
 * Returns that cost, and writes the target. `weights` are 1/σ, or 0 to leave a measurement out. At
 * z/(z + knee) = 0, 1/cells, … 1, `table` has ln(e⁻ᶻI₀·√(1 + z)) and (1 − I₁/I₀)·(1 + z), and then the rise of
 * each over the next cell (src/microstructure/fit/rician.ts).
 */
export function ricianCost(
  signal: usize,
  measured: usize,
  weights: usize,
  target: usize,
  table: usize,
  cells: f32,
  knee: f32,
  bytes: usize,
): f32 {
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  const knees = f32x4.splat(knee);
  const scale = f32x4.splat(cells);
  let squares = zero;
  let logs = zero;
  let octaves = zero;
  let product = one;
  for (let at: usize = 0; at < bytes; at += 16) {
    const y = f32x4.pmax(zero, v128.load(measured + at));
    const amplitude = v128.load(signal + at);
    const weight = v128.load(weights + at);
    const z = f32x4.mul(f32x4.mul(y, weight), f32x4.mul(f32x4.pmax(zero, amplitude), weight));
    const position = f32x4.mul(scale, f32x4.div(z, f32x4.add(z, knees)));
    const index = i32x4.trunc_sat_f32x4_s(position);
    const share = f32x4.sub(position, f32x4.convert_i32x4_s(index));
    // Each lane has its own entry of the table. Interpolating leaves two lanes in `front`, and two in `back`.
    const offsets = i32x4.shl(index, 4);
    const a = v128.load(table + i32x4.extract_lane(offsets, 0));
    const b = v128.load(table + i32x4.extract_lane(offsets, 1));
    const c = v128.load(table + i32x4.extract_lane(offsets, 2));
    const d = v128.load(table + i32x4.extract_lane(offsets, 3));
    const front = multiplyAdd(
      f32x4.shuffle(share, share, 0, 0, 1, 1),
      f32x4.shuffle(a, b, 2, 3, 6, 7),
      f32x4.shuffle(a, b, 0, 1, 4, 5),
    );
    const back = multiplyAdd(
      f32x4.shuffle(share, share, 2, 2, 3, 3),
      f32x4.shuffle(c, d, 2, 3, 6, 7),
      f32x4.shuffle(c, d, 0, 1, 4, 5),
    );
    const onePlusZ = f32x4.add(one, z);
    const shortfall = f32x4.div(f32x4.shuffle(front, back, 1, 3, 5, 7), onePlusZ);
    v128.store(target + at, lessProduct(y, y, shortfall));
    const residual = f32x4.mul(f32x4.sub(y, amplitude), weight);
    squares = multiplyAdd(residual, residual, squares);
    logs = f32x4.add(logs, f32x4.shuffle(front, back, 0, 2, 4, 6));
    // The table's factor √(1 + z) must be taken out again. One logarithm of the product serves all
    // measurements, and its powers of two (octaves) are counted apart, so that it cannot overflow.
    product = f32x4.mul(product, onePlusZ);
    const gained = i32x4.shr_s(i32x4.sub(product, one), 23);
    octaves = i32x4.add(octaves, gained);
    product = i32x4.sub(product, i32x4.shl(gained, 23));
  }
  const whole = <f32>Math.LN2 * sumLanes(f32x4.convert_i32x4_s(octaves));
  return sumLanes(squares) + (whole + sumLanes(logarithm(product, one)) - 2 * sumLanes(logs));
}
