import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { TILE_WIDTH } from "../../parallel/tile-job.js";
import { Workspace } from "../../parallel/workspace.js";
import { warnOfFlagged } from "../../recon/doubts.js";
import { countStatuses } from "../../recon/status.js";
import { mapTiles } from "../../space/map-tiles.js";
import { alignedMask, voxelsToFit } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import { Evaluator } from "../engine/evaluator.js";
import { planSeries, warnOfRoughness, type SeriesPlan } from "../engine/series-plan.js";
import { StateSpace } from "../engine/state-space.js";
import { planModel, type Plan } from "../model/plan.js";
import { type ModelSpec } from "../model/spec.js";
import type { Recipe } from "../model/values.js";
import { planAtoms } from "./amico.js";
import type { GridSearch } from "./brute-to-fine.js";
import { buildDictionary } from "./dictionary.js";
import { fitJob, type FitProblem } from "./fit-job.js";
import { recordMaps, type FitRecord } from "./fit-record.js";
import { fitsS0, settingsOf, type FitSettings, type ModelFitOptions } from "./fit-options.js";
import { checkGiven, gatherGiven, type Given } from "./given.js";
import { linearVariables } from "./mix.js";
import { planObservations, samplingOf } from "./observations.js";
import { planReadout } from "./readout.js";
import { dimensionsOf, planSearch, type SearchSpace } from "./search-space.js";

function checkDetermined(
  spec: ModelSpec,
  plan: Plan,
  scheme: AcquisitionScheme,
  fitS0: boolean,
): void {
  const { unknowns } = new StateSpace(plan);
  const isAveraged = spec.framework === "sphericalMean";
  const data = isAveraged
    ? scheme.shells.filter(({ isB0 }) => fitS0 || !isB0).length
    : scheme.b0Mask.filter((isB0) => fitS0 || !isB0).length;
  if (unknowns <= data) return;
  throw new InputError(
    "too-few-measurements",
    `${spec.name} has ${unknowns} unknowns, but the scheme has only ${formatCount(data, isAveraged ? "shell" : "measurement")} to fit them to. Fix or link more parameters.`,
  );
}

const USUAL_STARTS = 5;

function planGrid(
  model: SeriesPlan,
  search: SearchSpace,
  given: Given,
  settings: FitSettings,
): GridSearch {
  const workspace = new Workspace(8);
  const evaluator = new Evaluator(model, given.typical.length, workspace);
  evaluator.given.set(given.typical);
  const dictionary = buildDictionary(search, evaluator, settings, workspace);
  // A grid of many dimensions is too sparse for a start's own cost to tell where it leads.
  const isDense = search.axes.length < 2 && search.variables.length < 4;
  const isChoosy = settings.starts === "auto" && isDense;
  const starts = Math.min(
    settings.starts === "auto" ? USUAL_STARTS : settings.starts,
    dictionary.count,
  );
  return { dictionary, starts, isChoosy, isPersonal: given.volumes.length > 0 };
}

/** Measurements evaluated in about ten milliseconds. */
const CHUNK_WORK = 800_000;

function chunkSizeOf(
  { series, plan, sampling, groups }: SeriesPlan,
  search: SearchSpace,
  starter: FitProblem["starter"],
): number {
  const isComputed = series.some(
    ({ kernelCells }, i) =>
      !kernelCells && plan.terms[i].inputs.some((node) => plan.steps[node].isFitted),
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

export async function runFit(
  { spec, volumes }: Recipe,
  dwi: Dwi,
  options: ModelFitOptions,
): Promise<FitRecord> {
  checkInstance("dwi", dwi, Dwi);
  const { scheme } = dwi;
  const settings = settingsOf(options, {
    fitS0: fitsS0(spec, scheme),
    likelihood: spec.likelihood ?? "gaussian",
  });
  const isAveraged = spec.framework === "sphericalMean";
  const isRician = settings.likelihood === "rician";
  if (isAveraged && isRician)
    throw new InputError(
      "invalid-option",
      "Spherical means are not Rician. Correct the scan's noise floor first, or use a MultiCompartmentModel.",
    );
  const observations = planObservations(scheme, isAveraged);
  const voxels = voxelsToFit(dwi, options.mask);
  const given = gatherGiven(volumes, dwi, voxels);
  const required = checkGiven(spec, given);
  const { sigma } = options;
  const noise =
    sigma instanceof Volume ? [alignedMask("The map of sigma", sigma, "the scan", dwi)] : [];

  const plan = planModel(spec, { maps: given.maps, coordinates: "unit", fitS0: settings.fitS0 });
  checkDetermined(spec, plan, scheme, settings.fitS0);
  const model = planSeries(plan, samplingOf(scheme, isAveraged));
  warnOfRoughness(model, options);
  const search = planSearch(spec, plan, given.maps);
  const starter =
    settings.solver === "mix"
      ? { ...settings, linear: linearVariables(spec, plan) }
      : settings.solver === "amico"
        ? planAtoms(spec, plan, search, Float64Array.from(given.typical), {
            ...settings,
            penalties: options.penalties,
          })
        : planGrid(model, search, given, settings);
  const voxelsPerChunk = chunkSizeOf(model, search, starter);
  const problem: FitProblem = {
    model,
    observations,
    search,
    starter,
    // Float32 leaves about 10⁻⁷ of each residual.
    stopping: { ...settings, floor: 1e-14 * model.sampling.slots.length },
    readout: planReadout(spec, plan),
    required,
    isRician,
    sigma: sigma instanceof Volume ? "map" : sigma,
  };
  const maps = await mapTiles<FitProblem, string>(
    fitJob,
    {
      label: `Fitting ${spec.name} in ${formatCount(voxels.length, "voxel")}`,
      parameters: problem,
      grid: dwi,
      voxels,
      voxelsPerChunk,
      inputs: [dwi, ...given.volumes, ...noise],
      outputs: recordMaps(spec, observations.b0s.length),
    },
    options,
  );
  warnOfFlagged(spec.name, countStatuses(maps.$status, voxels), options);
  const penalties = options.penalties && { penalties: JSON.stringify(options.penalties) };
  return { scheme, settings: { ...settings, ...penalties }, maps };
}
