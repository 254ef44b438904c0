// One solve of a cross-validation is one chunk. Each starts from 0, so that no result depends on the threads.
import { finishSteps } from "../../optim/run-steps.js";
import { defineJob, type Job } from "../../parallel/job.js";
import { columnJob, planColumns } from "../methods/columns.js";
import { Contraction, type ContractionParts } from "../shots/contraction.js";
import { Engine, isLinear, type Limits } from "../methods/engine.js";
import type { Formulation, Lambdas } from "../problem/formulation.js";

interface Trials {
  folds: { formulation: Formulation; scored: ContractionParts }[];
  lambdas: Lambdas[];
  limits: Limits;
  /** For each fold, for each trial. */
  residuals: Float64Array;
  failures: Uint8Array;
}

export const foldJob: Job<Trials> = defineJob<Trials>(
  "fold/folds",
  ({ folds, lambdas, limits, residuals, failures }) => {
    let current: { fold: number; engine: Engine; scored: Contraction } | undefined;
    return (item) => {
      const [fold, trial] = [Math.floor(item / lambdas.length), lambdas[item % lambdas.length]];
      if (current?.fold !== fold)
        current = {
          fold,
          engine: new Engine(folds[fold].formulation),
          scored: new Contraction(folds[fold].scored),
        };
      const { engine, scored } = current;
      const objective = engine.objectiveOf(trial);
      const plan = isLinear(objective) ? undefined : planColumns(objective);
      if (plan) columnJob.prepare(plan.parameters)(0, plan.count);
      const start = plan?.parameters.solution ?? new Float64Array(objective.target.length);
      const { y, optimality } = finishSteps(
        engine.minimize(objective, trial, start, undefined, limits),
      );
      residuals[item] = scored.residue(y.map((value) => value / engine.formulation.scale));
      failures[item] = Number(!(optimality <= limits.tolerance));
    };
  },
);
