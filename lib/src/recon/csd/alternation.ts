// Three tissues from one shell and its b0s (Dhollander and Connelly 2016). Two b-values fix only two
// tissues, so grey matter is fitted with CSF and with the fibres in turn.
import type { Rows } from "../../math/dense.js";
import { NonnegativeSolver } from "../../optim/nonnegative-least-squares.js";
import type { TileSolver } from "../../optim/penalized-least-squares.js";
import type { Workspace } from "../../parallel/workspace.js";
import { tileSolver, type TileProblem } from "../deconvolution/tile-solver.js";

/** A problem that is ready for `alternatingSolver`. It can be posted to a worker. */
export interface AlternatingProblem {
  solver: "alternating";
  /** The number of unknowns, which are the FOD's coefficients, then grey matter, then CSF. */
  unknowns: number;
  forward: Rows;
  /** The deconvolution into fibres and grey matter. */
  withoutCsf: TileProblem;
  rounds: number;
}

export function alternatingSolver(
  { unknowns, forward, withoutCsf, rounds }: AlternatingProblem,
  samples: Float32Array,
  workspace: Workspace,
): TileSolver {
  const { width } = workspace;
  const grey = unknowns - 2;
  const csf = unknowns - 1;
  const columnProduct = (a: number, b: number): number =>
    forward.reduce((sum, row) => sum + row[a] * row[b], 0);
  const isotropicGram = Float64Array.from(
    [grey, csf].flatMap((a) => [columnProduct(a, grey), columnProduct(a, csf)]),
  );
  const productsWithFod = [grey, csf].map((a) =>
    Array.from({ length: grey }, (_, k) => columnProduct(a, k)),
  );
  const samplesLessCsf = workspace.tile(forward.length);
  const tissueSolver = tileSolver(withoutCsf, samplesLessCsf, workspace);
  const isotropicSolver = new NonnegativeSolver(2);
  const target = new Float64Array(2);
  const solutions = workspace.tile(unknowns);

  /** Fits grey matter and CSF to what the present FOD leaves, and gives the CSF's fraction. */
  const fitCsf = (column: number): number => {
    productsWithFod.forEach((products, tissue) => {
      let sum = 0;
      for (let i = 0; i < forward.length; i++)
        sum += forward[i][grey + tissue] * samples[i * width + column];
      for (let k = 0; k < grey; k++) sum -= products[k] * solutions[k * width + column];
      target[tissue] = sum;
    });
    isotropicSolver.solve(isotropicGram, target);
    return isotropicSolver.solution[1];
  };
  const solve = (column: number): boolean => {
    let converged = true;
    for (let k = 0; k < unknowns; k++) solutions[k * width + column] = 0;
    for (let round = 0; round < rounds; round++) {
      const fraction = fitCsf(column);
      const hasSettled = round > 0 && Math.fround(fraction) === solutions[csf * width + column];
      if (hasSettled) break;
      solutions[csf * width + column] = fraction;
      for (let i = 0, at = column; i < forward.length; i++, at += width)
        samplesLessCsf[at] = samples[at] - fraction * forward[i][csf];
      converged = tissueSolver.solve(column);
      for (let k = 0; k < csf; k++)
        solutions[k * width + column] = tissueSolver.solutions[k * width + column];
    }
    return converged;
  };
  return { solutions, prepare() {}, solve };
}
