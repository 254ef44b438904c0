// Solves every fold of a cross-validation with every set of weights.
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { sharedArray, toShared } from "../../core/memory.js";
import { startTask, warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import type { DoubleArray } from "../../math/matrices.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";
import type { Lambdas } from "../problem/lambdas.js";
import { Contraction, type ContractionParts } from "../shots/contraction.js";
import type { SpookBase } from "../spook-base.js";
import { foldJob, type Trials } from "./fold-job.js";

const LABEL = "Cross-validating";

/** What a residual needs of a fold's contraction, in memory that workers can read. */
function sharedParts({ ata, atb, gtg, btb }: Contraction, fold: number): ContractionParts {
  if (btb === undefined)
    throw new InputError("invalid-argument", `Fold ${fold} has no BtB, which a residual needs.`);
  const share = (array: DoubleArray): DoubleArray => ({ ...array, data: toShared(array.data) });
  return { ata: share(ata), atb: share(atb), gtg: gtg && share(gtg), btb };
}

/** Does the work of `foldJob` through the solvers' own `solve`, and leaves them their weights. */
async function runOneByOne(
  solvers: readonly SpookBase[],
  { folds, lambdas, residuals, failures }: Trials,
  options: ParallelOptions,
): Promise<void> {
  const task = startTask(LABEL, residuals.length, options);
  const quiet = { threads: options.threads, signal: task.signal, onProgress() {}, onWarning() {} };
  let item = 0;
  for (const [fold, solver] of solvers.entries()) {
    const scored = new Contraction(folds[fold].scored);
    const { lsparse, lsmooth } = solver;
    for (const trial of lambdas) {
      const { x, converged } = await solver
        .solve({ ...quiet, ...trial })
        .finally(() => solver.update({ lsparse, lsmooth }));
      residuals[item] = scored.residue(x);
      failures[item] = converged ? 0 : 1;
      task.report(++item);
    }
  }
}

/** For each set of weights, the residual of each solver's solution on its one of `scored`. */
export async function runTrials(
  solvers: readonly SpookBase[],
  scored: readonly Contraction[],
  lambdas: Lambdas[],
  options: ParallelOptions,
): Promise<Float64Array[]> {
  const count = solvers.length * lambdas.length;
  const trials: Trials = {
    folds: solvers.map((solver, fold) => ({
      formulation: solver.engine().formulation,
      scored: sharedParts(scored[fold], fold),
    })),
    lambdas,
    limits: solvers[0].limits,
    residuals: sharedArray("float64", count),
    failures: sharedArray("uint8", count),
  };
  if (solvers[0].canRunOnWorkers)
    await runJob(foldJob, { label: LABEL, parameters: trials, count, chunkSize: 1 }, options);
  else await runOneByOne(solvers, trials, options);
  const failed = trials.failures.filter(Boolean).length;
  if (failed > 0)
    warn(
      `${failed} of ${formatCount(count, "solve")} did not converge. Raise ${optionName("maxIterations")}.`,
      options,
    );
  return lambdas.map((_, trial) =>
    Float64Array.from(solvers.keys(), (fold) => trials.residuals[fold * lambdas.length + trial]),
  );
}
