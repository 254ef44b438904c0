// Deconvolution of one voxel at a time, so that each may have its own convolution kernel.
import { solvePositiveDefinite } from "../../math/cholesky.js";
import type { Rows } from "../../math/dense.js";
import {
  padPenalties,
  PenalizedNewton,
  type Penalties,
} from "../../optim/penalized-least-squares.js";
import {
  poseSumOfSquares,
  SumOfSquaresSolver,
  type SumOfSquaresCone,
} from "../../optim/sum-of-squares.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Convolution } from "./convolution.js";
import { NormalEquations } from "./normal-equations.js";
import {
  expandSmoothness,
  penaltyRows,
  unitRow,
  type ExpandedSmoothness,
  type Problem,
  type SmoothnessTerm,
} from "./problem.js";
import { poseForTiles, tileSolver, type TileProblem } from "./tile-solver.js";

/** A problem that is ready for `voxelSolver`. It can be posted to a worker. */
export type VoxelProblem = { smoothness: ExpandedSmoothness } & (
  | { solver: "penalized"; penalties: Penalties; maxIterations: number }
  | { solver: "constrained"; stacked: TileProblem }
  | { solver: "sum-of-squares"; cone: SumOfSquaresCone }
);

/** Writes the unknowns for one voxel's data and the convolution's present kernel. Returns whether it converged. */
export type VoxelSolver = (data: Float64Array, unknowns: Float64Array) => boolean;

/** The solver "constrained" factors one design matrix for all voxels, and it alone asks for `sharedMatrix`. */
export function poseForVoxels(
  problem: Problem<SmoothnessTerm>,
  sharedMatrix: () => Rows,
): VoxelProblem {
  const { solver, order, isotropicTissues, maxIterations } = problem;
  const smoothness = expandSmoothness(problem);
  switch (solver) {
    case "penalized":
      return { solver, smoothness, penalties: padPenalties(penaltyRows(problem)), maxIterations };
    case "sum-of-squares":
      return { solver, smoothness, cone: poseSumOfSquares(order, isotropicTissues) };
    case "constrained": {
      // The regulariser is a sum of squares too, so it becomes further rows of the matrix.
      const ridgeRows = smoothness.ridges.map((ridge, k) => unitRow(problem, k, Math.sqrt(ridge)));
      const rows = [smoothness.sumRow, ...sharedMatrix(), ...ridgeRows];
      const stacked = poseForTiles({ ...problem, regularizer: { weight: 0 } }, rows);
      return { solver, smoothness, stacked };
    }
  }
}

/** The first estimate is damped as if this share of the penalties applied. */
const FIRST_PENALIZED_SHARE = 1 / 4;

function penalized(
  equations: NormalEquations,
  penalties: Penalties,
  maxIterations: number,
  workspace: Workspace,
): VoxelSolver {
  const { matrix, target } = equations;
  const columns = target.length;
  const newton = new PenalizedNewton(penalties, columns, workspace);
  const { normal, stride } = newton;
  const squares = penalties.rows.reduce((sum, entry) => sum + entry * entry, 0);
  const damping = (FIRST_PENALIZED_SHARE * squares) / columns;
  return (data, unknowns) => {
    equations.update(data);
    for (let a = 0, at = 0; a < columns; a++) {
      for (let b = 0; b <= a; b++) normal[a * stride + b] = normal[b * stride + a] = matrix[at++];
      // The FOD's mean is left undamped, so that the first estimate has the right size.
      if (a > 0) matrix[at - 1] += damping;
    }
    newton.target.set(target);
    unknowns.set(target);
    if (!solvePositiveDefinite(matrix, unknowns)) return false;
    newton.solution.set(unknowns);
    const outcome = newton.refine(maxIterations);
    if (outcome !== "singular") unknowns.set(newton.solution);
    return outcome === "converged";
  };
}

/** It uses the first column of a tile, whose rows are the sum's target and then the data. */
function constrained(
  stacked: TileProblem,
  sumTarget: number,
  measurements: number,
  workspace: Workspace,
): VoxelSolver {
  const { width } = workspace;
  const samples = workspace.tile(1 + measurements);
  const solver = tileSolver(stacked, samples, workspace);
  samples[0] = sumTarget;
  return (data, unknowns) => {
    for (let i = 0; i < data.length; i++) samples[(i + 1) * width] = data[i];
    const converged = solver.solve(0);
    for (let k = 0; k < unknowns.length; k++) unknowns[k] = solver.solutions[k * width];
    return converged;
  };
}

function sumOfSquares(equations: NormalEquations, cone: SumOfSquaresCone): VoxelSolver {
  const solver = new SumOfSquaresSolver(cone);
  return (data, unknowns) => {
    equations.update(data);
    return solver.solve(equations.matrix, equations.target, unknowns);
  };
}

export function voxelSolver(
  problem: VoxelProblem,
  convolution: Convolution,
  workspace: Workspace,
): VoxelSolver {
  const { smoothness } = problem;
  if (problem.solver === "constrained")
    return constrained(problem.stacked, smoothness.sumTarget, convolution.design.rows, workspace);
  const equations = new NormalEquations(convolution, smoothness);
  return problem.solver === "penalized"
    ? penalized(equations, problem.penalties, problem.maxIterations, workspace)
    : sumOfSquares(equations, problem.cone);
}
