// Signals from known parameters.
import { Dwi } from "../../acquisition/dwi.js";
import { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { runSetUp } from "../../core/set-up.js";
import { dot, type Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { mapTiles } from "../../space/map-tiles.js";
import { alignedMask, allVoxels, maskedVoxels } from "../../space/mask.js";
import { numberOrMapOption, volumeOption } from "../../space/volume-options.js";
import { Volume } from "../../space/volume.js";
import { Compartment } from "../compartments/compartment.js";
import { harmonic } from "../compartments/distributions.js";
import { Evaluator } from "../engine/evaluator.js";
import { plainSignal } from "../engine/plain-signal.js";
import { planSampling } from "../engine/sampling.js";
import { planEvaluation, warnOfRoughness } from "../engine/plan-evaluation.js";
import type { EvaluationPlan } from "../engine/evaluation-plan.js";
import { countGiven, readGiven } from "../fit/given.js";
import { pulsesOf, samplingOf } from "../fit/observations.js";
import { checkLinks } from "../model/check-links.js";
import { planModel, type Plan } from "../model/plan.js";
import {
  asBundle,
  freeParametersOf,
  isMap,
  isRemainder,
  nameOf,
  parameterNamed,
  type Value,
} from "../model/spec.js";
import { pruned, valueOf, type Recipe } from "../model/values.js";
import { planKnown, type KnownModel } from "./voxel-model.js";

export const SIMULATE_VOLUME_OPTIONS = {
  s0: numberOrMapOption({ help: "The signal without weighting.", default: 1 }),
  mask: volumeOption({
    help: "The voxels to simulate. One where a map has no usable value, or a link fails, stays 0.",
    defaultText: "every voxel",
  }),
};

/** The options of a model's `simulateVolume`. */
export interface SimulateVolumeOptions
  extends OptionsOf<typeof SIMULATE_VOLUME_OPTIONS>, ParallelOptions {}

/** What rounding to float32, and sums of such numbers, may change. */
const AGREEMENT = 1e-5;

/** Fixes the parameters to the values. Those given for parameters that follow others are returned apart. */
function bind(
  { spec, volumes }: Recipe,
  values: object,
): [Recipe, claims: [path: string, value: Value][]] {
  const all = [...volumes];
  const links = { ...spec.links };
  const given = new Map(
    Object.entries(values ?? {}).map(([name, value]) => {
      const parameter = parameterNamed(spec, name);
      return [parameter.path, { parameter, value: valueOf(name, value, parameter, all) }] as const;
    }),
  );
  const claims: [string, Value][] = [];
  for (const [path, { parameter, value }] of given) {
    // Any one fraction may be left out, not only the last.
    const isLast =
      isRemainder(spec, parameter) &&
      parameter.siblings!.every((other) => given.has(other) || spec.links[other]);
    if (isLast || (links[path] && links[path].type !== "fixed")) claims.push([path, value]);
    else links[path] = { type: "fixed", value };
  }
  const bound = { ...spec, links, bounds: {}, guesses: {}, priors: {} };
  const lacking = freeParametersOf(bound).map(({ path }) => nameOf(spec, path));
  if (lacking.length === 0) return [pruned({ spec: bound, volumes: all }), claims];
  throw new InputError(
    "missing-parameter",
    `To simulate ${spec.name}, give a value for ${lacking.join(", ")} too.`,
  );
}

function checkClaims({ spec }: Recipe, plan: Plan, claims: [string, Value][]): void {
  for (const [path, value] of claims) {
    if (isMap(value)) continue;
    const step = typeof value === "number" ? plan.steps[plan.scalars[path]] : undefined;
    const axis = plan.orientations[plan.orientationOf[path]]?.fixed;
    const agrees = step
      ? Math.max(step.high - (value as number), (value as number) - step.low) <=
        AGREEMENT * parameterNamed(spec, nameOf(spec, path)).range!.max
      : typeof axis === "object" && Math.abs(dot(axis, value as Vec3)) >= 1 - AGREEMENT;
    if (agrees) continue;
    throw new InputError(
      "invalid-link",
      `${nameOf(spec, path)} follows from other parameters${step?.low === step?.high && step ? `, which make it ${formatNumber(step.low)}` : ""}, ` +
        `so it cannot be ${String(value)}. Leave it out.`,
    );
  }
}

export function simulateVoxel(
  model: Recipe,
  scheme: AcquisitionScheme,
  values: object,
): Float64Array {
  checkInstance("scheme", scheme, AcquisitionScheme);
  const [recipe, claims] = bind(model, values);
  if (recipe.volumes.length > 0)
    throw new InputError(
      "invalid-argument",
      "simulate gives one voxel, but a parameter is a map. Give it a number, or use simulateVolume.",
    );
  const plan = planModel(recipe.spec, { maps: [], coordinates: "unit" });
  checkLinks(recipe.spec, []);
  checkClaims(recipe, plan, claims);
  if (plan.orientations.length > 0) scheme.requireDirections(recipe.spec.name);
  return plainSignal(plan, scheme, recipe.spec.framework === "sphericalMean");
}

/** Makes a convolution kernel into a model of the signal under a known FOD. */
export function underFod({ spec, volumes }: Recipe, fod: ArrayLike<number>): Recipe {
  const root = harmonic(new Compartment(asBundle(spec.root)), fod).spec;
  return { spec: { ...spec, framework: "signal", root }, volumes };
}

/** What each measurement's attenuation is multiplied by: a number, or one frame of a map. */
export type Scaling = number | { map: Volume; frameOf: Int32Array };

export function scalingOf(
  s0: number | Volume,
  { grid }: Pick<KnownModel, "grid">,
  { length }: AcquisitionScheme,
): Scaling {
  if (!(s0 instanceof Volume)) return s0;
  return {
    map: alignedMask("The map of s0", s0, "the parameters' maps", grid),
    frameOf: new Int32Array(length),
  };
}

/** A `Scaling` that can be posted to a worker. Its map is then the job's first input. */
export type PostedScaling = number | Int32Array;

export function postScaling(scaling: Scaling): [PostedScaling, Volume[]] {
  return typeof scaling === "number" ? [scaling, []] : [scaling.frameOf, [scaling.map]];
}

const signalJob = defineTileJob<[EvaluationPlan, PostedScaling], "signal">(
  "model-simulate/signal",
  ([model, scaling], inputs, workspace) => {
    const { width } = workspace;
    const { slots } = model.sampling;
    const tiles = typeof scaling === "number" ? inputs : inputs.slice(1);
    const evaluator = new Evaluator(model, countGiven(tiles, width), workspace);
    const { given, space, rows } = evaluator;
    const state = new Float64Array(space.stateLength);
    const signal = workspace.tile(slots.length);
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        readGiven(tiles, column, width, given);
        const isUsable = space.orientFixed(state, given) && given.every(Number.isFinite);
        if (isUsable) evaluator.evaluate(state, false);
        if (!isUsable || evaluator.formula.hasFailed) rows.fill(0);
        for (let i = 0; i < slots.length; i++)
          signal[i * width + column] =
            rows[slots[i]] *
            (typeof scaling === "number" ? scaling : inputs[0][scaling[i] * width + column]);
      }
    };
    return { outputs: { signal }, run };
  },
);

