// Even functions on the sphere that are mirror-symmetric in x and y are series of
//   Zₗₘ = qₗₘ(z²)·Re (x + iy)ᵐ,  with l and m even,
// scaled to a mean square of 1. So Z₀₀ = 1 and Zₗ₀ = √(2l + 1)·Pₗ(z). "Term j of fold k" is l = 2j, m = 2k.

/** A rule for the mean of an even function of z over [0, 1]. */
export interface Quadrature {
  cosines: Float64Array;
  weights: Float64Array;
}

const rules = new Map<number, Quadrature>();

/** The positive half of the Gauss–Legendre rule of 2·count points. */
export function evenQuadrature(count: number): Quadrature {
  let rule = rules.get(count);
  if (!rule) {
    rule = gaussRule(count);
    rules.set(count, rule);
  }
  return rule;
}

function gaussRule(count: number): Quadrature {
  const degree = 2 * count;
  const cosines = new Float64Array(count);
  const weights = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    let z = Math.cos((Math.PI * (i + 0.75)) / (degree + 0.5));
    let slope = 0;
    for (let iteration = 0; iteration < 5; iteration++) {
      let value = 1;
      let behind = 0;
      for (let l = 1; l <= degree; l++) {
        const next = ((2 * l - 1) * z * value - (l - 1) * behind) / l;
        behind = value;
        value = next;
      }
      slope = (degree * (z * value - behind)) / (z * z - 1);
      z -= value / slope;
    }
    cosines[i] = z;
    weights[i] = 2 / ((1 - z * z) * slope * slope);
  }
  return { cosines, weights };
}

export const MAX_TERMS = 128;

const recurrences: Float64Array[] = [];

/** A fold's first q, then A, B and C for each step of q₊ = (A·z² + B)·q − C·q₋. */
export function recurrenceOf(fold: number): Float64Array {
  return (recurrences[fold] ??= makeRecurrence(2 * fold));
}

function makeRecurrence(m: number): Float64Array {
  let squared = m === 0 ? 1 : 2;
  for (let k = 1; k <= m; k++) squared *= (2 * k + 1) / (2 * k);
  // z·qₗ = aₗ₊₁·qₗ₊₁ + aₗ·qₗ₋₁, applied twice.
  const a = (l: number): number => (l > m ? Math.sqrt((l * l - m * m) / (4 * l * l - 1)) : 0);
  const steps = Array.from({ length: MAX_TERMS }, (_, step) => {
    const l = m + 2 * step;
    const ahead = a(l + 1) * a(l + 2);
    return [1 / ahead, -(a(l + 1) ** 2 + a(l) ** 2) / ahead, (a(l) * a(l - 1)) / ahead];
  });
  return Float64Array.from([Math.sqrt(squared), ...steps.flat()]);
}

/** Writes q(z²) of a fold to `out[fold]` … `out[terms − 1]`. */
export function fillFold(fold: number, terms: number, squared: number, out: Float64Array): void {
  const factors = recurrenceOf(fold);
  for (let j = fold, at = 1, value = factors[0], behind = 0; j < terms; j++, at += 3) {
    out[j] = value;
    const next = (factors[at] * squared + factors[at + 1]) * value - factors[at + 2] * behind;
    behind = value;
    value = next;
  }
}

/**
 * From a zonal series to the powers of t = 2z² − 1. For each power from the highest down, it has that
 * power's coefficient in each term that has one, from the last term down.
 */
export function powerMatrix(terms: number): number[] {
  const factors = recurrenceOf(0);
  const polynomials = [[], [factors[0]]];
  for (let j = 1; j < terms; j++) {
    const [behind, last] = polynomials.slice(-2);
    const [a, b, c] = factors.subarray(3 * j - 2);
    polynomials.push(
      [...last, 0].map(
        (own, k) => (a / 2) * (last[k - 1] ?? 0) + (a / 2 + b) * own - c * (behind[k] ?? 0),
      ),
    );
  }
  const falling = polynomials.slice(1, terms + 1).reverse();
  return falling.flatMap((_, i) => falling.slice(0, i + 1).map((own) => own[terms - 1 - i]));
}

const projections = new Map<number, Float64Array>();

/** The count × count matrix from values at `evenQuadrature(count)` to coefficients of Zₗ₀. */
export function zonalProjection(count: number): Float64Array {
  let matrix = projections.get(count);
  if (matrix) return matrix;
  matrix = new Float64Array(count * count);
  projections.set(count, matrix);
  const { cosines, weights } = evenQuadrature(count);
  const basis = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    fillFold(0, count, cosines[i] ** 2, basis);
    for (let j = 0; j < count; j++) matrix[j * count + i] = weights[i] * basis[j];
  }
  return matrix;
}

const basis = new Float64Array(MAX_TERMS);

/** A series at a unit vector. Its coefficient of term j and fold k is at k·terms + j. */
export function sumSeries(
  coefficients: Float64Array,
  terms: number,
  folds: number,
  x: number,
  y: number,
  z: number,
): number {
  let sum = 0;
  for (let fold = 0, real = 1, imaginary = 0; fold < folds; fold++) {
    fillFold(fold, terms, z * z, basis);
    for (let j = fold; j < terms; j++) sum += coefficients[fold * terms + j] * basis[j] * real;
    const turned = real * (x * x - y * y) - imaginary * 2 * x * y;
    imaginary = real * 2 * x * y + imaginary * (x * x - y * y);
    real = turned;
  }
  return sum;
}
