/** A pivot this small against its diagonal entry is rounding error: the matrix is singular. */
const SINGULAR = 1e-11;

/**
 * Solves A·x = b in place for a positive definite A, given as its lower triangle row by row.
 * Returns false if A is singular.
 */
export function solvePositiveDefinite(lower: Float64Array, x: Float64Array): boolean {
  const n = x.length;
  for (let i = 0, row = 0; i < n; row += ++i) {
    for (let j = 0, above = 0; j <= i; above += ++j) {
      let rest = lower[row + j];
      for (let k = 0; k < j; k++) rest -= lower[row + k] * lower[above + k];
      if (j < i) lower[row + j] = rest / lower[above + j];
      else if (rest > SINGULAR * lower[row + i]) lower[row + i] = Math.sqrt(rest);
      else return false;
    }
    for (let k = 0; k < i; k++) x[i] -= lower[row + k] * x[k];
    x[i] /= lower[row + i];
  }
  for (let i = n - 1; i >= 0; i--) {
    const row = (i * (i + 1)) / 2;
    x[i] /= lower[row + i];
    for (let k = 0; k < i; k++) x[k] -= lower[row + k] * x[i];
  }
  return true;
}
