// Deconvolution with one convolution kernel for all voxels. The design matrix is factored once, and
// the voxels of a tile are solved together.
import type { Rows } from "../../math/dense.js";
import {
  constrainedSolver,
  poseConstrained,
  type ConstrainedProblem,
} from "../../optim/constrained-least-squares.js";
import {
  penalizedSolver,
  posePenalized,
  type PenalizedProblem,
  type TileSolver,
} from "../../optim/penalized-least-squares.js";
import type { Workspace } from "../../parallel/workspace.js";
import { constraintRows, penaltyRows, type NormTerm, type Problem } from "./problem.js";

/** A problem that is ready for `tileSolver`. It can be posted to a worker. */
export type TileProblem =
  ({ solver: "penalized" } & PenalizedProblem) | ({ solver: "constrained" } & ConstrainedProblem);

export function poseForTiles(problem: Problem<NormTerm>, matrix: Rows): TileProblem {
  const { solver, regularizer, maxIterations } = problem;
  switch (solver) {
    case "penalized": {
      const penalties = penaltyRows(problem);
      return { solver, ...posePenalized(matrix, penalties, regularizer.weight, maxIterations) };
    }
    case "constrained":
      return { solver, ...poseConstrained(matrix, constraintRows(problem), regularizer.weight) };
    case "sum-of-squares":
      throw new Error("Sums of squares are solved one voxel at a time, by voxelSolver.");
  }
}

/** `samples` is a tile with a row for each row of the design matrix. */
export function tileSolver(
  problem: TileProblem,
  samples: Float32Array,
  workspace: Workspace,
): TileSolver {
  return problem.solver === "penalized"
    ? penalizedSolver(problem, samples, workspace)
    : constrainedSolver(problem, samples, workspace);
}
