// A symmetric matrix is given as its lower triangle, row by row.

/** A pivot this small against its diagonal entry is rounding error: the matrix is singular. */
const SINGULAR = 1e-11;

/** Overwrites A with L, where L·Lᵀ = A. Returns false if A is singular. */
export function factorPositiveDefinite(
  lower: Float64Array,
  size: number,
  singular: number = SINGULAR,
): boolean {
  for (let i = 0, row = 0; i < size; row += ++i) {
    for (let j = 0, above = 0; j <= i; above += ++j) {
      let rest = lower[row + j];
      for (let k = 0; k < j; k++) rest -= lower[row + k] * lower[above + k];
      if (j < i) lower[row + j] = rest / lower[above + j];
      else if (rest > singular * lower[row + i] && rest > 0) lower[row + i] = Math.sqrt(rest);
      else return false;
    }
  }
  return true;
}

/** Solves L·x = b in place. */
export function substituteForward(factor: Float64Array, x: Float64Array): void {
  for (let i = 0, row = 0; i < x.length; row += ++i) {
    let rest = x[i];
    for (let k = 0; k < i; k++) rest -= factor[row + k] * x[k];
    x[i] = rest / factor[row + i];
  }
}

/** Solves L·Lᵀ·x = b in place. */
export function substitute(factor: Float64Array, x: Float64Array): void {
  substituteForward(factor, x);
  for (let i = x.length - 1; i >= 0; i--) {
    const row = (i * (i + 1)) >> 1;
    x[i] /= factor[row + i];
    for (let k = 0; k < i; k++) x[k] -= factor[row + k] * x[i];
  }
}

/** Solves A·x = b in place for a positive definite A. Returns false if A is singular. */
export function solvePositiveDefinite(lower: Float64Array, x: Float64Array): boolean {
  if (!factorPositiveDefinite(lower, x.length)) return false;
  substitute(lower, x);
  return true;
}
