// Three ways to keep an FOD from being negative, on one least-squares problem.
import { solvePositiveDefinite } from "../../math/cholesky.js";
import { roundUpTo } from "../../math/dense.js";
import { degreesOf, harmonicCount, harmonicMatrix } from "../../math/harmonics.js";
import {
  constrainedSolver,
  poseConstrained,
  type ConstrainedProblem,
} from "../../optim/constrained-least-squares.js";
import { padPenalties, type Penalties } from "../../optim/penalized-least-squares.js";
import {
  poseSumOfSquares,
  SumOfSquaresSolver,
  type SumOfSquaresCone,
} from "../../optim/sum-of-squares.js";
import type { Workspace } from "../../parallel/workspace.js";
import { constraintAxes } from "../../recon/csd/deconvolve.js";
import { Convolution, type Design } from "./design.js";
import type { HarmonicsSettings } from "./harmonics-options.js";

/** It can be posted to a worker. */
export interface FodProblem {
  design: Design;
  /** Added to the diagonal of the normal equations. */
  ridges: number[];
  /** Times the unknowns, this is to be `sumWeight`. All zero if S0 is fitted. */
  sumRow: number[];
  sumWeight: number;
  positivity: { penalties: Penalties } | ConstrainedProblem | SumOfSquaresCone;
}

/** Against a measurement's 1: it holds the sum to about 10⁻⁵. */
const SUM_WEIGHT = 300;
/** Makes a problem with more unknowns than the shells can tell apart definite. */
const LEAST_RIDGE = 1e-5;
/** As our CSD's, for a kernel that attenuates by half. */
const NEGATIVITY_UNIT = 0.3;
const MAX_PENALIZED_STEPS = 50;

/** The design as a matrix, for a kernel without maps. */
function constantMatrix(design: Design): number[][] {
  const { plan, shells, basis, columns } = design;
  const convolution = new Convolution(design);
  convolution.setKernel(plan.steps.map(({ low }) => low));
  const rows: number[][] = [];
  shells.forEach(({ frames }, shell) => {
    for (const frame of frames)
      rows[frame] = Array.from(
        { length: columns },
        (_, k) => basis[frame * columns + k] * convolution.gains[shell * columns + k],
      );
  });
  return rows;
}

export function poseFod(
  design: Design,
  { order, solver, smoothness, negativityWeight, fitS0 }: HarmonicsSettings,
): FodProblem {
  const harmonics = harmonicCount(order);
  const row = (entry: (k: number) => number): number[] =>
    Array.from({ length: design.columns }, (_, k) => entry(k));
  const degrees = degreesOf(order);
  const ridges = row((k) =>
    Math.max(LEAST_RIDGE, k < harmonics ? smoothness * (degrees[k] * (degrees[k] + 1)) ** 2 : 0),
  );
  const sumWeight = fitS0 ? 0 : SUM_WEIGHT;
  const sumRow = row(
    (k) => sumWeight * (k === 0 ? Math.sqrt(4 * Math.PI) : Number(k >= harmonics)),
  );
  const problem = { design, ridges, sumRow, sumWeight };
  if (solver === "sum-of-squares")
    return { ...problem, positivity: poseSumOfSquares(order, design.columns - harmonics) };
  const amplitudes = harmonicMatrix(constraintAxes(order), order);
  if (solver === "penalized") {
    const weight = negativityWeight * NEGATIVITY_UNIT * Math.sqrt(300 / amplitudes.length);
    const weighted = amplitudes.map((entries) => row((k) => weight * (entries[k] ?? 0)));
    return { ...problem, positivity: { penalties: padPenalties(weighted) } };
  }
  const unit = (column: number, value: number): number[] => row((k) => (k === column ? value : 0));
  const constraints = [
    ...amplitudes.map((entries) => row((k) => entries[k] ?? 0)),
    ...row((k) => k)
      .slice(harmonics)
      .map((k) => unit(k, 1)),
  ];
  const forward = [
    sumRow,
    ...constantMatrix(design),
    ...ridges.map((ridge, k) => unit(k, Math.sqrt(ridge))),
  ];
  return { ...problem, positivity: poseConstrained(forward, constraints, 0) };
}

/** Writes the unknowns for one voxel's data and the convolution's present kernel. Returns whether it converged. */
export type FodSolver = (data: Float64Array, unknowns: Float64Array) => boolean;

