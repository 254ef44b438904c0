import { Dwi } from "../../acquisition/dwi.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { harmonicCount } from "../../math/harmonics.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { FitStatus, hasEstimate } from "../../fitting/status.js";
import { mapTiles } from "../../space/map-tiles.js";
import { voxelsToFit } from "../../space/mask.js";
import { concludeFit } from "../fit/conclude.js";
import { fitsS0 } from "../fit/fit-options.js";
import { recordMaps, type FitRecord } from "../fit/fit-record.js";
import { Diagnostics, eraseColumn } from "../fit/misfit.js";
import { normalizationOf } from "../fit/normalization.js";
import { Observer, planObservations, type Observations } from "../fit/observations.js";
import { pruned, type Recipe } from "../model/values.js";
import { planKnown, VoxelValues } from "../results/voxel-model.js";
import { doubtsOfFractions } from "../trust/protocol.js";
import { Convolution, fittedFractions, planDesign } from "./design.js";
import { fodSolver, poseFod, type FodProblem } from "./fod-solvers.js";
import { harmonicsSettings, type HarmonicsFitOptions } from "./harmonics-options.js";

type Problem = [problem: FodProblem, observations: Observations, fractions: string[]];

const ROOT_OF_SPHERE = Math.sqrt(4 * Math.PI);

const harmonicsJob = defineTileJob<Problem, string>(
  "run-harmonics/harmonics",
  ([problem, observations, fractions], [signal, ...maps], workspace) => {
    const { width } = workspace;
    const { plan, order, columns, columnOfPart } = problem.design;
    const harmonics = harmonicCount(order);
    const [observer, voxel] = [new Observer(observations), new VoxelValues(plan, maps, width)];
    const diagnostics = new Diagnostics(observations, workspace);
    const convolution = new Convolution(problem.design);
    const solve = fodSolver(problem, convolution, workspace);
    const [unknowns, predicted] = [
      new Float64Array(columns),
      new Float64Array(observer.data.length),
    ];
    const $fod = workspace.tile(harmonics);
    const shares = fractions.map(() => workspace.tile(1));
    const outputs = {
      ...Object.fromEntries(fractions.map((path, i) => [path, shares[i]])),
      ...diagnostics.tiles,
      $fod,
    };
    let hasKernel = false;

    const fit = (column: number): FitStatus => {
      const status = observer.read(signal, column, width);
      if (status === FitStatus.noSignal) return status;
      if (2 * observer.missing.length > predicted.length) return FitStatus.tooFewSamples;
      if (!voxel.read(column)) return FitStatus.invalidValue;
      if (maps.length > 0 || !hasKernel) convolution.setKernel(voxel.values);
      hasKernel = true;
      const converged = solve(observer.data, unknowns);
      const shareOf = (k: number): number =>
        Math.max(0, k === 0 ? ROOT_OF_SPHERE * unknowns[0] : unknowns[k]);
      const total = columnOfPart.reduce((sum, k) => (k > 0 ? sum + shareOf(k) : sum), shareOf(0));
      if (!(total > 0 && total < Infinity)) return FitStatus.invalidValue;
      for (let k = 0; k < harmonics; k++) $fod[k * width + column] = unknowns[k] / total;
      columnOfPart.forEach((k, part) => (shares[part][column] = shareOf(k) / total));
      convolution.apply(unknowns, predicted);
      diagnostics.measure(observer, predicted);
      const freedom = columns - Number(problem.sumWeight > 0);
      diagnostics.write(column, observer, freedom, total);
      if (diagnostics.isWorseThanMean) return FitStatus.worseThanMean;
      return converged ? status : FitStatus.notConverged;
    };
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        const status = fit(column);
        if (!hasEstimate(status)) eraseColumn(outputs, column, width);
        outputs.$status[column] = status;
      }
    };
    return { outputs, run };
  },
);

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
  const solver =
    fractions.length === 0 ? "penalized" : volumes.length === 0 ? "constrained" : "sum-of-squares";
  const settings = harmonicsSettings(options, { solver, fitS0: fitsS0(spec, scheme) });
  if (settings.solver === "constrained" && volumes.length > 0)
    throw new InputError(
      "invalid-option",
      `The solver "constrained" takes one kernel for all voxels, but this one has maps. Use "sum-of-squares".`,
    );
  if (settings.solver === "penalized" && fractions.length > 0)
    throw new InputError(
      "invalid-option",
      `The solver "penalized" takes fixed fractions. Fix them, or use "${solver}".`,
    );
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
  const observations = planObservations(scheme, false, normalization.sharesS0);
  const design = planDesign(spec, known.plan, scheme, settings.order);
  const maps = await mapTiles<Problem, string>(
    harmonicsJob,
    {
      ...known,
      label: `Fitting ${spec.name} in ${formatCount(voxels.length, "voxel")}`,
      parameters: [poseFod(design, settings), observations, fractions],
      inputs: [dwi, ...known.inputs],
      outputs: {
        ...recordMaps(spec, observations.b0s.length),
        $fod: { name: "fod", frames: harmonicCount(settings.order) },
      },
      voxelsPerChunk: settings.solver === "sum-of-squares" ? 4 : 60,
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
