// Three tissues from one shell and its b0s (Dhollander and Connelly 2016). Two b-values fix only two
// tissues, so grey matter is fitted with CSF and with the fibres in turn.
import type { Rows } from "../../math/dense.js";
import {
  constrainedSolver,
  type ConstrainedProblem,
} from "../../optim/constrained-least-squares.js";
import { NonnegativeSolver } from "../../optim/nonnegative-least-squares.js";
import type { TileSolver } from "../../optim/penalized-least-squares.js";
import type { Workspace } from "../../parallel/workspace.js";

/** It can be posted to a worker. */
export interface AlternatingProblem {
  /** The FOD's coefficients, grey matter, CSF. */
  unknowns: number;
  forward: Rows;
  withoutFluid: ConstrainedProblem;
  rounds: number;
}

export function alternatingSolver(
  { unknowns, forward, withoutFluid, rounds }: AlternatingProblem,
  samples: Float32Array,
  workspace: Workspace,
): TileSolver {
  const { width } = workspace;
  const [grey, fluid] = [unknowns - 2, unknowns - 1];
  const overlap = (a: number, b: number): number =>
    forward.reduce((sum, row) => sum + row[a] * row[b], 0);
  const gram = Float64Array.from(
    [grey, fluid].flatMap((a) => [overlap(a, grey), overlap(a, fluid)]),
  );
  const withFibres = [grey, fluid].map((a) =>
    Array.from({ length: grey }, (_, k) => overlap(a, k)),
  );
  const remainder = workspace.tile(forward.length);
  const solid = constrainedSolver(withoutFluid, remainder, workspace);
  const isotropic = new NonnegativeSolver(2);
  const target = new Float64Array(2);
  const solutions = workspace.tile(unknowns);

  const fluidBeside = (column: number): number => {
    withFibres.forEach((overlaps, tissue) => {
      let sum = 0;
      for (let i = 0; i < forward.length; i++)
        sum += forward[i][grey + tissue] * samples[i * width + column];
      for (let k = 0; k < grey; k++) sum -= overlaps[k] * solutions[k * width + column];
      target[tissue] = sum;
    });
    isotropic.solve(gram, target);
    return isotropic.solution[1];
  };
  const solve = (column: number): boolean => {
    let converged = true;
    for (let k = 0; k < unknowns; k++) solutions[k * width + column] = 0;
    for (let round = 0; round < rounds; round++) {
      const share = fluidBeside(column);
      if (round > 0 && Math.fround(share) === solutions[fluid * width + column]) break;
      solutions[fluid * width + column] = share;
      for (let i = 0; i < forward.length; i++)
        remainder[i * width + column] = samples[i * width + column] - share * forward[i][fluid];
      converged = solid.solve(column);
      for (let k = 0; k < fluid; k++)
        solutions[k * width + column] = solid.solutions[k * width + column];
    }
    return converged;
  };
  return { solutions, prepare() {}, solve };
}
