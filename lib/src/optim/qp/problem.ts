// A quadratic programme's data: checked, and equilibrated.
import { InputError } from "../../core/errors.js";
import {
  describeShape,
  entriesOf,
  largestMagnitude,
  sparseFrom,
  symmetrized,
  toDoubles,
  toSparse,
  type DoubleSparse,
  type MatrixInput,
} from "../../math/matrices.js";

/** Minimise ½xᵀPx + qᵀx subject to l ≤ Ax ≤ u. */
export interface QpProblem {
  /** Positive semidefinite: whole, or its upper triangle. Default: 0. */
  P?: MatrixInput;
  q: ArrayLike<number>;
  /** Default: no constraints. */
  A?: MatrixInput;
  /** Defaults: −Infinity and Infinity. */
  l?: ArrayLike<number>;
  u?: ArrayLike<number>;
}

/** P is its upper triangle. */
export type Data = Record<"P" | "A", DoubleSparse> & Record<"q" | "l" | "u", Float64Array>;

/** x = D·x̄, z = z̄/E and y = E·ȳ/cost, where the bars mark the equilibrated problem. */
export interface Scaling {
  D: Float64Array;
  E: Float64Array;
  cost: number;
}

/** OSQP's infinity. */
const UNBOUNDED = 1e30;

export function checkLength(
  name: string,
  values: ArrayLike<number>,
  length: number,
  because: string,
): void {
  if (values?.length !== length)
    throw new InputError(
      "shape-mismatch",
      `${name} has ${values?.length ?? "no"} values, but ${because} ${length}.`,
    );
}

function boundsOf(
  name: string,
  given: ArrayLike<number> | undefined,
  count: number,
  open: number,
): Float64Array {
  if (!given) return new Float64Array(count).fill(open);
  checkLength(name, given, count, "the rows of A are");
  return Float64Array.from(given, (bound, i) => {
    if (typeof bound === "number" && bound * Math.sign(open) > -UNBOUNDED)
      return Math.abs(bound) < UNBOUNDED ? bound : open;
    throw new InputError(
      "not-finite",
      `${name} has ${bound} at index ${i}, but must be finite or ${open}.`,
    );
  });
}

export function upperTriangle(matrix: DoubleSparse): DoubleSparse {
  if (matrix.rows.every((row, i) => row <= matrix.columns[i])) return matrix;
  return sparseFrom(
    matrix.shape,
    [...entriesOf(symmetrized("P", matrix))].filter(([row, column]) => row <= column),
  );
}

/** What is not given is that of `earlier`. */
export function checkProblem(given: Partial<QpProblem>, earlier?: Data): Data {
  const q = (!given?.q && earlier?.q) || toDoubles("q", given?.q as ArrayLike<number>).data;
  const size = q.length;
  if (earlier) checkLength("q", q, earlier.q.length, "the unknowns are");
  const P = given.P
    ? upperTriangle(toSparse("P", given.P))
    : (earlier?.P ?? sparseFrom([size, size], []));
  const A = given.A ? toSparse("A", given.A) : (earlier?.A ?? sparseFrom([0, size], []));
  const count = (earlier?.A ?? A).shape[0];
  for (const [name, { shape }, height] of [
    ["P", P, size],
    ["A", A, count],
  ] as const)
    if (shape[0] !== height || shape[1] !== size)
      throw new InputError(
        "shape-mismatch",
        `${name} is ${describeShape(shape)}, but must be ${height}×${size}, since q has ${size} values.`,
      );
  const l = boundsOf("l", given.l ?? earlier?.l, count, -Infinity);
  const u = boundsOf("u", given.u ?? earlier?.u, count, Infinity);
  const crossed = l.findIndex((bound, i) => bound > u[i]);
  if (crossed >= 0)
    throw new InputError(
      "invalid-argument",
      `l is ${l[crossed]} at index ${crossed}, above u, which is ${u[crossed]}.`,
    );
  return { P, q, A, l, u };
}

export function scaled({ P, q, A, l, u }: Data, { D, E, cost }: Scaling): Data {
  return {
    P: { ...P, values: P.values.map((value, i) => cost * D[P.rows[i]] * value * D[P.columns[i]]) },
    A: { ...A, values: A.values.map((value, i) => E[A.rows[i]] * value * D[A.columns[i]]) },
    q: q.map((value, i) => cost * D[i] * value),
    l: l.map((bound, i) => E[i] * bound),
    u: u.map((bound, i) => E[i] * bound),
  };
}

function raiseToLargest(
  { rows, columns, values }: DoubleSparse,
  ofRows: Float64Array,
  ofColumns: Float64Array,
): void {
  for (let i = 0; i < values.length; i++) {
    ofRows[rows[i]] = Math.max(ofRows[rows[i]], Math.abs(values[i]));
    ofColumns[columns[i]] = Math.max(ofColumns[columns[i]], Math.abs(values[i]));
  }
}

/** One pass changes a scale by a bounded factor, and leaves an empty row alone. */
function moderated(norm: number): number {
  return norm === 0 ? 1 : Math.min(1e4, Math.max(1e-4, norm));
}

/** Ruiz's equilibration of [P Aᵀ; A 0], and a scale for the cost (Stellato et al. 2020, algorithm 2). */
export function equilibrate(data: Data, passes: number): Scaling {
  const [D, E] = [data.q, data.l].map(({ length }) => new Float64Array(length).fill(1));
  const scaling = { D, E, cost: 1 };
  for (let pass = 0; pass < passes; pass++) {
    const [ofUnknowns, ofConstraints] = [D, E].map(({ length }) => new Float64Array(length));
    const before = scaled(data, scaling);
    raiseToLargest(before.P, ofUnknowns, ofUnknowns);
    raiseToLargest(before.A, ofConstraints, ofUnknowns);
    ofUnknowns.forEach((norm, i) => (D[i] /= Math.sqrt(moderated(norm))));
    ofConstraints.forEach((norm, i) => (E[i] /= Math.sqrt(moderated(norm))));
    const { P, q } = scaled(data, scaling);
    raiseToLargest(P, ofUnknowns.fill(0), ofUnknowns);
    const mean = ofUnknowns.reduce((sum, norm) => sum + norm / D.length, 0);
    scaling.cost /= moderated(Math.max(mean, largestMagnitude(q) || 1));
  }
  return scaling;
}

export function times(
  { shape, rows, columns, values }: DoubleSparse,
  x: Float64Array,
): Float64Array {
  const result = new Float64Array(shape[0]);
  for (let i = 0; i < values.length; i++) result[rows[i]] += values[i] * x[columns[i]];
  return result;
}

export function transposeTimes(
  { shape, rows, columns, values }: DoubleSparse,
  y: Float64Array,
): Float64Array {
  return times({ shape: [shape[1], shape[0]], rows: columns, columns: rows, values }, y);
}

/** Of the symmetric matrix that has this upper triangle. */
export function symmetricTimes(upper: DoubleSparse, x: Float64Array): Float64Array {
  const { rows, columns, values } = upper;
  const result = times(upper, x);
  for (let i = 0; i < values.length; i++)
    if (rows[i] !== columns[i]) result[columns[i]] += values[i] * x[rows[i]];
  return result;
}
