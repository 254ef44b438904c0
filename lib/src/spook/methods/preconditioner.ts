// An approximate inverse of H for conjugate gradients. Each axis of Y gets a basis of eigenvectors, and
// H is taken to be diagonal in their product. That is exact without G, or without smoothing.
import { algebra } from "../../math/dense.js";
import { denseOf, type DoubleSparse } from "../../math/matrices.js";
import { productOf, transposed, viewOf, type MatrixView } from "../../optim/dense-product.js";
import { addAlong, type HessianTerms } from "../problem/hessian.js";

/** A longer axis keeps its own basis, since eigenvectors would cost more than they save. */
const LONGEST_AXIS = 800;
/** A diagonal entry below this share of the largest is rounding, and is not divided by. */
const LEAST_DIAGONAL = 1e-14;

interface AxisBasis {
  /** The basis vectors are its columns. It is undefined if the axis keeps its own basis. */
  vectors: MatrixView | undefined;
  /** The diagonal of the axis's factor of the data term, in that basis. */
  gram: Float64Array;
  /** The diagonal of the axis's smoother, in that basis. */
  smoother: Float64Array;
}

/** An undefined matrix is the identity. */
function meanDiagonal(matrix: Float64Array | undefined, side: number): number {
  let sum = 0;
  for (let i = 0; i < side; i++) sum += matrix ? matrix[i * (side + 1)] : 1;
  return sum / side;
}

/** Approximates AᵀA by the Kronecker product of a matrix for w and one for t, from its two partial traces. */
function factorsOf({
  ata,
  shape: [nw, nt],
}: HessianTerms): [Float64Array, Float64Array | undefined] {
  if (nt === 1) return [ata, undefined];
  const ofW = new Float64Array(nw * nw);
  const ofT = new Float64Array(nt * nt);
  const side = nw * nt;
  const mean = meanDiagonal(ata, side) || 1;
  for (let i = 0; i < side; i++) {
    const w = Math.floor(i / nt);
    const t = i % nt;
    for (let k = 0; k < nw; k++) ofW[w * nw + k] += ata[i * side + k * nt + t] / nt;
    for (let k = 0; k < nt; k++) ofT[t * nt + k] += ata[i * side + w * nt + k] / (nw * mean);
  }
  return [ofW, ofT];
}

/** The basis of unit vectors, in which the diagonals are the matrices' own. */
function ownBasis(
  side: number,
  gram: Float64Array | undefined,
  smoother: DoubleSparse | undefined,
): AxisBasis {
  const smootherDiagonal = new Float64Array(side);
  smoother?.values.forEach((value, k) => {
    if (smoother.rows[k] === smoother.columns[k]) smootherDiagonal[smoother.rows[k]] = value;
  });
  const gramDiagonal = new Float64Array(side).map((_, i) => (gram ? gram[i * (side + 1)] : 1));
  return { vectors: undefined, gram: gramDiagonal, smoother: smootherDiagonal };
}

/** The diagonal of VᵀMV. */
function diagonalIn(vectors: MatrixView, matrix: Float64Array): Float64Array {
  const side = vectors.height;
  const diagonal = new Float64Array(side);
  const product = productOf(viewOf(matrix, side), vectors);
  for (let at = 0; at < product.length; at++) diagonal[at % side] += product[at] * vectors.data[at];
  return diagonal;
}

/** The basis of the eigenvectors of weight·gram + smoother. */
function eigenbasis(
  side: number,
  gram: Float64Array | undefined,
  smoother: DoubleSparse | undefined,
  weight: number,
): AxisBasis {
  const dense = smoother && denseOf(smoother).data;
  const { Matrix, EigenvalueDecomposition } = algebra();
  const sum = Array.from(
    { length: side * side },
    (_, at) => weight * (gram?.[at] ?? 0) + (dense?.[at] ?? 0),
  );
  const { eigenvectorMatrix } = new EigenvalueDecomposition(Matrix.from1DArray(side, side, sum), {
    assumeSymmetric: true,
  });
  const vectors = viewOf(Float64Array.from(eigenvectorMatrix.to1DArray()), side);
  return {
    vectors,
    gram: gram ? diagonalIn(vectors, gram) : new Float64Array(side).fill(1),
    smoother: dense ? diagonalIn(vectors, dense) : new Float64Array(side),
  };
}

function basesOf(terms: HessianTerms): AxisBasis[] {
  const { shape, smoothers } = terms;
  const grams = [...factorsOf(terms), terms.gtg];
  const means = grams.map((gram, axis) => meanDiagonal(gram, shape[axis]));
  return grams.map((gram, axis) => {
    const side = shape[axis];
    const smoother = smoothers[axis];
    if (side > LONGEST_AXIS || (!gram && !smoother)) return ownBasis(side, gram, smoother);
    // The other axes multiply this one's data term by their typical size.
    const weight = means.reduce((all, mean, other) => (other === axis ? all : all * mean), 1);
    const isOnlyDataTerm = grams.every((each, other) => other === axis || !each);
    // Data weigh low frequencies and smoothers high ones, so their difference keeps apart what their sum would mix.
    return eigenbasis(side, gram, smoother, isOnlyDataTerm ? weight : -weight);
  });
}

export class Preconditioner {
  /** The diagonal of H in the product of the bases, without the ridge. */
  readonly diagonal: Float64Array;
  /** Its largest entry, or 1 if all are 0. */
  readonly largest: number;
  private readonly bases: AxisBasis[];
  /** The first holds the vector that is being transformed, and the second receives its next form. */
  private readonly buffers: Float64Array[];
  private readonly shape: HessianTerms["shape"];

  constructor(terms: HessianTerms) {
    const [nw, nt, nb] = terms.shape;
    this.shape = terms.shape;
    this.bases = basesOf(terms);
    const [w, t, b] = this.bases;
    this.diagonal = new Float64Array(nw * nt * nb);
    for (let i = 0, at = 0; i < nw; i++) {
      for (let j = 0; j < nt; j++) {
        for (let k = 0; k < nb; k++) {
          const data = w.gram[i] * t.gram[j] * b.gram[k];
          this.diagonal[at++] = Math.max(0, data + w.smoother[i] + t.smoother[j] + b.smoother[k]);
        }
      }
    }
    this.largest = this.diagonal.reduce((most, value) => Math.max(most, value), 0) || 1;
    this.buffers = [0, 1].map(() => new Float64Array(this.diagonal.length));
  }

  /** Approximates (H without its ridge + shift·I)⁻¹·vector. The result lasts until the next call. */
  apply(vector: Float64Array, shift: number): Float64Array {
    const { diagonal, buffers, largest } = this;
    const floor = LEAST_DIAGONAL * largest;
    buffers[0].set(vector);
    this.changeBasis("into");
    const [values] = buffers;
    for (let i = 0; i < values.length; i++) {
      const entry = diagonal[i] + shift;
      values[i] /= entry > floor ? entry : largest;
    }
    this.changeBasis("back");
    return buffers[0];
  }

  /** Takes the first buffer into the product of the bases, or back from it. */
  private changeBasis(way: "into" | "back"): void {
    const { buffers, shape } = this;
    this.bases.forEach(({ vectors }, axis) => {
      if (!vectors) return;
      const matrix = way === "into" ? transposed(vectors) : vectors;
      addAlong(axis, matrix, buffers[0], buffers[1].fill(0), shape);
      buffers.reverse();
    });
  }
}
