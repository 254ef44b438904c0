// The diagonal of H in a basis that is a product of one for each axis. It is H itself without G, or without smoothing.
import { algebra } from "../../math/dense.js";
import { denseOf } from "../../math/matrices.js";
import { productOf, transposed, viewOf, type MatrixView } from "../../optim/dense-product.js";
import { addAlong, type HessianTerms } from "../problem/hessian.js";

/** A longer axis keeps its own basis, since eigenvectors would cost more than they save. */
const LONGEST = 800;
/** Of the largest diagonal entry. Less is rounding. */
const FLOOR = 1e-14;

interface AxisBasis {
  /** In columns. Undefined for the axis's own. */
  vectors: MatrixView | undefined;
  /** The diagonals of the axis's data term and of its smoother, in that basis. */
  gram: Float64Array;
  smoother: Float64Array;
}

function meanDiagonal(matrix: Float64Array | undefined, side: number): number {
  let sum = 0;
  for (let i = 0; i < side; i++) sum += matrix ? matrix[i * (side + 1)] : 1;
  return sum / side;
}

/** AᵀA as the product of a matrix for w and one for t, from its two partial traces. */
function factorsOf({
  ata,
  shape: [nw, nt],
}: HessianTerms): [Float64Array, Float64Array | undefined] {
  if (nt === 1) return [ata, undefined];
  const [ofW, ofT, side] = [new Float64Array(nw * nw), new Float64Array(nt * nt), nw * nt];
  const mean = meanDiagonal(ata, side) || 1;
  for (let i = 0; i < side; i++) {
    const [w, t] = [Math.floor(i / nt), i % nt];
    for (let k = 0; k < nw; k++) ofW[w * nw + k] += ata[i * side + k * nt + t] / nt;
    for (let k = 0; k < nt; k++) ofT[t * nt + k] += ata[i * side + w * nt + k] / (nw * mean);
  }
  return [ofW, ofT];
}

/** The eigenvectors of weight·gram + smoother. */
function basisOf(
  side: number,
  gram: Float64Array | undefined,
  smoother: HessianTerms["smoothers"][number],
  weight: number,
): AxisBasis {
  if (side > LONGEST || (!gram && !smoother)) {
    const diagonal = new Float64Array(side);
    smoother?.values.forEach(
      (value, k) =>
        smoother.rows[k] === smoother.columns[k] && (diagonal[smoother.rows[k]] = value),
    );
    return {
      vectors: undefined,
      gram: diagonal.map((_, i) => (gram ? gram[i * (side + 1)] : 1)),
      smoother: diagonal,
    };
  }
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
  const diagonalOf = (matrix: Float64Array | undefined, otherwise: number): Float64Array => {
    const diagonal = new Float64Array(side).fill(matrix ? 0 : otherwise);
    if (matrix)
      productOf(viewOf(matrix, side), vectors).forEach(
        (value, at) => (diagonal[at % side] += value * vectors.data[at]),
      );
    return diagonal;
  };
  return { vectors, gram: diagonalOf(gram, 1), smoother: diagonalOf(dense, 0) };
}

export class Preconditioner {
  /** Without the ridge. */
  readonly diagonal: Float64Array;
  readonly largest: number;
  private readonly bases: AxisBasis[];
  private readonly buffers: Float64Array[];
  private readonly shape: HessianTerms["shape"];

  constructor(terms: HessianTerms) {
    const { shape, smoothers } = terms;
    const grams = [...factorsOf(terms), terms.gtg];
    const means = grams.map((gram, axis) => meanDiagonal(gram, shape[axis]));
    this.bases = grams.map((gram, axis) => {
      const weight = means.reduce((all, mean, other) => (other === axis ? all : all * mean), 1);
      const isAlone = grams.every((each, other) => other === axis || !each);
      // Data weigh low frequencies and smoothers high ones, so their difference keeps apart what their sum would mix.
      return basisOf(shape[axis], gram, smoothers[axis], isAlone ? weight : -weight);
    });
    const [w, t, b] = this.bases;
    this.shape = shape;
    this.diagonal = new Float64Array(shape[0] * shape[1] * shape[2]);
    for (let i = 0, at = 0; i < shape[0]; i++)
      for (let j = 0; j < shape[1]; j++)
        for (let k = 0; k < shape[2]; k++)
          this.diagonal[at++] = Math.max(
            0,
            w.gram[i] * t.gram[j] * b.gram[k] + w.smoother[i] + t.smoother[j] + b.smoother[k],
          );
    this.largest = this.diagonal.reduce((most, value) => Math.max(most, value), 0) || 1;
    this.buffers = [0, 1].map(() => new Float64Array(this.diagonal.length));
  }

  /** Roughly (H without its ridge + shift·I)⁻¹·vector. The result lasts until the next call. */
  apply(vector: Float64Array, shift: number): Float64Array {
    const { diagonal, buffers } = this;
    const floor = FLOOR * this.largest;
    buffers[0].set(vector);
    this.transform(transposed);
    const [values] = buffers;
    for (let i = 0; i < values.length; i++)
      values[i] =
        diagonal[i] + shift > floor ? values[i] / (diagonal[i] + shift) : values[i] / this.largest;
    this.transform((vectors) => vectors);
    return buffers[0];
  }

  private transform(matrixOf: (vectors: MatrixView) => MatrixView): void {
    const { buffers, shape } = this;
    this.bases.forEach(({ vectors }, axis) => {
      if (!vectors) return;
      addAlong(axis, matrixOf(vectors), buffers[0], buffers[1].fill(0), shape);
      buffers.reverse();
    });
  }
}
