// A quadratic programme's data, and their checks.
import { InputError } from "../../core/errors.js";
import {
  describeShape,
  entriesOf,
  sparseFrom,
  symmetrized,
  toDoubles,
  toSparse,
  type DoubleSparse,
  type MatrixInput,
} from "../../math/matrices.js";

/** A convex quadratic programme, which minimises ½xᵀPx + qᵀx subject to l ≤ Ax ≤ u. */
export interface QpProblem {
  /** The quadratic term, a positive semidefinite matrix or its upper triangle. Without it, the programme is linear. */
  P?: MatrixInput;
  /** The linear term, with a value for each unknown. */
  q: ArrayLike<number>;
  /** The constraints, with a row for each. Without it there are none. */
  A?: MatrixInput;
  /** The lower bound of each constraint, which may be −Infinity. Without it none has one. */
  l?: ArrayLike<number>;
  /** The upper bound of each constraint, which may be Infinity. Without it none has one. */
  u?: ArrayLike<number>;
}

/** A programme that has been checked. Its P is the upper triangle. */
export type Data = Record<"P" | "A", DoubleSparse> & Record<"q" | "l" | "u", Float64Array>;

/** OSQP takes a bound of this size for infinity, and so programmes written for it may hold one. */
const UNBOUNDED = 1e30;

/** Refuses a vector of the wrong length. `because` leads up to the right one, as in "the unknowns are". */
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

/** `open` is the infinity that stands for no bound on this side. The other infinity is refused. */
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

function checkShape(name: string, { shape }: DoubleSparse, height: number, unknowns: number): void {
  if (shape[0] === height && shape[1] === unknowns) return;
  throw new InputError(
    "shape-mismatch",
    `${name} is ${describeShape(shape)}, but must be ${height}×${unknowns}, since q has ${unknowns} values.`,
  );
}

/** Checks a programme. A part that is not given is that of `earlier`, whose sizes must stay. */
export function checkProblem(given: Partial<QpProblem>, earlier?: Data): Data {
  const q = earlier && !given?.q ? earlier.q : toDoubles("q", given?.q as ArrayLike<number>).data;
  const size = q.length;
  if (earlier) checkLength("q", q, earlier.q.length, "the unknowns are");
  const P = given.P
    ? upperTriangle(toSparse("P", given.P))
    : (earlier?.P ?? sparseFrom([size, size], []));
  const A = given.A ? toSparse("A", given.A) : (earlier?.A ?? sparseFrom([0, size], []));
  const count = (earlier?.A ?? A).shape[0];
  checkShape("P", P, size, size);
  checkShape("A", A, count, size);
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
