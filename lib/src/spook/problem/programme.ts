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

const MOST_ENTRIES = 2e7;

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
  const [side, count] = [b.shape[0], a.values.length * b.values.length];
  if (count > MOST_ENTRIES)
    throw new InputError(
      "too-large",
      `The Kronecker product would have ${formatCount(count, "value")}. The default method never forms it.`,
    );
  const [rows, columns, values] = [
    new Uint32Array(count),
    new Uint32Array(count),
    new Float64Array(count),
  ];
  for (let i = 0, at = 0; i < a.values.length; i++) {
    for (let k = 0; k < b.values.length; k++, at++) {
      rows[at] = a.rows[i] * side + b.rows[k];
      columns[at] = a.columns[i] * side + b.columns[k];
      values[at] = a.values[i] * b.values[k];
    }
  }
  return { shape: [a.shape[0] * side, a.shape[0] * side], rows, columns, values };
}

function dataTerm({ shape: [nw, nt, nb], ata, gtg }: HessianTerms): DoubleSparse {
  const left = toSparse("AtA", { data: ata, shape: [nw * nt, nw * nt] });
  return kronecker(left, gtg ? toSparse("GtG", { data: gtg, shape: [nb, nb] }) : identity(nb));
}

export function denseDataTerm(terms: HessianTerms): ReturnType<typeof denseOf> {
  const size = terms.shape[0] * terms.shape[1] * terms.shape[2];
  if (size * size > 5 * MOST_ENTRIES)
    throw new InputError("too-large", `A dense matrix of ${size}×${size} is too large.`);
  return denseOf(dataTerm(terms));
}

function* upperEntries(terms: HessianTerms): Generator<Entry> {
  const { shape, smoothers, ridge } = terms;
  const penalties = smoothers.flatMap((smoother, axis) =>
    smoother
      ? shape.map((side, k) => (k === axis ? smoother : identity(side))).reduce(kronecker)
      : [],
  );
  for (const term of [
    dataTerm(terms),
    identity(shape[0] * shape[1] * shape[2], ridge),
    ...penalties,
  ])
    for (const entry of entriesOf(term)) if (entry[0] <= entry[1]) yield entry;
}

/** In Y. A 1-norm of either sign adds as many unknowns t, with −t ≤ Y ≤ t. */
export function programmeOf({
  hessian,
  target,
  threshold,
  isNonNegative,
}: Objective): Required<QpProblem> & Record<"P" | "A", DoubleSparse> {
  const size = target.length;
  const hasBounds = threshold > 0 && !isNonNegative;
  const width = hasBounds ? 2 * size : size;
  const P = toSparse("P", sparseFrom([width, width], upperEntries(hessian.terms)));
  const q = new Float64Array(width)
    .fill(threshold)
    .map((value, i) => (i >= size ? value : hasBounds ? -target[i] : value - target[i]));
  const bounds = (_: unknown, i: number): Entry[] => [
    [i, i % size, i < size ? 1 : -1],
    [i, size + (i % size), 1],
  ];
  const A = isNonNegative
    ? identity(size)
    : sparseFrom(
        [hasBounds ? width : 0, width],
        Array.from({ length: hasBounds ? width : 0 }, bounds).flat(),
      );
  return {
    P,
    q,
    A,
    l: new Float64Array(A.shape[0]),
    u: new Float64Array(A.shape[0]).fill(Infinity),
  };
}

/** The Y of a programme's x, with exact zeros where the multipliers say so. */
export function fromProgramme(
  { target, threshold, isNonNegative }: Objective,
  x: Float64Array,
  multipliers: Float64Array,
): Float64Array {
  const size = target.length;
  const isHeld = (i: number): boolean =>
    isNonNegative
      ? x[i] <= -multipliers[i] || x[i] < 0
      : threshold > 0 && Math.abs(x[i]) <= Math.min(-multipliers[i], -multipliers[size + i]);
  return x.slice(0, size).map((value, i) => (isHeld(i) ? 0 : value));
}
