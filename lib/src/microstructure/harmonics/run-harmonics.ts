// The front end of spherical-harmonics models to ../../recon/deconvolution.
import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { harmonicCount } from "../../math/harmonics.js";
import { lambdaOf } from "../../recon/deconvolution/negativity-weight.js";
import {
  USUAL_MAX_ITERATIONS,
  usualSolver,
  type Solver,
} from "../../recon/deconvolution/problem.js";
import { poseForVoxels, type VoxelProblem } from "../../recon/deconvolution/voxel-solver.js";
import { mapTiles } from "../../space/map-tiles.js";
import { voxelsToFit } from "../../space/mask.js";
import { concludeFit } from "../fit/conclude.js";
import { B0Sets, type Normalization } from "../fit/b0-sets.js";
import { fitsS0 } from "../fit/fit-options.js";
import { recordMaps, type FitRecord } from "../fit/fit-record.js";
import { normalizationOf } from "../fit/normalization.js";
import { planObservations } from "../fit/observations.js";
import { functionLinksOf } from "../model/spec.js";
import { pruned, type Recipe } from "../model/values.js";
import { planKnown } from "../results/voxel-model.js";
import { doubtsOfFractions } from "../trust/protocol.js";
import { fittedFractions } from "./fitted-fractions.js";
import { harmonicsJob, type HarmonicsTask } from "./harmonics-job.js";
import {
  harmonicsSettings,
  type HarmonicsFitOptions,
  type HarmonicsSettings,
} from "./harmonics-options.js";
import {
  constantValues,
  ModelConvolution,
  planDesign,
  type ModelDesign,
} from "./model-convolution.js";

/** A sum of squares takes milliseconds a voxel, so its chunks are short enough for an interrupt to be heard. */
const VOXELS_PER_CHUNK = { penalized: 60, constrained: 60, "sum-of-squares": 4 };

/** Refuses a solver that cannot take the model. */
function checkSolver(solver: Solver, needs: Parameters<typeof usualSolver>[0]): void {
  if (solver === "constrained" && needs.kernelVaries)
    throw new InputError(
      "invalid-option",
      `The solver "constrained" takes one kernel for all voxels, but this one has maps. Use "sum-of-squares".`,
    );
  if (solver === "penalized" && needs.fitsFractions)
    throw new InputError(
      "invalid-option",
      `The solver "penalized" takes fixed fractions. Fix them, or use "${usualSolver(needs)}".`,
    );
}

/** Deconvolution is linear, so it has one scale for all measurements, and cannot divide a kernel by each set of its own b0s. */
function checkOneScale(
  name: string,
  scheme: AcquisitionScheme,
  normalization: Normalization,
): void {
  const { normalizesModel, sharesS0, sharesS0Over } = normalization;
  const sets = new B0Sets(scheme, normalization);
  if (!normalizesModel || !(sharesS0 ?? sharesS0Over) || sets.b0s.length === 1) return;
  throw new InputError(
    "invalid-model",
    `${name} accounts for some of the settings that change the b0s, but not for ${sets.describe(...sets.b0s.keys())}. ` +
      "Deconvolve the volumes of one of those, or give the kernel that dependence too.",
  );
}

function poseProblem(design: ModelDesign, settings: HarmonicsSettings): VoxelProblem {
  const problem = {
    order: design.order,
    isotropicTissues: design.isotropicTissues,
    solver: settings.solver,
    regularizer: { weight: settings.smoothness, holdsSum: !settings.fitS0 },
    lambda: lambdaOf(settings.negativityWeight, "s0"),
    maxIterations: USUAL_MAX_ITERATIONS,
  };
  return poseForVoxels(problem, () => {
    const convolution = new ModelConvolution(design);
    convolution.setKernel(constantValues(design.plan));
    return convolution.toMatrix();
  });
}

/** Fits an FOD, and any free fractions, in each voxel of a scan. */
export async function runHarmonicsFit(
  model: Recipe,
  dwi: Dwi,
  options: HarmonicsFitOptions,
): Promise<FitRecord> {
  checkInstance("dwi", dwi, Dwi);
  const { scheme } = dwi;
  const recipe = pruned({ ...model, spec: { ...model.spec, guesses: {} } });
  const { spec, volumes } = recipe;
  const fractions = fittedFractions(spec);
  const needs = { fitsFractions: fractions.length > 0, kernelVaries: volumes.length > 0 };
  const defaults = { solver: usualSolver(needs), fitS0: fitsS0(spec, scheme) };
  const settings = harmonicsSettings(options, defaults);
  checkSolver(settings.solver, needs);
  if (!scheme.isShelled || scheme.shells.every(({ isB0 }) => isB0))
    throw new InputError(
      "not-shelled",
      "Deconvolution needs shells, but this scheme's b-values do not lie on any. Use a MultiCompartmentModel.",
    );
  scheme.requireDirections(spec.name);
  if (spec.likelihood === "rician")
    warn(
      "Deconvolution is by least squares, so the model's Rician likelihood has no effect.",
      options,
    );
  const known = planKnown(recipe, dwi, voxelsToFit(dwi, options.mask));
  const { voxels } = known;
  // A kernel that relaxes is not 1 at the b0s, so its scale has to be fitted.
  const normalization = normalizationOf(known.plan, scheme);
  if (normalization.normalizesModel) settings.fitS0 = true;
  const observations = planObservations(scheme, false, normalization);
  checkOneScale(spec.name, scheme, normalization);
  const design = planDesign(spec, known.plan, scheme, settings.order);
  const linked = functionLinksOf(spec).map(({ path }) => path);
  const maps = await mapTiles<HarmonicsTask, string>(
    harmonicsJob,
    {
      ...known,
      label: `Fitting ${spec.name} in ${formatCount(voxels.length, "voxel")}`,
      parameters: { design, problem: poseProblem(design, settings), observations, linked },
      inputs: [dwi, ...known.inputs],
      outputs: {
        ...recordMaps(spec, observations.b0s.length),
        $fod: { name: "fod", frames: harmonicCount(settings.order) },
      },
      voxelsPerChunk: VOXELS_PER_CHUNK[settings.solver],
    },
    options,
  );
  const record = {
    scheme,
    settings: { ...settings, ...normalization },
    maps,
    doubts: doubtsOfFractions(spec, fractions, scheme),
  };
  const freedom = scheme.length - design.columns;
  return concludeFit(recipe, dwi, voxels, record, { freedom }, options);
}