/** Gives the lower triangle of the normal matrix, row by row, and the right-hand side. */
function normalEquations(
  { design, ridges, sumRow, sumWeight }: FodProblem,
  convolution: Convolution,
): (data: Float64Array) => [Float64Array, Float64Array] {
  const { columns, shells, basis } = design;
  const [matrix, target] = [
    new Float64Array((columns * (columns + 1)) / 2),
    new Float64Array(columns),
  ];
  const addOuter = (vector: ArrayLike<number>, sums: Float64Array): void => {
    for (let a = 0, at = 0; a < columns; a++)
      for (let b = 0; b <= a; b++) sums[at++] += vector[a] * vector[b];
  };
  const grams = shells.map(({ frames }) => {
    const gram = new Float64Array(matrix.length);
    for (const frame of frames) addOuter(basis.subarray(frame * columns), gram);
    return gram;
  });
  const fixed = new Float64Array(matrix.length);
  addOuter(sumRow, fixed);
  ridges.forEach((ridge, k) => (fixed[(k * (k + 3)) / 2] += ridge));
  return (data) => {
    const { gains } = convolution;
    matrix.set(fixed);
    grams.forEach((gram, shell) => {
      for (let a = 0, at = 0, first = shell * columns; a < columns; a++)
        for (let b = 0, gain = gains[first + a]; b <= a; b++, at++)
          matrix[at] += gain * gains[first + b] * gram[at];
    });
    convolution.applyAdjoint(data, target);
    for (let k = 0; k < columns; k++) target[k] += sumWeight * sumRow[k];
    return [matrix, target];
  };
}

function penalized(
  problem: FodProblem,
  penalties: Penalties,
  convolution: Convolution,
  workspace: Workspace,
): FodSolver {
  const { columns } = problem.design;
  const size = roundUpTo(8, columns);
  const count = penalties.rows.length / size;
  const equationsOf = normalEquations(problem, convolution);
  const [rows, transposed, scratch] = [
    workspace.matrix(penalties.rows),
    workspace.matrix(penalties.columns),
    workspace.floats(2 * (size + count) * (size + 1)),
  ];
  const [normal, right, solution] = [size * size, size, size].map((length) =>
    workspace.floats(length),
  );
  for (let k = columns; k < size; k++) normal[k * size + k] = 1;
  // The first estimate is damped as if a quarter of the penalties applied.
  const damping = penalties.rows.reduce((sum, entry) => sum + entry * entry, 0) / (4 * columns);
  return (data, unknowns) => {
    const [matrix, target] = equationsOf(data);
    for (let a = 0, at = 0; a < columns; a++) {
      for (let b = 0; b <= a; b++) normal[a * size + b] = normal[b * size + a] = matrix[at++];
      if (a > 0) matrix[at - 1] += damping;
    }
    right.set(target);
    unknowns.set(target);
    if (!solvePositiveDefinite(matrix, unknowns)) return false;
    solution.fill(0).set(unknowns);
    const steps = workspace.kernels.solvePenalized(
      normal.byteOffset,
      rows.byteOffset,
      transposed.byteOffset,
      right.byteOffset,
      solution.byteOffset,
      scratch.byteOffset,
      count,
      size,
      MAX_PENALIZED_STEPS,
    );
    if (!Number.isFinite(solution[0])) return false;
    unknowns.set(solution.subarray(0, columns));
    return steps >= 0;
  };
}

function constrained(
  { design, sumWeight }: FodProblem,
  cone: ConstrainedProblem,
  workspace: Workspace,
): FodSolver {
  const { width } = workspace;
  const samples = workspace.tile(1 + design.basis.length / design.columns);
  const solver = constrainedSolver(cone, samples, workspace);
  samples[0] = sumWeight;
  return (data, unknowns) => {
    for (let i = 0; i < data.length; i++) samples[(i + 1) * width] = data[i];
    const converged = solver.solve(0);
    for (let k = 0; k < unknowns.length; k++) unknowns[k] = solver.solutions[k * width];
    return converged;
  };
}

export function fodSolver(
  problem: FodProblem,
  convolution: Convolution,
  workspace: Workspace,
): FodSolver {
  const { positivity } = problem;
  if ("penalties" in positivity)
    return penalized(problem, positivity.penalties, convolution, workspace);
  if ("whiten" in positivity) return constrained(problem, positivity, workspace);
  const [equationsOf, solver] = [
    normalEquations(problem, convolution),
    new SumOfSquaresSolver(positivity),
  ];
  return (data, unknowns) => solver.solve(...equationsOf(data), unknowns);
}
