import { Dwi } from "../../acquisition/dwi.js";
import { warnOfUndirected } from "../../acquisition/missing-directions.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { settle } from "../../core/options/settle.js";
import { optionSetting } from "../../core/wording.js";
import { estimateNoise, type Noise, type NoiseKind } from "../../fitting/noise/estimate-noise.js";
import type { ResidualsIn } from "../../fitting/noise/evidence.js";
import { mapTiles } from "../../space/map-tiles.js";
import { alignedMask, voxelsToFit } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import { warnOfRoughness } from "../engine/series-plan.js";
import { planModel } from "../model/plan.js";
import type { Recipe } from "../model/values.js";
import { doubtsOfProtocol } from "../trust/protocol.js";
import { chunkSizeOf } from "./chunk-size.js";
import { concludeFit } from "./conclude.js";
import { fitJob, type FitProblem } from "./fit-job.js";
import { fitsS0, MODEL_FIT_OPTIONS, settingsOf, type ModelFitOptions } from "./fit-options.js";
import { recordMaps, type FitRecord } from "./fit-record.js";
import { gatherGiven } from "./given.js";
import { normalizationOf } from "./normalization.js";
import type { Cost } from "./objective.js";
import { poseFit } from "./pose-fit.js";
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
  const settings = settingsOf(options, {
    fitS0: fitsS0(spec, scheme),
    likelihood: spec.likelihood ?? "gaussian",
  });
  if (spec.framework === "sphericalMean" && settings.likelihood === "rician")
    throw new InputError(
      "invalid-option",
      `Spherical means are not Rician. Pass ${optionSetting("likelihood", "gaussian")}, or fit a model of single measurements.`,
    );
  const voxels = voxelsToFit(dwi, options.mask);
  const given = gatherGiven(volumes, dwi, voxels);
  const sigma =
    options.sigma instanceof Volume
      ? alignedMask("The map of sigma", options.sigma, "the scan", dwi)
      : options.sigma;
  const plan = planModel(spec, { maps: given.maps, coordinates: "unit", fitS0: settings.fitS0 });
  if (plan.orientations.length > 0) scheme.requireDirections(spec.name);
  else warnOfUndirected(scheme, options);
  Object.assign(settings, normalizationOf(plan, scheme));
  const [problem, evaluator] = poseFit(spec, plan, scheme, given, settings, options.penalties);
  warnOfRoughness(problem.model, options);
  const doubts = doubtsOfProtocol(spec, scheme, problem, evaluator);
  const inputs = [dwi, ...given.volumes];
  const freedom = spec.framework === "sphericalMean" ? 0 : scheme.length - evaluator.space.unknowns;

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
