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
 * Minimises ‖M·x − s‖² + ridge·‖x‖² subject to A·x ≥ 0, for one M and many s. With MᵀM = LLᵀ and
 * z = Lᵀx, that is the projection of L⁻¹Mᵀs on a cone. It can be posted to a worker. Its matrices are
 * padded with zeros for the SIMD routines.
 */
export interface ConstrainedProblem {
  unknowns: number;
  /** The matrix L⁻¹Mᵀ, from s to the point that is projected. */
  whiten: Float64Array;
  /** The rows of A·L⁻ᵀ, scaled to unit length. They are the normals of the cone's faces. */
  cone: Float64Array;
  /** The products of those rows with each other. */
  gram: Float64Array;
  /** The matrix L⁻ᵀ, from z back to x. */
  restore: Float64Array;
}

/** The active set needs about one test for each unknown. Far more mean that rounding has it going in circles. */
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
  const whiten = workspace.doubles(problem.whiten).byteOffset;
  const cone = workspace.doubles(problem.cone).byteOffset;
  const gram = workspace.doubles(problem.gram).byteOffset;
  const restore = workspace.doubles(problem.restore).byteOffset;
  const measured = workspace.zeroedDoubles(problem.whiten.length / size);
  const target = workspace.zeroedDoubles(size);
  const projection = workspace.zeroedDoubles(size);
  const solution = workspace.zeroedDoubles(size);
  const scratch = workspace.zeroedDoubles(kernels.coneScratchLength(count, size));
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
