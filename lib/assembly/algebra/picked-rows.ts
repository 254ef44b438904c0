// Sums and products of chosen rows of a float64 matrix. `picks` are the rows' addresses, a multiple of
// four of them, and `bytes` is a row's length.
import { addPairs } from "./doubles";
import { multiplyAdd2 } from "./fused";

/** sum += Σ factor·row. */
export function addPickedRows(
  picks: usize,
  factors: usize,
  count: i32,
  bytes: usize,
  sum: usize,
): void {
  for (let i = 0; i < count; i += 4, picks += 16, factors += 32) {
    const a = load<usize>(picks);
    const b = load<usize>(picks, 4);
    const c = load<usize>(picks, 8);
    const d = load<usize>(picks, 12);
    const ofA = v128.load64_splat(factors);
    const ofB = v128.load64_splat(factors, 8);
    const ofC = v128.load64_splat(factors, 16);
    const ofD = v128.load64_splat(factors, 24);
    for (let at: usize = 0; at < bytes; at += 16) {
      const first = multiplyAdd2(ofB, v128.load(b + at), f64x2.mul(ofA, v128.load(a + at)));
      const second = multiplyAdd2(ofD, v128.load(d + at), f64x2.mul(ofC, v128.load(c + at)));
      v128.store(sum + at, f64x2.add(v128.load(sum + at), f64x2.add(first, second)));
    }
  }
}

/** Each row's product with a vector. */
export function dotPickedRows(
  picks: usize,
  vector: usize,
  count: i32,
  bytes: usize,
  products: usize,
): void {
  for (let i = 0; i < count; i += 4, picks += 16, products += 32) {
    const a = load<usize>(picks);
    const b = load<usize>(picks, 4);
    const c = load<usize>(picks, 8);
    const d = load<usize>(picks, 12);
    let ofA = f64x2.splat(0);
    let ofB = ofA;
    let ofC = ofA;
    let ofD = ofA;
    for (let at: usize = 0; at < bytes; at += 16) {
      const part = v128.load(vector + at);
      ofA = multiplyAdd2(part, v128.load(a + at), ofA);
      ofB = multiplyAdd2(part, v128.load(b + at), ofB);
      ofC = multiplyAdd2(part, v128.load(c + at), ofC);
      ofD = multiplyAdd2(part, v128.load(d + at), ofD);
    }
    v128.store(products, addPairs(ofA, ofB));
    v128.store(products, addPairs(ofC, ofD), 16);
  }
}
