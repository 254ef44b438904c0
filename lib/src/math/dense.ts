import { createRequire } from "node:module";

/** Loaded at first use: workers and most commands never need it. Never call it for each voxel. */
function decompose(rows: readonly (readonly number[])[]): import("ml-matrix").SVD {
  const { SVD } = createRequire(import.meta.url)("ml-matrix") as typeof import("ml-matrix");
  return new SVD(rows, { autoTranspose: true });
}

/** The pseudo-inverse, and the condition number that says how far to trust it. */
export function pseudoInverse(rows: readonly (readonly number[])[]): {
  inverse: number[][];
  condition: number;
} {
  const svd = decompose(rows);
  return { inverse: svd.inverse().to2DArray(), condition: svd.condition };
}

/** U·Vᵀ: the orthogonal matrix nearest to the given one. */
export function nearestOrthogonal(rows: readonly (readonly number[])[]): number[][] {
  const svd = decompose(rows);
  return svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose()).to2DArray();
}
