// Turns a model, a scheme and a fit's settings into the problem that each thread solves.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { TILE_WIDTH } from "../../parallel/tile-job.js";
import { Workspace } from "../../parallel/workspace.js";
import { Evaluator } from "../engine/evaluator.js";
import { StateSpace } from "../engine/state-space.js";
import type { Plan } from "../model/plan.js";
import type { ModelSpec } from "../model/spec.js";
import { planAtoms } from "./amico.js";
import type { GridSearch } from "./brute-to-fine.js";
import { buildDictionary } from "./dictionary.js";
import type { FitProblem } from "./fit-job.js";
import type { FitSettings, ModelFitOptions } from "./fit-options.js";
import { checkGiven, mappedBounds, type Given } from "./given.js";
import { planSpacing } from "./grid-spacing.js";
import { linearVariables } from "./mix.js";
import { planComparison } from "./normalization.js";
import { planReadout } from "./readout.js";
import { dimensionsOf, planSearch, type SearchSpace } from "./search-space.js";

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
  if (unknowns <= data) return;
  throw new InputError(
    "too-few-measurements",
    `${spec.name} has ${unknowns} unknowns, but the scheme has only ${formatCount(data, isAveraged ? "shell" : "measurement")} to fit them to. Fix or link more parameters.`,
  );
}

const USUAL_STARTS = 5;

function planGrid(
  evaluator: Evaluator,
  workspace: Workspace,
  search: SearchSpace,
  given: Given,
  settings: FitSettings,
): GridSearch {
  const dictionary = buildDictionary(search, evaluator, settings, workspace);
  // A grid of many dimensions is too sparse for a start's own cost to tell where it leads.
  const isDense = search.axes.length < 2 && search.variables.length < 4;
  // Minima count as one within a step of an even grid, which may hold all of an uneven one.
  const isEven = Object.keys(search.spacing).length === 0;
  const isChoosy = settings.starts === "auto" && isDense && isEven;
  const starts = Math.min(
    settings.starts === "auto" ? USUAL_STARTS : settings.starts,
    dictionary.count,
  );
  return { dictionary, starts, isChoosy, isPersonal: given.volumes.length > 0 };
}

/** Measurements evaluated in about ten milliseconds. */
const CHUNK_WORK = 800_000;

export function chunkSizeOf({ model, search, starter }: FitProblem): number {
  const { series, plan, sampling, groups } = model;
  const isComputed = series.some(
    ({ compartmentCells }, i) =>
      !compartmentCells && plan.terms[i].inputs.some((node) => plan.steps[node].isFitted),
  );
  const evaluations =
    "dictionary" in starter
      ? 12 * (starter.isChoosy ? 2 : starter.starts)
      : "atoms" in starter
        ? 4 * starter.atoms.length
        : 1000 * dimensionsOf(search);
  const work =
    evaluations *
    sampling.length *
    (isComputed ? 20 : 1) *
    (groups.some(({ isFanned }) => isFanned) ? 4 : 1);
  return Math.max(1, Math.min(TILE_WIDTH, Math.floor(CHUNK_WORK / work)));
}

/** The problem is one of least squares. The evaluator is this thread's, with typical values for the model's maps. */
export function poseFit(
  spec: ModelSpec,
  plan: Plan,
  scheme: AcquisitionScheme,
  given: Given,
  settings: FitSettings,
  penalties: ModelFitOptions["penalties"],
): [FitProblem, Evaluator] {
  const required = checkGiven(spec, given);
  const isAveraged = spec.framework === "sphericalMean";
  const { model, observations } = planComparison(plan, scheme, isAveraged, settings);
  checkDetermined(spec, plan, scheme, settings.fitS0 || Boolean(settings.normalizesModel));
  const workspace = new Workspace(8);
  const evaluator = new Evaluator(model, given.typical.length, workspace);
  evaluator.given.set(given.typical);
  const search = planSearch(spec, plan, given.maps);
  search.spacing = planSpacing(search, evaluator);

  let starter: FitProblem["starter"];
  if (settings.solver === "brute2fine")
    starter = planGrid(evaluator, workspace, search, given, settings);
  else if (settings.solver === "amico")
    starter = planAtoms(spec, plan, search, given.typical, { ...settings, penalties });
  // A signal that is divided by its own b0s is not linear in the fractions.
  else starter = { ...settings, linear: model.reference ? [] : linearVariables(spec, plan) };

  const problem: FitProblem = {
    model,
    observations,
    search,
    starter,
    // Float32 leaves about 10⁻⁷ of each residual.
    stopping: { ...settings, floor: 1e-14 * model.sampling.slots.length },
    readout: planReadout(spec, plan),
    required,
    bounds: mappedBounds(spec, given),
    cost: "gaussian",
  };
  return [problem, evaluator];
}
