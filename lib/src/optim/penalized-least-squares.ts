// Least squares with a penalty on the negative part of some linear functions of the unknowns:
//   minimise ‖M·x − s‖² + ridge·‖x‖² + Σ min(0, hᵢ·x)².
import { algebra, flatten, gramMatrix, roundUpTo, transpose, type Rows } from "../math/dense.js";
import type { Workspace } from "../parallel/workspace.js";

/** The SIMD routine `solvePenalized` takes the unknowns in groups of this many. */
const UNKNOWN_GROUP = 8;
/** It takes the rows hᵢ in groups of this many. */
const PENALTY_GROUP = 32;

/** A few iterations of ADMM are matrix products across a tile, and spare half of Newton's steps. */
const ADMM_ITERATIONS = 4;
/** The step of those iterations, for penalties of the same size as the data term. */
const RHO = 0.3;
/** Over-relaxation, at the top of the range that Boyd et al. (2011) advise. */
const RELAXATION = 1.8;

/** The rows hᵢ and their transpose, padded with zeros for the SIMD routine. */
export type Penalties = Record<"rows" | "columns", Float64Array>;

export function padPenalties(rows: Rows): Penalties {
  const size = roundUpTo(UNKNOWN_GROUP, rows[0].length);
  const count = roundUpTo(PENALTY_GROUP, rows.length);
  return { rows: flatten(rows, size, count), columns: flatten(transpose(rows), count, size) };
}

/** Newton's method in float32, on xᵀQx − 2cᵀx + Σ min(0, hᵢ·x)². The caller fills in Q, c and the start. */
export class PenalizedNewton {
  /** The whole of Q, whose rows are `stride` apart. */
  readonly normal: Float32Array;
  readonly stride: number;
  /** The right-hand side c. */
  readonly target: Float32Array;
  /** It holds the start, and afterwards the result. */
  readonly solution: Float32Array;
  private readonly paddedSolution: Float32Array;
  private readonly rows: Float32Array;
  private readonly columns: Float32Array;
  private readonly scratch: Float32Array;

  constructor(
    penalties: Penalties,
    unknowns: number,
    private readonly workspace: Workspace,
  ) {
    const size = roundUpTo(UNKNOWN_GROUP, unknowns);
    const count = penalties.rows.length / size;
    this.stride = size;
    this.rows = workspace.matrix(penalties.rows);
    this.columns = workspace.matrix(penalties.columns);
    this.normal = workspace.floats(size * size);
    // The padding solves 1·x = 0, and so stays out of the way.
    for (let k = unknowns; k < size; k++) this.normal[k * size + k] = 1;
    this.target = workspace.floats(size).subarray(0, unknowns);
    this.paddedSolution = workspace.floats(size);
    this.solution = this.paddedSolution.subarray(0, unknowns);
    this.scratch = workspace.floats(workspace.kernels.penalizedScratchLength(count, size));
  }

  /** After "singular", the Hessian was too near singular for float32, and `solution` is of no use. */
  refine(maxIterations: number): "converged" | "unfinished" | "singular" {
    const { stride, solution } = this;
    this.paddedSolution.fill(0, solution.length);
    const steps = this.workspace.kernels.solvePenalized(
      this.normal.byteOffset,
      this.rows.byteOffset,
      this.columns.byteOffset,
      this.target.byteOffset,
      solution.byteOffset,
      this.scratch.byteOffset,
      this.rows.length / stride,
      stride,
      maxIterations,
    );
    if (!Number.isFinite(solution[0])) return "singular";
    return steps >= 0 ? "converged" : "unfinished";
  }
}

/** One M, set up for many s. It can be posted to a worker. */
export interface PenalizedProblem {
  unknowns: number;
  /** The rows of MᵀM, with the ridge. */
  normal: Rows;
  penalties: Penalties;
  /** The transpose of M. */
  adjoint: Float64Array;
  /** The matrix H of the rows hᵢ, without padding. */
  amplitudes: Float64Array;
  /** With G = MᵀM + ρHᵀH, this is G⁻¹Mᵀ, which gives ADMM's start. */
  start: Float64Array;
  /** This is ρG⁻¹Hᵀ, which gives ADMM's correction to that start. */
  correction: Float64Array;
  maxIterations: number;
}

/** `ridge` is relative to the largest diagonal entry of MᵀM. */
export function posePenalized(
  forward: Rows,
  penalties: Rows,
  ridge: number,
  maxIterations: number,
): PenalizedProblem {
  const { Matrix, solve } = algebra();
  const normal = gramMatrix(forward, ridge);
  const adjoint = transpose(forward);
  const damped = new Matrix(normal).add(new Matrix(gramMatrix(penalties)).mul(RHO));
  const start = solve(damped, new Matrix(adjoint));
  const correction = solve(damped, new Matrix(transpose(penalties))).mul(RHO);
  return {
    unknowns: forward[0].length,
    normal,
    penalties: padPenalties(penalties),
    adjoint: Float64Array.from(adjoint.flat()),
    amplitudes: Float64Array.from(penalties.flat()),
    start: Float64Array.from(start.to1DArray()),
    correction: Float64Array.from(correction.to1DArray()),
    maxIterations,
  };
}

/** Solves for the columns of a tile of s. */
export interface TileSolver {
  /** A tile with a row for each unknown. */
  solutions: Float32Array;
  /** Does the work that all columns share. Call it once the tile is filled. */
  prepare(): void;
  /** Solves one column, and returns whether it converged. */
  solve(column: number): boolean;
}

/** ADMM brings the whole tile near its solutions, and Newton's method finishes each column. */
export function penalizedSolver(
  problem: PenalizedProblem,
  samples: Float32Array,
  workspace: Workspace,
): TileSolver {
  const { unknowns, maxIterations } = problem;
  const { width, kernels } = workspace;
  const newton = new PenalizedNewton(problem.penalties, unknowns, workspace);
  problem.normal.forEach((row, i) => newton.normal.set(row, i * newton.stride));
  const adjoint = workspace.matrix(problem.adjoint);
  const amplitudes = workspace.matrix(problem.amplitudes);
  const start = workspace.matrix(problem.start);
  const correction = workspace.matrix(problem.correction);
  const targets = workspace.tile(unknowns);
  const solutions = workspace.tile(unknowns);
  const starts = workspace.tile(unknowns);
  const admmState = workspace.tile(amplitudes.length / unknowns);
  const products = workspace.tile(amplitudes.length / unknowns);
  return {
    solutions,
    prepare() {
      workspace.multiply(adjoint, samples, targets);
      workspace.multiply(start, samples, starts);
      solutions.set(starts);
      admmState.fill(0);
      for (let i = 0; i < ADMM_ITERATIONS; i++) {
        workspace.multiply(amplitudes, solutions, products);
        kernels.reflectNegatives(
          admmState.byteOffset,
          products.byteOffset,
          RHO / (1 + RHO),
          RELAXATION,
          admmState.length,
        );
        workspace.multiply(correction, products, solutions);
        for (let k = 0; k < starts.length; k++) solutions[k] += starts[k];
      }
    },
    solve(column) {
      const { target, solution } = newton;
      for (let i = 0; i < unknowns; i++) {
        target[i] = targets[i * width + column];
        solution[i] = solutions[i * width + column];
      }
      const outcome = newton.refine(maxIterations);
      // ADMM's estimate stands if Newton's method has broken down.
      if (outcome === "singular") return false;
      for (let i = 0; i < unknowns; i++) solutions[i * width + column] = solution[i];
      return outcome === "converged";
    },
  };
}
