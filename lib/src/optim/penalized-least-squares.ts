import { algebra, flatten, gramMatrix, roundUpTo, transpose, type Rows } from "../math/dense.js";
import type { Workspace } from "../parallel/workspace.js";

/** min |M·x − s|² + ridge·|x|² + Σ min(0, hᵢ·x)², set up for many s. It can be posted to a worker. */
export interface PenalizedProblem {
  unknowns: number;
  /** MᵀM with the ridge. Like the other matrices, it is padded for the kernel. */
  normal: Float64Array;
  penalties: Float64Array;
  /** Mᵀ. */
  adjoint: Float64Array;
  /** From s to the first estimate. */
  start: Float64Array;
  maxIterations: number;
}

/** The first estimate shrinks all unknowns but the first as if this share of the penalties applied. */
const STARTING_SHARE = 0.25;

/** `ridge` is relative to the largest diagonal entry of MᵀM. */
export function posePenalized(
  forward: Rows,
  penalties: Rows,
  ridge: number,
  maxIterations: number,
): PenalizedProblem {
  const { Matrix, solve } = algebra();
  const unknowns = forward[0].length;
  const size = roundUpTo(8, unknowns);
  const gram = gramMatrix(forward, ridge);
  const adjoint = transpose(forward);
  const stiffness = gramMatrix(penalties);
  const damped = gram.map((row, i) =>
    row.map((entry, j) => entry + (i === j && i > 0 ? STARTING_SHARE * stiffness[i][i] : 0)),
  );
  const normal = flatten(gram, size, size);
  for (let i = unknowns; i < size; i++) normal[i * size + i] = 1;
  return {
    unknowns,
    normal,
    penalties: flatten(penalties, size, roundUpTo(4, penalties.length)),
    adjoint: Float64Array.from(adjoint.flat()),
    start: Float64Array.from(solve(new Matrix(damped), new Matrix(adjoint)).to1DArray()),
    maxIterations,
  };
}

/** Solves for the columns of a tile of s. */
export interface TileSolver {
  /** A row for each unknown. */
  solutions: Float32Array;
  /** Call it once the tile is filled. */
  prepare(): void;
  /** Returns whether the column converged. */
  solve(column: number): boolean;
}

export function penalizedSolver(
  problem: PenalizedProblem,
  samples: Float32Array,
  workspace: Workspace,
): TileSolver {
  const { unknowns, maxIterations } = problem;
  const { width, kernels } = workspace;
  const size = roundUpTo(8, unknowns);
  const count = problem.penalties.length / size;
  const [normal, penalties, adjoint, start] = (
    ["normal", "penalties", "adjoint", "start"] as const
  ).map((name) => workspace.matrix(problem[name]));
  const [targets, solutions] = [workspace.tile(unknowns), workspace.tile(unknowns)];
  const [target, solution] = [workspace.floats(size), workspace.floats(size)];
  const scratch = workspace.floats(2 * (size + count) * (size + 1));
  return {
    solutions,
    prepare() {
      workspace.multiply(adjoint, samples, targets);
      workspace.multiply(start, samples, solutions);
    },
    solve(column) {
      solution.fill(0, unknowns);
      for (let i = 0; i < unknowns; i++) {
        target[i] = targets[i * width + column];
        solution[i] = solutions[i * width + column];
      }
      const steps = kernels.solvePenalized(
        normal.byteOffset,
        penalties.byteOffset,
        target.byteOffset,
        solution.byteOffset,
        scratch.byteOffset,
        count,
        size,
        maxIterations,
      );
      // A Hessian too near singular for float32 gives NaN, and leaves the first estimate standing.
      if (!Number.isFinite(solution[0])) return false;
      for (let i = 0; i < unknowns; i++) solutions[i * width + column] = solution[i];
      return steps >= 0;
    },
  };
}
