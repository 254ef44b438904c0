// Real spherical harmonics of even degree, in MRtrix3's orthonormal basis: entry l(l+1)/2 + m is
// √2·Re Yₗᵐ for m > 0, Yₗ⁰ for m = 0 and √2·Im Yₗ^|m| for m < 0, with the Condon–Shortley phase.
import { checkChoice, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import { warnOfUnknown } from "../core/options/settle.js";
import { gramMatrix, multiply, pseudoInverse, transpose, type Rows } from "./dense.js";
import { geodesicAxes } from "./directions.js";
import { dot, norm, normalize, vec3, vectorAt, type Vec3 } from "./vector.js";

const MAX_ORDER = 30;
const SIDE = MAX_ORDER + 1;

export const HARMONIC_BASES = ["mrtrix", "dipy", "descoteaux07", "dmipy"] as const;

/**
 * A convention for real spherical harmonics.
 *
 * - `mrtrix`: ours and MRtrix3's; DIPY's `tournier07` with `legacy=False`.
 * - `dipy`: DIPY's default, `descoteaux07` with `legacy=True`.
 * - `descoteaux07`: the same with `legacy=False`.
 * - `dmipy`: dmipy's; DIPY's `tournier07` with `legacy=True`. It is not orthonormal.
 */
export type HarmonicBasis = (typeof HARMONIC_BASES)[number];

/** Entry m·SIDE + l is the factor of the recurrence in l. Where l = m, it is the starting value. */
const FACTORS = new Float64Array(SIDE * SIDE);
for (let m = 0, start = Math.sqrt(1 / (4 * Math.PI)); m <= MAX_ORDER; m++) {
  FACTORS[m * SIDE + m] = m === 0 ? start : Math.SQRT2 * start;
  for (let l = m + 1; l <= MAX_ORDER; l++)
    FACTORS[m * SIDE + l] = Math.sqrt((4 * l * l - 1) / (l * l - m * m));
  start *= -Math.sqrt((2 * m + 3) / (2 * m + 2));
}
const RECIPROCALS = FACTORS.map((factor) => 1 / factor);

export function checkOrder(order: number): number {
  checkNumber("order", order, { min: 0, max: MAX_ORDER, integer: true });
  if (order % 2 === 0) return order;
  throw new InputError("invalid-option", `order is ${order}, but must be even.`);
}

/** The number of coefficients up to an even order: 1, 6, 15, 28, 45, … */
export function harmonicCount(order: number): number {
  return ((order + 1) * (order + 2)) / 2;
}

/** The highest order that has at most this many coefficients. */
export function orderWithin(count: number): number {
  return Math.min(MAX_ORDER, 2 * Math.floor((Math.sqrt(8 * count + 1) - 3) / 4));
}

export function orderOfCount(name: string, count: number): number {
  const order = orderWithin(count);
  if (count > 0 && harmonicCount(order) === count) return order;
  throw new InputError(
    "shape-mismatch",
    `${name} has ${count} coefficients, but harmonics of even order have 1, 6, 15, 28, 45, 66, …`,
  );
}

/** The degree l of each coefficient. */
export function degreesOf(order: number): number[] {
  const degrees = Array.from({ length: order / 2 + 1 }, (_, half) => 2 * half);
  return degrees.flatMap((l) => new Array<number>(2 * l + 1).fill(l));
}

/** Writes every harmonic at a unit vector. Powers of x + iy carry the azimuth and sinᵐθ. */
export function fillHarmonics(
  order: number,
  x: number,
  y: number,
  z: number,
  out: Float64Array,
): void {
  for (let m = 0, real = 1, imaginary = 0; m <= order; m++) {
    let legendre = FACTORS[m * SIDE + m];
    let behind = 0;
    for (let l = m; ; l++) {
      if ((l & 1) === 0) {
        const centre = (l * (l + 1)) >> 1;
        out[centre - m] = legendre * imaginary;
        out[centre + m] = legendre * real;
        if (l === order) break;
      }
      const at = m * SIDE + l + 1;
      const next = FACTORS[at] * (z * legendre - behind);
      behind = legendre * RECIPROCALS[at];
      legendre = next;
    }
    const turned = real * x - imaginary * y;
    imaginary = real * y + imaginary * x;
    real = turned;
  }
}

/** Evaluates the real spherical harmonics up to an even order. There is a row for each direction, in MRtrix3's basis. */
export function harmonicMatrix(
  directions: readonly ArrayLike<number>[],
  order: number,
): number[][] {
  const row = new Float64Array(harmonicCount(checkOrder(order)));
  return directions.map((direction, index) => {
    const vector = vectorAt(direction, 0);
    if (!(norm(vector) > 0))
      throw new InputError("invalid-direction", `Direction ${index} is not a non-zero [x, y, z].`);
    fillHarmonics(order, ...normalize(vector), row);
    return [...row];
  });
}

/** Yₗ⁰ for l = 0, 2, … `order`, at the cosine of the angle from the axis. */
export function zonalHarmonics(order: number, cosine: number): number[] {
  const values = [FACTORS[0]];
  for (let l = 1, legendre = FACTORS[0], behind = 0; l <= order; l++) {
    const next = FACTORS[l] * (cosine * legendre - behind);
    behind = legendre * RECIPROCALS[l];
    legendre = next;
    if (l % 2 === 0) values.push(legendre);
  }
  return values;
}

/** The least-squares map from values along these axes to coefficients. */
export function harmonicFitMatrix(axes: readonly Vec3[], order: number): number[][] {
  if (harmonicCount(checkOrder(order)) > axes.length) {
    throw new InputError(
      "too-few-directions",
      `Order ${order} has ${harmonicCount(order)} coefficients, but there are only ${axes.length} ` +
        `axes to fit them to. Use order ${orderWithin(axes.length)} or less.`,
    );
  }
  const basis = harmonicMatrix(axes, order);
  return multiply(pseudoInverse(gramMatrix(basis)).inverse, transpose(basis));
}

/** The matrix that turns a function's coefficients by a 3×3 rotation, which may mirror. */
export function harmonicRotation(rotation: Rows, order: number): number[][] {
  const axes = geodesicAxes(2 + order / 2);
  const columns = [0, 1, 2].map((k) => vec3((row) => rotation[row][k]));
  const origins = axes.map((axis) => vec3((k) => dot(columns[k], axis)));
  return multiply(harmonicFitMatrix(axes, order), harmonicMatrix(origins, order));
}

/** The index of our coefficient (l, m) in another basis, and the factor that it has there. */
function placeIn(basis: HarmonicBasis, l: number, m: number): [index: number, factor: number] {
  const centre = (l * (l + 1)) / 2;
  if (basis === "mrtrix") return [centre + m, 1];
  if (basis === "dmipy") return [centre + m, m === 0 ? 1 : Math.SQRT2];
  return [centre - m, basis === "descoteaux07" && m > 0 && m % 2 === 1 ? -1 : 1];
}

/** The matrix that takes coefficients from one basis to another. */
export function basisChange(order: number, from: HarmonicBasis, to: HarmonicBasis): number[][] {
  for (const basis of [from, to]) checkChoice("The basis", basis, HARMONIC_BASES);
  const degrees = degreesOf(order);
  const matrix = degrees.map(() => degrees.map(() => 0));
  degrees.forEach((l, index) => {
    const m = index - (l * (l + 1)) / 2;
    const [column, divisor] = placeIn(from, l, m);
    const [row, factor] = placeIn(to, l, m);
    matrix[row][column] = factor / divisor;
  });
  return matrix;
}

export const BASIS_CHANGE_OPTIONS = {
  from: option.choice(HARMONIC_BASES, { help: "The basis of the given coefficients." }),
  to: option.choice(HARMONIC_BASES, { help: "The basis of the result." }),
};

/**
 * Gives one function's coefficients of spherical harmonics in another basis. Its amplitudes stay the same.
 *
 * @example
 * ```ts
 * ax.convertHarmonics([0.28, 0.1, 0, 0.3, 0, 0], { from: "dipy", to: "mrtrix" });
 * ```
 */
export function convertHarmonics(
  coefficients: ArrayLike<number>,
  options: { from: HarmonicBasis; to: HarmonicBasis },
): Float64Array {
  warnOfUnknown("convertHarmonics", options, Object.keys(BASIS_CHANGE_OPTIONS));
  const { from, to } = options;
  const matrix = basisChange(orderOfCount("The list", coefficients.length), from, to);
  return Float64Array.from(matrix, (row) =>
    row.reduce((sum, factor, k) => (factor === 0 ? sum : factor * coefficients[k]), 0),
  );
}
