// One solve of a cross-validation is one chunk. Each starts afresh, so that no result depends on the threads.
import { finishSteps } from "../../optim/run-steps.js";
import { defineJob, type Job } from "../../parallel/job.js";
import { columnJob, planColumns } from "../methods/columns.js";
import { Engine, type Limits } from "../methods/engine.js";
import type { Run } from "../methods/run-log.js";
import type { Formulation } from "../problem/formulation.js";
import type { Lambdas } from "../problem/lambdas.js";
import { Contraction, type ContractionParts } from "../shots/contraction.js";

/** Item fold·(the number of trials) + trial solves one fold with one trial's weights. */
export interface Trials {
  /** Each fold is solved on its formulation, and its residual is measured on `scored`. */
  folds: { formulation: Formulation; scored: ContractionParts }[];
  lambdas: Lambdas[];
  limits: Limits;
  /** The job writes the residual of each item here. */
  residuals: Float64Array;
  /** It writes a 1 here for each item that did not converge. */
  failures: Uint8Array;
}

function solveOnThisThread(engine: Engine, lambdas: Lambdas, limits: Limits): Run {
  const objective = engine.objectiveOf(lambdas);
  const columns = planColumns(objective);
  if (columns) columnJob.prepare(columns.parameters)(0, columns.count);
  const y = columns?.parameters.solution ?? new Float64Array(objective.target.length);
  return finishSteps(engine.minimize(objective, lambdas, { y }, limits));
}

export const foldJob: Job<Trials> = defineJob<Trials>(
  "fold/folds",
  ({ folds, lambdas, limits, residuals, failures }) => {
    // A thread keeps its fold's engine, whose preconditioner may serve the next trial too.
    let current: { fold: number; engine: Engine; scored: Contraction } | undefined;
    return (item) => {
      const fold = Math.floor(item / lambdas.length);
      if (current?.fold !== fold) {
        const { formulation, scored } = folds[fold];
        current = { fold, engine: new Engine(formulation), scored: new Contraction(scored) };
      }
      const { engine, scored } = current;
      const { y, optimality } = solveOnThisThread(engine, lambdas[item % lambdas.length], limits);
      residuals[item] = scored.residue(y.map((value) => value / engine.formulation.scale));
      failures[item] = optimality <= limits.tolerance ? 0 : 1;
    };
  },
);
