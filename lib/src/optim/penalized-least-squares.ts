import { algebra, flatten, gramMatrix, roundUpTo, transpose, type Rows } from "../math/dense.js";
import type { Workspace } from "../parallel/workspace.js";

/** The rows hᵢ and their transpose, padded for the kernel `solvePenalized`. */
export type Penalties = Record<"rows" | "columns", Float64Array>;

export function padPenalties(rows: Rows): Penalties {
  const [size, count] = [roundUpTo(8, rows[0].length), roundUpTo(32, rows.length)];
  return { rows: flatten(rows, size, count), columns: flatten(transpose(rows), count, size) };
}

/** min |M·x − s|² + ridge·|x|² + Σ min(0, hᵢ·x)², set up for many s. It can be posted to a worker. */
export interface PenalizedProblem {
  unknowns: number;
  /** MᵀM with the ridge. Like the other matrices, it is padded for the kernel. */
  normal: Float64Array;
  penalties: Penalties;
  /** Mᵀ. */
  adjoint: Float64Array;
  /** The rows hᵢ, without padding. */
  amplitudes: Float64Array;
  /** With G = MᵀM + ρHᵀH: G⁻¹Mᵀ, and ρG⁻¹Hᵀ. */
  start: Float64Array;
  correction: Float64Array;
  maxIterations: number;
}

/** A few iterations of ADMM are matrix products across a tile, and spare half of Newton's steps. */
const [WARM_UPS, RHO, RELAXATION] = [4, 0.3, 1.8];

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
  const damped = new Matrix(gram).add(new Matrix(stiffness).mul(RHO));
  const normal = flatten(gram, size, size);
  for (let i = unknowns; i < size; i++) normal[i * size + i] = 1;
  return {
    unknowns,
    normal,
    penalties: padPenalties(penalties),
    adjoint: Float64Array.from(adjoint.flat()),
    amplitudes: Float64Array.from(penalties.flat()),
    start: Float64Array.from(solve(damped, new Matrix(adjoint)).to1DArray()),
    correction: Float64Array.from(
      solve(damped, new Matrix(transpose(penalties)))
        .mul(RHO)
        .to1DArray(),
    ),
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
  const count = problem.penalties.rows.length / size;
  const [penalties, columns] = [problem.penalties.rows, problem.penalties.columns].map((matrix) =>
    workspace.matrix(matrix),
  );
  const [normal, adjoint, amplitudes, start, correction] = (
    ["normal", "adjoint", "amplitudes", "start", "correction"] as const
  ).map((name) => workspace.matrix(problem[name]));
  const [targets, solutions] = [workspace.tile(unknowns), workspace.tile(unknowns)];
  const free = workspace.tile(unknowns);
  const [split, products] = [0, 1].map(() => workspace.tile(amplitudes.length / unknowns));
  const [target, solution] = [workspace.floats(size), workspace.floats(size)];
  const scratch = workspace.floats(2 * (size + count) * (size + 1));
  return {
    solutions,
    prepare() {
      workspace.multiply(adjoint, samples, targets);
      workspace.multiply(start, samples, free);
      solutions.set(free);
      split.fill(0);
      for (let i = 0; i < WARM_UPS; i++) {
        workspace.multiply(amplitudes, solutions, products);
        kernels.reflectNegatives(
          split.byteOffset,
          products.byteOffset,
          RHO / (1 + RHO),
          RELAXATION,
          split.length,
        );
        workspace.multiply(correction, products, solutions);
        for (let k = 0; k < free.length; k++) solutions[k] += free[k];
      }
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
        columns.byteOffset,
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
