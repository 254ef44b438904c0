// The step of ADMM that brings one-tissue deconvolution near its solution, before Newton's method finishes
// it (penalized.ts). ADMM is written here in its Douglas–Rachford form, which has the one variable v.
import { lessProduct, multiplyAdd } from "../algebra/fused";

/**
 * The entrywise half of a Douglas–Rachford iteration whose proximal map z scales a negative v by `kept`:
 * v ← v + relaxation·(products − z(v)), and then products ← 2·z(v) − v.
 */
export function reflectNegatives(
  v: usize,
  products: usize,
  kept: f32,
  relaxation: f32,
  count: i32,
): void {
  const zero = f32x4.splat(0);
  const lost = f32x4.splat(1 - kept);
  const twiceLost = f32x4.add(lost, lost);
  const rate = f32x4.splat(relaxation);
  for (let at: usize = 0; at < (<usize>count) << 2; at += 16) {
    const before = v128.load(v + at);
    const z = lessProduct(before, lost, f32x4.pmin(before, zero));
    const after = multiplyAdd(rate, f32x4.sub(v128.load(products + at), z), before);
    v128.store(v + at, after);
    v128.store(products + at, lessProduct(after, twiceLost, f32x4.pmin(after, zero)));
  }
}
