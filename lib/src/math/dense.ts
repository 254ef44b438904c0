import { loadAlgebra } from "#platform/algebra";

export type Rows = readonly (readonly number[])[];

/** Loaded at first use: workers and most commands never need it. Never call it for each voxel. */
export function algebra(): typeof import("ml-matrix") {
  return loadAlgebra();
}

function decompose(rows: Rows): import("ml-matrix").SVD {
  return new (algebra().SVD)(rows, { autoTranspose: true });
}

export function multiply(left: Rows, right: Rows): number[][] {
  const { Matrix } = algebra();
  return new Matrix(left).mmul(new Matrix(right)).to2DArray();
}

export function transpose(rows: Rows): number[][] {
  return rows[0].map((_, column) => rows.map((row) => row[column]));
}

/** AᵀA, with `ridge` times its largest diagonal entry added along the diagonal. */
export function gramMatrix(rows: Rows, ridge: number = 0): number[][] {
  const gram = multiply(transpose(rows), rows);
  const extra = ridge * Math.max(...gram.map((row, i) => row[i]));
  gram.forEach((row, i) => (row[i] += extra));
  return gram;
}

/** The rows one after another, filled up with zeros to a size that the kernels want. */
export function flatten(rows: Rows, width: number, height: number = rows.length): Float64Array {
  const flat = new Float64Array(width * height);
  rows.forEach((row, i) => flat.set(row, i * width));
  return flat;
}

export function roundUpTo(multiple: number, count: number): number {
  return multiple * Math.ceil(count / multiple);
}

/** The pseudo-inverse, and the condition number that says how far to trust it. */
export function pseudoInverse(rows: Rows): {
  inverse: number[][];
  condition: number;
} {
  const svd = decompose(rows);
  return { inverse: svd.inverse().to2DArray(), condition: svd.condition };
}

/** U·Vᵀ: the orthogonal matrix nearest to the given one. */
export function nearestOrthogonal(rows: Rows): number[][] {
  const svd = decompose(rows);
  return svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose()).to2DArray();
}