export async function signalOf(
  known: KnownModel,
  scheme: AcquisitionScheme,
  isAveraged: boolean,
  scaling: Scaling,
  options: ParallelOptions,
): Promise<Dwi> {
  if (known.plan.orientations.length > 0) scheme.requireDirections("A model with an axis");
  const sampling = isAveraged ? planSampling(pulsesOf(scheme)) : samplingOf(scheme, false);
  const model = await runSetUp(
    "Preparing the model",
    planEvaluation(known.plan, sampling),
    options,
  );
  warnOfRoughness(model, options);
  const [posted, s0] = postScaling(scaling);
  const { signal } = await mapTiles<[EvaluationPlan, PostedScaling], "signal">(
    signalJob,
    {
      ...known,
      label: "Computing signals",
      parameters: [model, posted],
      inputs: [...s0, ...known.inputs],
      outputs: { signal: { frames: scheme.length } },
    },
    options,
  );
  return new Dwi(signal, scheme);
}

export async function simulateScan(
  model: Recipe,
  scheme: AcquisitionScheme,
  values: object,
  options: SimulateVolumeOptions,
): Promise<Dwi> {
  checkInstance("scheme", scheme, AcquisitionScheme);
  const { s0, mask } = settle("simulateVolume", SIMULATE_VOLUME_OPTIONS, options);
  const [recipe, claims] = bind(model, values);
  const grid = [...recipe.volumes, s0, mask].find((value) => value instanceof Volume);
  if (!grid)
    throw new InputError(
      "invalid-argument",
      "simulateVolume needs a grid: give a parameter, s0 or mask as a map. For one voxel, use simulate.",
    );
  const known = planKnown(recipe, grid, mask ? maskedVoxels(mask, grid) : allVoxels(grid));
  checkClaims(recipe, known.plan, claims);
  return signalOf(
    known,
    scheme,
    recipe.spec.framework === "sphericalMean",
    scalingOf(s0, known, scheme),
    options,
  );
}
