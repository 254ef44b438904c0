// Turns a model, a scheme and a fit's settings into the problem that each thread solves.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { stage, type SetUp } from "../../core/set-up.js";
import { Workspace } from "../../parallel/workspace.js";
import { Evaluator } from "../engine/evaluator.js";
import { StateSpace } from "../engine/state-space.js";
import type { Plan } from "../model/plan.js";
import type { ModelSpec } from "../model/spec.js";
import { planAtoms } from "./amico.js";
import type { FitProblem } from "./fit-job.js";
import type { FitSettings, ModelFitOptions } from "./fit-options.js";
import { checkGiven, mappedBounds, type Given } from "./given.js";
import { planSpacing } from "./grid-spacing.js";
import { linearVariables } from "./linear-fractions.js";
import { planComparison } from "./normalization.js";
import { planGrid } from "./plan-grid.js";
import { planPriors } from "./plan-priors.js";
import { planReadout } from "./readout.js";
import { planSearch } from "./search-space.js";

/** Refuses a model with more unknowns than data and priors. The b0s count only if something is fitted to them. */
function checkDetermined(
  spec: ModelSpec,
  plan: Plan,
  scheme: AcquisitionScheme,
  countsB0s: boolean,
): void {
  const { unknowns } = new StateSpace(plan);
  const isAveraged = spec.framework === "sphericalMean";
  const data = isAveraged
    ? scheme.shells.filter(({ isB0 }) => countsB0s || !isB0).length
    : scheme.b0Mask.filter((isB0) => countsB0s || !isB0).length;
  if (unknowns <= data + Object.keys(spec.priors ?? {}).length) return;
  throw new InputError(
    "too-few-measurements",
    `${spec.name} has ${unknowns} unknowns, but the scheme has only ${formatCount(data, isAveraged ? "shell" : "measurement")} to fit them to. Fix or link more parameters.`,
  );
}

/** Float32 leaves about 10⁻⁷ of each residual, and so this much of the cost for each measurement. */
const ROUNDING_COST = 1e-14;
/** About this share of the set-up's time has passed once the evaluation is planned. */
const PLANNED = 0.2;
/** This share has passed once the grid is spaced. The rest goes to the dictionary. */
const SPACED = 0.3;

/** The problem is one of least squares. The evaluator is this thread's, with typical values for the model's maps. */
export function* poseFit(
  spec: ModelSpec,
  plan: Plan,
  scheme: AcquisitionScheme,
  given: Given,
  settings: FitSettings,
  penalties: ModelFitOptions["penalties"],
): SetUp<[FitProblem, Evaluator]> {
  const required = checkGiven(spec, given);
  const isAveraged = spec.framework === "sphericalMean";
  const { model, observations } = yield* stage(
    0,
    PLANNED,
    planComparison(plan, scheme, isAveraged, settings),
  );
  checkDetermined(spec, plan, scheme, settings.fitS0 || Boolean(settings.normalizesModel));
  const workspace = new Workspace(8);
  const evaluator = new Evaluator(model, given.typical.length, workspace);
  evaluator.given.set(given.typical);
  const search = planSearch(spec, plan, given.maps, Boolean(settings.normalizesModel));
  search.spacing = yield* stage(PLANNED, SPACED, planSpacing(search, evaluator));

  let starter: FitProblem["starter"];
  if (settings.solver === "brute2fine") {
    const planning = planGrid(model, search, evaluator, settings, Boolean(spec.priors), workspace);
    starter = yield* stage(SPACED, 1, planning);
  } else if (settings.solver === "amico") {
    starter = planAtoms(spec, plan, search, given.typical, { ...settings, penalties });
  } else {
    // A signal that is divided by its own b0s is not linear in the fractions.
    const linear = model.reference ? [] : linearVariables(spec, plan);
    const { populationSize, maxGenerations, seed } = settings;
    starter = { solver: "mix", populationSize, maxGenerations, seed, linear };
  }

  const problem: FitProblem = {
    model,
    observations,
    search,
    starter,
    stopping: {
      maxIterations: settings.maxIterations,
      tolerance: settings.tolerance,
      absoluteTolerance: ROUNDING_COST * model.sampling.slots.length,
    },
    readout: planReadout(spec, plan),
    required,
    bounds: mappedBounds(spec, given),
    priors: planPriors(spec, plan, given.maps),
    cost: "gaussian",
  };
  return [problem, evaluator];
}
