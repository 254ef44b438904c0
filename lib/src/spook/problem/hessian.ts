// H = AᵀA ⊗ GᵀG + the quadratic penalties, applied without being formed.
import { denseOf, type DoubleSparse } from "../../math/matrices.js";
import { addProduct, transposed, viewOf, type MatrixView } from "../../optim/dense-product.js";

/** It can be posted to a worker. Y has the axes w, t and b, and t may have one bin. */
export interface HessianTerms {
  shape: readonly [w: number, t: number, b: number];
  ata: Float64Array;
  gtg: Float64Array | undefined;
  /** For each axis, with its weight multiplied in. Undefined for none. */
  smoothers: readonly (DoubleSparse | undefined)[];
  ridge: number;
}

/** Y as matrices whose rows run along an axis. */
function slicesAlong(
  axis: number,
  data: Float64Array,
  [nw, nt, nb]: HessianTerms["shape"],
): MatrixView[] {
  if (axis === 0) return [viewOf(data, nw)];
  if (axis === 2) return [transposed(viewOf(data, nw * nt))];
  return Array.from({ length: nw }, (_, w) => ({ ...viewOf(data, nt, nb), offset: w * nt * nb }));
}

/** target += matrix·source, along an axis. */
export function addAlong(
  axis: number,
  matrix: MatrixView,
  source: Float64Array,
  target: Float64Array,
  shape: HessianTerms["shape"],
): void {
  const targets = slicesAlong(axis, target, shape);
  // Along the last axis, the transposed product reads and writes in order.
  if (axis === 2)
    return addProduct(
      transposed(targets[0]),
      viewOf(source, shape[0] * shape[1]),
      transposed(matrix),
    );
  slicesAlong(axis, source, shape).forEach((slice, i) => addProduct(targets[i], matrix, slice));
}

export function addSparseAlong(
  axis: number,
  { rows, columns, values }: DoubleSparse,
  source: Float64Array,
  target: Float64Array,
  shape: HessianTerms["shape"],
): void {
  const inner = axis === 0 ? shape[1] * shape[2] : axis === 1 ? shape[2] : 1;
  for (let start = 0; start < source.length; start += shape[axis] * inner) {
    if (inner === 1)
      for (let k = 0; k < values.length; k++)
        target[start + rows[k]] += values[k] * source[start + columns[k]];
    else
      for (let k = 0; k < values.length; k++) {
        const value = values[k];
        const to = start + rows[k] * inner;
        const from = start + columns[k] * inner;
        for (let i = 0; i < inner; i++) target[to + i] += value * source[from + i];
      }
  }
}

/** Whether no shot has signal in two delay bins. */
function isBinned({ shape: [nw, nt], ata }: HessianTerms): boolean {
  return ata.every((value, at) => value === 0 || Math.floor(at / (nw * nt)) % nt === at % nt);
}

/** A smoother fuller than this is quicker as a dense matrix. */
const DENSE_SHARE = 0.15;

export class Hessian {
  private readonly isBinned: boolean;
  private readonly between: Float64Array;
  private readonly denseSmoothers: (MatrixView | undefined)[];

  constructor(readonly terms: HessianTerms) {
    const { shape, smoothers } = terms;
    this.isBinned = isBinned(terms);
    this.between = new Float64Array(shape[0] * shape[1] * shape[2]);
    this.denseSmoothers = smoothers.map((smoother, axis) =>
      smoother && smoother.values.length > DENSE_SHARE * shape[axis] ** 2
        ? viewOf(denseOf(smoother).data, shape[axis])
        : undefined,
    );
  }

  /** out = (H + shift·I)·y. */
  apply(y: Float64Array, out: Float64Array, shift: number = 0): Float64Array {
    const { shape, gtg, smoothers, ridge } = this.terms;
    for (let i = 0; i < y.length; i++) out[i] = (ridge + shift) * y[i];
    if (gtg) addAlong(2, viewOf(gtg, shape[2]), y, this.between.fill(0), shape);
    this.addLeft(gtg ? this.between : y, out);
    smoothers.forEach((smoother, axis) => {
      const dense = this.denseSmoothers[axis];
      if (dense) addAlong(axis, dense, y, out, shape);
      else if (smoother) addSparseAlong(axis, smoother, y, out, shape);
    });
    return out;
  }

  private addLeft(source: Float64Array, target: Float64Array): void {
    const {
      ata,
      shape: [nw, nt, nb],
    } = this.terms;
    const side = nw * nt;
    if (!this.isBinned)
      return addProduct(viewOf(target, side), viewOf(ata, side), viewOf(source, side));
    for (let t = 0; t < nt; t++) {
      const inBin = (data: Float64Array): MatrixView => ({
        data,
        offset: t * nb,
        height: nw,
        width: nb,
        down: nt * nb,
        across: 1,
      });
      addProduct(
        inBin(target),
        { data: ata, offset: t * (side + 1), height: nw, width: nw, down: nt * side, across: nt },
        inBin(source),
      );
    }
  }
}
