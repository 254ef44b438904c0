// Orthonormal bases, by Gram–Schmidt.
import { innerProduct } from "./matrices.js";

/** Takes out of `values`, in place, what an orthonormal basis spans. */
export function removeSpan(basis: Float64Array[], values: Float64Array): void {
  for (const vector of basis) {
    const overlap = innerProduct(vector, values);
    for (let i = 0; i < values.length; i++) values[i] -= overlap * vector[i];
  }
}

/** Spans the same space as the vectors. One that shrinks to `leastLength` depends on those before it, and is left out. */
export function orthonormalBasis(
  vectors: readonly ArrayLike<number>[],
  leastLength: number,
): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const vector of vectors) {
    const rest = Float64Array.from(vector);
    removeSpan(basis, rest);
    const length = Math.sqrt(innerProduct(rest, rest));
    if (length > leastLength) basis.push(rest.map((value) => value / length));
  }
  return basis;
}
