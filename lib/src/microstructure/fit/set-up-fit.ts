// All that a fit does once for its model and scheme, before it looks at any voxel.
import { warnOfUndirected } from "../../acquisition/missing-directions.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { stage, type SetUp } from "../../core/set-up.js";
import { optionSetting } from "../../core/wording.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { Settings } from "../../fitting/method.js";
import { warnOfRoughness, warnOfUncompiled } from "../engine/plan-evaluation.js";
import { planModel } from "../model/plan.js";
import type { ModelSpec } from "../model/spec.js";
import { doubtsOfProtocol } from "../trust/protocol.js";
import type { FitProblem } from "./fit-job.js";
import { fitsS0, settingsOf, type FitSettings, type MODEL_FIT_OPTIONS } from "./fit-options.js";
import type { Given } from "./given.js";
import { normalizationOf } from "./normalization.js";
import { boundedByPriors } from "./plan-priors.js";
import { poseFit } from "./pose-fit.js";

export interface PreparedFit {
  /** Its cost is least squares, until the noise is known. */
  problem: FitProblem;
  settings: FitSettings;
  /** The number of unknowns in each voxel. */
  unknowns: number;
  /** What the protocol cannot determine. */
  doubts: Doubt[];
}

/** This share of the set-up's time has passed once the problem is posed. The check of the protocol follows. */
const POSED = 0.98;

export function* setUpFit(
  spec: ModelSpec,
  scheme: AcquisitionScheme,
  given: Given,
  options: Settings<typeof MODEL_FIT_OPTIONS>,
): SetUp<PreparedFit> {
  const settings = settingsOf(options, {
    fitS0: fitsS0(spec, scheme),
    likelihood: spec.likelihood ?? "gaussian",
  });
  if (spec.framework === "sphericalMean" && settings.likelihood === "rician")
    throw new InputError(
      "invalid-option",
      `Spherical means are not Rician. Pass ${optionSetting("likelihood", "gaussian")}, or fit a model of single measurements.`,
    );
  if (spec.priors && settings.solver === "amico")
    throw new InputError(
      "invalid-option",
      `The solver "amico" is linear, so it cannot heed priors. Pass ${optionSetting("solver", "brute2fine")}.`,
    );
  const plan = planModel(boundedByPriors(spec), {
    maps: given.maps,
    coordinates: "unit",
    fitS0: settings.fitS0,
  });
  if (plan.orientations.length > 0) scheme.requireDirections(spec.name);
  else warnOfUndirected(scheme, options);
  Object.assign(settings, normalizationOf(plan, scheme));
  const posing = poseFit(spec, plan, scheme, given, settings, options.penalties);
  const [problem, evaluator] = yield* stage(0, POSED, posing);
  warnOfRoughness(problem.model, options);
  warnOfUncompiled(problem.model, options);
  const doubts = yield* doubtsOfProtocol(spec, scheme, problem, evaluator);
  return { problem, settings, unknowns: evaluator.space.unknowns, doubts };
}
