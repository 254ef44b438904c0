import { Dwi } from "../../acquisition/dwi.js";
import { checkInstance } from "../../core/checks.js";
import { formatCount } from "../../core/format.js";
import { settle } from "../../core/options/settle.js";
import { runSetUp } from "../../core/set-up.js";
import { optionSetting } from "../../core/wording.js";
import { estimateNoise, type Noise, type NoiseKind } from "../../fitting/noise/estimate-noise.js";
import type { ResidualsIn } from "../../fitting/noise/evidence.js";
import { mapTiles } from "../../space/map-tiles.js";
import { alignedMask, voxelsToFit } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import type { Recipe } from "../model/values.js";
import { chunkSizeOf } from "./chunk-size.js";
import { concludeFit } from "./conclude.js";
import { fitJob, type FitProblem } from "./fit-job.js";
import { MODEL_FIT_OPTIONS, type ModelFitOptions } from "./fit-options.js";
import { recordMaps, type FitRecord } from "./fit-record.js";
import { gatherGiven } from "./given.js";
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
  const voxels = voxelsToFit(dwi, options.mask);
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
  const freedom = spec.framework === "sphericalMean" ? 0 : scheme.length - unknowns;

  // Least squares needs no noise, which can then be told afterwards with the help of its residuals.
  let noise: Noise | undefined;
  if (settings.likelihood === "rician") {
    const trial = trialFitOf(spec, problem, inputs, options);
    const residualsIn: ResidualsIn = async (sample) => {
      const [{ deviations }] = await trial(sample, [0]);
      return { deviations, freedom };
    };
    noise = await estimateNoise(dwi, voxels, { sigma, trial, residualsIn }, options);
    problem.cost = COSTS[noise.kind];
    if (problem.cost === "gaussian") settings.likelihood = "gaussian";
    if (noise.kind === "real" && options.likelihood === "rician")
      noise.doubts.push(
        "The scan has as many negative samples as real-valued data, which have no noise floor. " +
          `It was fitted by least squares, in spite of ${optionSetting("likelihood", "rician")}.`,
      );
  }
  const maps = await mapTiles<FitProblem, string>(
    fitJob,
    {
      label: `Fitting ${spec.name} in ${formatCount(voxels.length, "voxel")}`,
      parameters: problem,
      grid: dwi,
      voxels,
      voxelsPerChunk: chunkSizeOf(problem),
      inputs: noise && problem.cost !== "gaussian" ? [...inputs, noise.floor] : inputs,
      outputs: recordMaps(spec, problem.observations.b0s.length),
    },
    options,
  );
  const penalties = options.penalties && { penalties: JSON.stringify(options.penalties) };
  const record = { scheme, settings: { ...settings, ...penalties }, maps, doubts };
  return concludeFit(recipe, dwi, voxels, record, noise ?? { sigma, freedom }, options);
}
