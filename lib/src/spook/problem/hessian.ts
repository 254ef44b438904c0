// H = AᵀA ⊗ GᵀG + the quadratic penalties, applied without being formed.
import { denseOf, type DoubleSparse } from "../../math/matrices.js";
import { addProduct, transposed, viewOf, type MatrixView } from "../../optim/dense-product.js";

/** What H is made of. It can be posted to a worker. */
export interface HessianTerms {
  /** The shape of Y. Without delays, t has one bin. */
  shape: readonly [w: number, t: number, b: number];
  ata: Float64Array;
  gtg: Float64Array | undefined;
  /** The smoother of each axis with its weight multiplied in, or undefined where there is none. */
  smoothers: readonly (DoubleSparse | undefined)[];
  /** This much of the identity is added. */
  ridge: number;
}

/** Views of Y as matrices with a row for each index of an axis. The middle axis needs one for each w. */
function slicesAlong(
  axis: number,
  data: Float64Array,
  [nw, nt, nb]: HessianTerms["shape"],
): MatrixView[] {
  if (axis === 0) return [viewOf(data, nw)];
  if (axis === 2) return [transposed(viewOf(data, nw * nt))];
  return Array.from({ length: nw }, (_, w) => ({ ...viewOf(data, nt, nb), offset: w * nt * nb }));
}

/** Multiplies `source` by a dense matrix along one axis, and adds the product to `target`. */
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

/** Multiplies `source` by a sparse matrix along one axis, and adds the product to `target`. */
export function addSparseAlong(
  axis: number,
  { rows, columns, values }: DoubleSparse,
  source: Float64Array,
  target: Float64Array,
  shape: HessianTerms["shape"],
): void {
  // Neighbours along the axis are this far apart. The last axis has a loop of its own, for speed.
  const stride = [shape[1] * shape[2], shape[2], 1][axis];
  for (let start = 0; start < source.length; start += shape[axis] * stride) {
    if (stride === 1)
      for (let k = 0; k < values.length; k++)
        target[start + rows[k]] += values[k] * source[start + columns[k]];
    else
      for (let k = 0; k < values.length; k++) {
        const value = values[k];
        const to = start + rows[k] * stride;
        const from = start + columns[k] * stride;
        for (let i = 0; i < stride; i++) target[to + i] += value * source[from + i];
      }
  }
}

/** Whether no shot has signal in two delay bins. AᵀA is then a block for each bin, and the rest is 0. */
function isBinned({ shape: [nw, nt], ata }: HessianTerms): boolean {
  const side = nw * nt;
  const isWithinBin = (at: number): boolean => Math.floor(at / side) % nt === at % nt;
  return ata.every((value, at) => value === 0 || isWithinBin(at));
}

/** A smoother fuller than this is quicker as a dense matrix. */
const DENSE_SHARE = 0.15;

export class Hessian {
  private readonly isBinned: boolean;
  /** It holds Y·GᵀG on the way to AᵀA·Y·GᵀG. */
  private readonly timesGtg: Float64Array;
  private readonly denseSmoothers: (MatrixView | undefined)[];

  constructor(readonly terms: HessianTerms) {
    const { shape, smoothers } = terms;
    this.isBinned = isBinned(terms);
    this.timesGtg = new Float64Array(shape[0] * shape[1] * shape[2]);
    this.denseSmoothers = smoothers.map((smoother, axis) =>
      smoother && smoother.values.length > DENSE_SHARE * shape[axis] ** 2
        ? viewOf(denseOf(smoother).data, shape[axis])
        : undefined,
    );
  }

  /** Writes (H + shift·I)·y into `out`, and returns that. */
  apply(y: Float64Array, out: Float64Array, shift: number = 0): Float64Array {
    const { shape, gtg, smoothers, ridge } = this.terms;
    for (let i = 0; i < y.length; i++) out[i] = (ridge + shift) * y[i];
    if (gtg) addAlong(2, viewOf(gtg, shape[2]), y, this.timesGtg.fill(0), shape);
    this.addAtaTimes(gtg ? this.timesGtg : y, out);
    smoothers.forEach((smoother, axis) => {
      const dense = this.denseSmoothers[axis];
      if (dense) addAlong(axis, dense, y, out, shape);
      else if (smoother) addSparseAlong(axis, smoother, y, out, shape);
    });
    return out;
  }

  /** Adds AᵀA·source to `target`. */
  private addAtaTimes(source: Float64Array, target: Float64Array): void {
    const { ata, shape } = this.terms;
    const [nw, nt, nb] = shape;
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
