// The objective as a general quadratic programme. Here alone is the Kronecker product formed.
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import {
  denseOf,
  entriesOf,
  sparseFrom,
  toSparse,
  type DoubleSparse,
} from "../../math/matrices.js";
import type { QpProblem } from "../../optim/qp/problem.js";
import type { HessianTerms } from "./hessian.js";
import type { Objective } from "./objective.js";

type Entry = readonly [row: number, column: number, value: number];

type DataTerm = Pick<HessianTerms, "shape" | "ata" | "gtg">;

/** A sparse matrix with this many entries takes 320 MB, before it is copied and factored. */
const MOST_ENTRIES = 2e7;
/** A dense matrix with this many takes 800 MB. */
const MOST_DENSE_ENTRIES = 1e8;

function identity(side: number, value: number = 1): DoubleSparse {
  const places = new Uint32Array(side).map((_, i) => i);
  return {
    shape: [side, side],
    rows: places,
    columns: places,
    values: new Float64Array(side).fill(value),
  };
}

function kronecker(a: DoubleSparse, b: DoubleSparse): DoubleSparse {
  const side = b.shape[0];
  const count = a.values.length * b.values.length;
  if (count > MOST_ENTRIES)
    throw new InputError(
      "too-large",
      `The Kronecker product would have ${formatCount(count, "value")}. The default method never forms it.`,
    );
  const rows = new Uint32Array(count);
  const columns = new Uint32Array(count);
  const values = new Float64Array(count);
  for (let i = 0, at = 0; i < a.values.length; i++) {
    for (let k = 0; k < b.values.length; k++, at++) {
      rows[at] = a.rows[i] * side + b.rows[k];
      columns[at] = a.columns[i] * side + b.columns[k];
      values[at] = a.values[i] * b.values[k];
    }
  }
  return { shape: [a.shape[0] * side, a.shape[0] * side], rows, columns, values };
}

function dataTerm({ shape: [nw, nt, nb], ata, gtg }: DataTerm): DoubleSparse {
  const left = toSparse("AtA", { data: ata, shape: [nw * nt, nw * nt] });
  return kronecker(left, gtg ? toSparse("GtG", { data: gtg, shape: [nb, nb] }) : identity(nb));
}

/** AᵀA ⊗ GᵀG as a dense matrix. */
export function denseDataTerm(terms: DataTerm): ReturnType<typeof denseOf> {
  const size = terms.shape[0] * terms.shape[1] * terms.shape[2];
  if (size * size > MOST_DENSE_ENTRIES)
    throw new InputError("too-large", `A dense matrix of ${size}×${size} is too large.`);
  return denseOf(dataTerm(terms));
}

/** The entries of H's upper triangle. Those at the same place are to be added up. */
function* upperEntries(terms: HessianTerms): Generator<Entry> {
  const { shape, smoothers, ridge } = terms;
  const alongAxis = (smoother: DoubleSparse, axis: number): DoubleSparse =>
    shape.map((side, k) => (k === axis ? smoother : identity(side))).reduce(kronecker);
  const smoothing = smoothers.flatMap((smoother, axis) =>
    smoother ? [alongAxis(smoother, axis)] : [],
  );
  const size = shape[0] * shape[1] * shape[2];
  for (const term of [dataTerm(terms), identity(size, ridge), ...smoothing])
    for (const entry of entriesOf(term)) if (entry[0] <= entry[1]) yield entry;
}

/** A 1-norm of unknowns of either sign is not linear. The programme takes Σt in its place, with −t ≤ Y ≤ t. */
function needsBounds({ l1Weight, isNonNegative }: Objective): boolean {
  return l1Weight > 0 && !isNonNegative;
}

/** The matrix whose product with the programme's unknowns must not be negative. */
function constraintsOf(objective: Objective): DoubleSparse {
  const size = objective.target.length;
  if (objective.isNonNegative) return identity(size);
  if (!needsBounds(objective)) return sparseFrom([0, size], []);
  // The first rows are t + Y, and the rest are t − Y.
  const entries: Entry[] = [];
  for (let row = 0; row < 2 * size; row++) {
    const unknown = row % size;
    entries.push([row, unknown, row < size ? 1 : -1], [row, size + unknown, 1]);
  }
  return sparseFrom([2 * size, 2 * size], entries);
}

/** The programme's unknowns are Y, followed by any bounds t. */
export function programmeOf(
  objective: Objective,
): Required<QpProblem> & Record<"P" | "A", DoubleSparse> {
  const { hessian, target, l1Weight } = objective;
  const hasBounds = needsBounds(objective);
  const unknowns = hasBounds ? 2 * target.length : target.length;
  const P = toSparse("P", sparseFrom([unknowns, unknowns], upperEntries(hessian.terms)));
  const q = new Float64Array(unknowns).fill(l1Weight);
  target.forEach((c, i) => (q[i] = hasBounds ? -c : l1Weight - c));
  const A = constraintsOf(objective);
  const [rows] = A.shape;
  return { P, q, A, l: new Float64Array(rows), u: new Float64Array(rows).fill(Infinity) };
}

/** The programme's unknowns at a Y. */
export function toProgramme(objective: Objective, y: Float64Array): Float64Array {
  return needsBounds(objective) ? Float64Array.from([...y, ...y.map(Math.abs)]) : y;
}

/** The Y of a programme's x. An unknown that is smaller than its multipliers is held by them, and becomes exactly 0. */
export function fromProgramme(
  objective: Objective,
  x: Float64Array,
  multipliers: Float64Array,
): Float64Array {
  const size = objective.target.length;
  const isHeld = (i: number): boolean => {
    if (objective.isNonNegative) return x[i] <= -multipliers[i] || x[i] < 0;
    if (!needsBounds(objective)) return false;
    return Math.abs(x[i]) <= Math.min(-multipliers[i], -multipliers[size + i]);
  };
  return x.slice(0, size).map((value, i) => (isHeld(i) ? 0 : value));
}
