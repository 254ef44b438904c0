import { Dwi } from "../../acquisition/dwi.js";
import { checkInstance } from "../../core/checks.js";
import { formatCount } from "../../core/format.js";
import { settle } from "../../core/options/settle.js";
import { runSetUp } from "../../core/set-up.js";
import type { NoiseKind } from "../../fitting/noise/estimate-noise.js";
import { mapTiles } from "../../space/map-tiles.js";
import { alignedMask } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import type { Recipe } from "../model/values.js";
import { chunkSizeOf } from "./chunk-size.js";
import { voxelsOf } from "./b0-sets.js";
import { concludeFit } from "./conclude.js";
import { fitJob, type FitProblem } from "./fit-job.js";
import { MODEL_FIT_OPTIONS, type ModelFitOptions } from "./fit-options.js";
import { recordMaps, type FitRecord } from "./fit-record.js";
import { gatherGiven } from "./given.js";
import { noiseBeforeFit, noiseInputs } from "./noise-first.js";
import type { Cost } from "./objective.js";
import { setUpFit } from "./set-up-fit.js";
import { trialFitOf } from "./trial-fits.js";

const COSTS: Record<NoiseKind, Cost> = {
  raw: "rician",
  filtered: "expected",
  real: "gaussian",
  unknown: "gaussian",
};

export async function runFit(
  recipe: Recipe,
  dwi: Dwi,
  userOptions: ModelFitOptions,
): Promise<FitRecord> {
  checkInstance("dwi", dwi, Dwi);
  const options = settle("fit", MODEL_FIT_OPTIONS, userOptions);
  const { spec, volumes } = recipe;
  const { scheme } = dwi;
  const voxels = voxelsOf(dwi, options.mask);
  const given = gatherGiven(volumes, dwi, voxels);
  const sigma =
    options.sigma instanceof Volume
      ? alignedMask("The map of sigma", options.sigma, "the scan", dwi)
      : options.sigma;
  const { problem, settings, unknowns, doubts } = await runSetUp(
    `Preparing to fit ${spec.name}`,
    setUpFit(spec, scheme, given, options),
    options,
  );
  const inputs = [dwi, ...given.volumes];
  const freedom = spec.framework === "sphericalMean" ? 0 : Math.max(0, scheme.length - unknowns);
  const allowsForFloor = settings.likelihood === "rician";
  const trial = trialFitOf(spec, problem, inputs, options);
  const needs = { allowsForFloor, hasPriors: problem.priors.length > 0, sigma, trial, freedom };
  const noise = await noiseBeforeFit(dwi, voxels, needs, options);
  if (allowsForFloor) problem.cost = COSTS[noise!.kind];
  if (problem.cost === "gaussian") settings.likelihood = "gaussian";
  const maps = await mapTiles<FitProblem, string>(
    fitJob,
    {
      label: `Fitting ${spec.name} in ${formatCount(voxels.length, "voxel")}`,
      parameters: problem,
      grid: dwi,
      voxels,
      voxelsPerChunk: chunkSizeOf(problem),
      inputs: [...inputs, ...noiseInputs(problem, noise)],
      outputs: recordMaps(spec, problem.observations.b0s.length),
    },
    options,
  );
  const penalties = options.penalties && { penalties: JSON.stringify(options.penalties) };
  const record = { scheme, settings: { ...settings, ...penalties }, maps, doubts };
  return concludeFit(recipe, dwi, voxels, record, noise ?? { sigma, freedom }, options);
}
