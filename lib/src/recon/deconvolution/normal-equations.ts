// The normal equations of one voxel, from sums over each shell that no convolution kernel changes.
import type { Convolution } from "./convolution.js";
import type { ExpandedSmoothness } from "./problem.js";

/** Adds vector·vectorᵀ to a lower triangle that is stored row by row. */
function addOuterProduct(vector: ArrayLike<number>, side: number, triangle: Float64Array): void {
  for (let a = 0, at = 0; a < side; a++)
    for (let b = 0; b <= a; b++) triangle[at++] += vector[a] * vector[b];
}

/** Q·x = c, whose solution minimises ‖M·x − s‖² + R(x). */
export class NormalEquations {
  /** The lower triangle of Q, row by row. A solver may overwrite it. */
  readonly matrix: Float64Array;
  /** The right-hand side c. A solver may overwrite it. */
  readonly target: Float64Array;
  /** For each shell, the products of the basis's columns with each other. */
  private readonly shellGrams: Float64Array[];
  /** The part of Q that comes from R. */
  private readonly regularizerGram: Float64Array;

  constructor(
    private readonly convolution: Convolution,
    private readonly smoothness: ExpandedSmoothness,
  ) {
    const { columns, shells, basis } = convolution.design;
    const triangle = (): Float64Array => new Float64Array((columns * (columns + 1)) / 2);
    this.matrix = triangle();
    this.target = new Float64Array(columns);
    this.shellGrams = shells.map((rows) => {
      const gram = triangle();
      for (const row of rows) addOuterProduct(basis.subarray(row * columns), columns, gram);
      return gram;
    });
    this.regularizerGram = triangle();
    addOuterProduct(smoothness.sumRow, columns, this.regularizerGram);
    smoothness.ridges.forEach((ridge, k) => {
      const diagonal = (k * (k + 3)) / 2;
      this.regularizerGram[diagonal] += ridge;
    });
  }

  /** Forms the equations for a voxel's data and the convolution's present kernel. */
  update(data: Float64Array): void {
    const { matrix, target, convolution } = this;
    const { gains } = convolution;
    const { sumRow, sumTarget } = this.smoothness;
    const columns = target.length;
    matrix.set(this.regularizerGram);
    this.shellGrams.forEach((gram, shell) => {
      const first = shell * columns;
      for (let a = 0, at = 0; a < columns; a++) {
        const gain = gains[first + a];
        for (let b = 0; b <= a; b++, at++) matrix[at] += gain * gains[first + b] * gram[at];
      }
    });
    convolution.applyAdjoint(data, target);
    for (let k = 0; k < columns; k++) target[k] += sumTarget * sumRow[k];
  }
}
