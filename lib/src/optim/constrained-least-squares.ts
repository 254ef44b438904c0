import {
  algebra,
  flatten,
  gramMatrix,
  multiply,
  roundUpTo,
  transpose,
  type Rows,
} from "../math/dense.js";
import type { Workspace } from "../parallel/workspace.js";
import type { TileSolver } from "./penalized-least-squares.js";

/**
 * min |M·x − s|² + ridge·|x|² subject to A·x ≥ 0, set up for many s. With MᵀM = LLᵀ and z = Lᵀx, it is
 * the projection of L⁻¹Mᵀs on a cone. It can be posted to a worker.
 */
export interface ConstrainedProblem {
  unknowns: number;
  /** L⁻¹Mᵀ. Like the other matrices, it is padded for the kernel. */
  whiten: Float64Array;
  /** The rows of A·L⁻ᵀ, of unit length. */
  cone: Float64Array;
  /** Their products with each other. */
  gram: Float64Array;
  /** L⁻ᵀ. */
  restore: Float64Array;
}

/** About one is usual; far more means that rounding has the active rows going in circles. */
const TESTS_PER_UNKNOWN = 20;

/** `ridge` is relative to the largest diagonal entry of MᵀM. */
export function poseConstrained(
  forward: Rows,
  constraints: Rows,
  ridge: number,
): ConstrainedProblem {
  const { CholeskyDecomposition, inverse } = algebra();
  const unknowns = forward[0].length;
  const size = roundUpTo(4, unknowns);
  const lower = new CholeskyDecomposition(gramMatrix(forward, ridge)).lowerTriangularMatrix;
  const restore = inverse(lower).transpose().to2DArray();
  const cone = multiply(constraints, restore).map((row) => {
    const length = Math.hypot(...row);
    return row.map((entry) => entry / length);
  });
  const count = roundUpTo(4, cone.length);
  return {
    unknowns,
    whiten: flatten(transpose(multiply(forward, restore)), roundUpTo(4, forward.length), size),
    cone: flatten(cone, size, count),
    gram: flatten(multiply(cone, transpose(cone)), count, count),
    restore: flatten(restore, size, size),
  };
}

export function constrainedSolver(
  problem: ConstrainedProblem,
  samples: Float32Array,
  workspace: Workspace,
): TileSolver {
  const { unknowns } = problem;
  const { width, kernels } = workspace;
  const size = roundUpTo(4, unknowns);
  const count = problem.cone.length / size;
  const [whiten, cone, gram, restore] = [
    problem.whiten,
    problem.cone,
    problem.gram,
    problem.restore,
  ].map((matrix) => workspace.doubles(matrix).byteOffset);
  const [measured, target, projection, solution, scratch] = [
    problem.whiten.length / size,
    size,
    size,
    size,
    kernels.coneScratchLength(count, size),
  ].map((length) => workspace.zeroedDoubles(length));
  const solutions = workspace.tile(unknowns);
  return {
    solutions,
    prepare() {},
    solve(column) {
      for (let i = 0, at = column; at < samples.length; at += width) measured[i++] = samples[at];
      kernels.multiplyDoubles(
        whiten,
        measured.byteOffset,
        target.byteOffset,
        size,
        measured.length,
      );
      const converged = kernels.projectOnCone(
        cone,
        gram,
        target.byteOffset,
        projection.byteOffset,
        scratch.byteOffset,
        count,
        size,
        TESTS_PER_UNKNOWN * size,
      );
      kernels.multiplyDoubles(restore, projection.byteOffset, solution.byteOffset, size, size);
      for (let i = 0; i < unknowns; i++) solutions[i * width + column] = solution[i];
      return converged === 1;
    },
  };
}
