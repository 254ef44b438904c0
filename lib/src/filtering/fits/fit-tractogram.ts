// COMMIT (Daducci et al. 2015): a voxel's signal is that of the streamlines in it, of hindered water along its
// peaks, and of isotropic water.
import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { FitStatus } from "../../fitting/status.js";
import type { Vec3 } from "../../math/vector.js";
import { ball, stick, zeppelin } from "../../microstructure/compartments/catalogue.js";
import { Observer, planObservations } from "../../microstructure/fit/observations.js";
import {
  MultiCompartmentModel,
  type SignalModel,
} from "../../microstructure/frameworks/multi-compartment.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { checkSameGrid } from "../../space/grid.js";
import { Peaks } from "../../space/peaks.js";
import { Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import type { Leaf } from "../operators/blocks.js";
import { ConcatenatedLinearOperator } from "../operators/concatenated.js";
import { operatorOfSoundTables } from "../operators/linear-operator.js";
import { diagonalTables, renumberRows, type OperatorTables } from "../operators/tables.js";
import { MAX_DIRECTIONS } from "../voxelize/voxelize-options.js";
import { spiralDirections, voxelizePeaks } from "../voxelize/voxelize.js";
import { coverageOf, spread, voxelizeForFit, type Coverage } from "./coverage.js";
import { WEIGHT_OPTIONS } from "./filter-options.js";
import { FitWarnings } from "./fit-verdict.js";
import { fitWeights } from "./fit-weights.js";
import { bundlesFor, checkAssignmentCount, checkPenaltyOptions } from "./penalty-options.js";
import { overB0s, sharingOf } from "./relaxation.js";
import { TractogramFit } from "./tract-fit.js";

/** A convolution kernel: a `MultiCompartmentModel` with every parameter fixed to a number, but for its axis. */
export type Kernel = Pick<MultiCompartmentModel, "name" | "freeParameters">;

/** The diffusivity along axons, in mm²/s. This and the next two are COMMIT's usual values. */
const PARALLEL = 1.7e-3;
/** The diffusivity across axons of the water between them, which a fibre fraction of 0.7 gives by tortuosity. */
const PERPENDICULAR = 0.51e-3;
/** The diffusivities of the isotropic terms, of which the second is free water's. */
const ISOTROPIC = [1.7e-3, 3e-3];

const kernelList = option.of<readonly Kernel[]>();

export const FIT_TRACTOGRAM_OPTIONS = {
  fibres: kernelList({
    help: "The convolution kernels along streamlines. With several, each streamline has a weight for each.",
    defaultText: `a stick of ${PARALLEL} mm²/s`,
  }),
  peaks: option.of<Peaks>()({
    help: "The axes of the water outside axons. Without them there is no such term.",
  }),
  extra: kernelList({
    help: "The convolution kernels along the `peaks`.",
    defaultText: `a zeppelin of ${PARALLEL} and ${PERPENDICULAR} mm²/s`,
  }),
  isotropic: kernelList({
    help: "The compartments without an axis, which every voxel has.",
    defaultText: `balls of ${ISOTROPIC.join(" and ")} mm²/s`,
  }),
  directionCount: option.integer({
    help: "Streamlines and peaks are rounded to the nearest of this many directions. More are slower and closer; the default turns them by up to 5°.",
    min: 1,
    max: MAX_DIRECTIONS,
    default: 500,
  }),
  ...WEIGHT_OPTIONS,
};

/** The options of `fitTractogram`. */
export interface FitTractogramOptions
  extends OptionsOf<typeof FIT_TRACTOGRAM_OPTIONS>, ParallelOptions {}

const TISSUES = ["fibres", "extra", "isotropic"] as const;
/** A term of the signal that `fitTractogram` fits. */
export type SignalTerm = (typeof TISSUES)[number];

/** Streamlines with the weights that explain a scan's signal, and the share of each term in each voxel. */
export class SignalTractogramFit extends TractogramFit {
  /** The predicted scan, in the units of the measured one. It is 0 where nothing was fitted. */
  declare readonly predicted: Dwi;
  /** Each term's share of the signal at b = 0, with a frame for each of its kernels. They are not made to sum to 1. */
  readonly fractions: Partial<Record<SignalTerm, Volume>>;

  /** @internal */
  constructor(
    parts: ConstructorParameters<typeof TractogramFit>[0],
    fractions: SignalTractogramFit["fractions"],
  ) {
    super(parts);
    this.fractions = fractions;
  }
}

/** Simulates a convolution kernel's attenuation along each direction, as an operator's generators. One without an axis has one row. */
export async function simulateGenerators(
  kernel: Kernel,
  scheme: AcquisitionScheme,
  directions: readonly Vec3[],
  options: ParallelOptions = {},
): Promise<number[][]> {
  const { signal, onProgress, onWarning, threads } = settle("simulateGenerators", {}, options);
  checkInstance("A kernel", kernel, MultiCompartmentModel);
  const model = kernel as SignalModel<string, string>;
  const free = model.parameters.filter(({ role }) => role === "free");
  if (free.length > 1 || free[0]?.bounds)
    throw new InputError(
      "invalid-model",
      `A kernel may leave one axis free and nothing else, but ${model.name} has ${model.freeParameters.join(", ")}. Use withFixed.`,
    );
  if (free.length === 0) return [[...model.simulate(scheme)]];
  const parts = [0, 1, 2].flatMap((k) => directions.map((direction) => direction[k]));
  const axes = new Volume(Float32Array.from(parts), { shape: [directions.length, 1, 1, 3] });
  const signals = await model.simulateVolume(
    scheme,
    { [free[0].name]: axes },
    { signal, onProgress, onWarning, threads },
  );
  // A cut series can dip just below a signal of 0.
  return directions.map((_, x) =>
    Array.from(signals.series(x, 0, 0), (value) => Math.max(0, value)),
  );
}

function kernelsOf(
  options: SettingsOf<typeof FIT_TRACTOGRAM_OPTIONS>,
): Record<SignalTerm, readonly Kernel[]> {
  const { peaks, extra } = options;
  if (peaks) checkInstance("peaks", peaks, Peaks);
  else if (extra?.length)
    throw new InputError("invalid-option", "extra lies along peaks, so give peaks too.");
  if (options.fibres?.length === 0)
    throw new InputError("invalid-option", "fibres needs at least one kernel.");
  return {
    fibres: options.fibres ?? [
      new MultiCompartmentModel(stick()).withFixed({ parallel: PARALLEL }),
    ],
    extra:
      extra ??
      (peaks
        ? [
            new MultiCompartmentModel(zeppelin()).withFixed({
              parallel: PARALLEL,
              perpendicular: PERPENDICULAR,
            }),
          ]
        : []),
    isotropic:
      options.isotropic ??
      ISOTROPIC.map((diffusivity) => new MultiCompartmentModel(ball()).withFixed({ diffusivity })),
  };
}

function tablesFor(
  { voxels, pointOfRow, tables }: Coverage,
  peaks: Peaks | undefined,
  directions: Vec3[],
): Record<SignalTerm, OperatorTables> {
  const { length } = voxels;
  const each = (rows: Uint32Array, indices: OperatorTables["indices"]["values"]): OperatorTables =>
    diagonalTables(length, { rows, indices, weights: new Float32Array(rows.length).fill(1) });
  const along =
    peaks && renumberRows(voxelizePeaks(peaks, { directions }), pointOfRow, length).indices;
  const isotropic = each(
    voxels.map((_, point) => point),
    new Uint8Array(length),
  );
  return { fibres: tables, extra: along ? each(along.rows, along.values) : isotropic, isotropic };
}

/** Gives what atoms of weights x add to each data point's fraction. */
function sharesOf({ rows, columns, weights, dataCount }: Leaf, x: Float64Array): Float64Array {
  const shares = new Float64Array(dataCount);
  for (let i = 0; i < rows.length; i++) shares[rows[i]] += weights[i] * x[columns[i]];
  return shares;
}

/** Gives each atom the weight at which its term alone would fill its voxels, on average. */
function typicalOf(operator: Leaf): number[] {
  const { rows, columns, weights, atomCount } = operator;
  const crowding = sharesOf(operator, new Float64Array(atomCount).fill(1));
  const lengths = new Float64Array(atomCount);
  const loads = new Float64Array(atomCount);
  for (let i = 0; i < rows.length; i++) {
    lengths[columns[i]] += weights[i];
    loads[columns[i]] += weights[i] * crowding[rows[i]];
  }
  return Array.from(lengths, (length, i) => length / loads[i] || 1);
}

/**
 * Weighs streamlines so that they explain a scan's signal over its mean b0, as COMMIT does
 * (Daducci et al. 2015). A weight is a cross-section in mm².
 *
 * @example
 * ```ts
 * const dti = await ax.fitDti(dwi, { mask });
 * const tracts = await ax.track(dti.eigvec1, { anisotropy: dti.fa, count: 500 });
 * const fit = await ax.fitTractogram(tracts, dwi, { relativeTolerance: 1e-3 });
 * fit.fractions.fibres;
 * ```
 */
export async function fitTractogram(
  tractogram: Tractogram,
  dwi: Dwi,
  options: FitTractogramOptions = {},
): Promise<SignalTractogramFit> {
  checkInstance("tractogram", tractogram, Tractogram);
  checkInstance("dwi", dwi, Dwi);
  const settings = settle("fitTractogram", FIT_TRACTOGRAM_OPTIONS, options);
  const { scheme, voxelCount, frameCount } = dwi;
  scheme.requireDirections("Fitting streamlines to a scan");
  const kernels = kernelsOf(settings);
  checkAssignmentCount(tractogram.length, settings);
  checkPenaltyOptions(settings);
  const bundles = bundlesFor(settings);
  if (settings.peaks) checkSameGrid("peaks", settings.peaks, "the scan", dwi);
  const directions = spiralDirections(settings.directionCount);
  const terms: [SignalTerm, number[][]][] = [];
  for (const tissue of TISSUES) {
    for (const kernel of kernels[tissue]) {
      const generators = overB0s(
        await simulateGenerators(kernel, scheme, directions, settings),
        scheme,
      );
      if (tissue === "isotropic" && kernel.freeParameters.length > 0)
        throw new InputError(
          "invalid-model",
          `${kernel.name} has an axis, so it cannot be isotropic.`,
        );
      terms.push([
        tissue,
        tissue === "isotropic"
          ? generators
          : directions.map((_, i) => generators[i] ?? generators[0]),
      ]);
    }
  }

  const sharing = sharingOf(
    terms.map(([, [first]]) => first),
    scheme,
  );
  const observations = planObservations(scheme, false, sharing);
  const observer = new Observer(observations);
  const samples = new Float32Array(frameCount);
  const observe = (voxel: number): boolean => {
    for (let frame = 0; frame < frameCount; frame++)
      samples[frame] = dwi.data[voxel + frame * voxelCount];
    return observer.read(samples, 0, 1) === FitStatus.ok;
  };
  const warnings = new FitWarnings(settings);
  const cutting = {
    ...settings,
    directions,
    space: "world",
    onWarning: warnings.onWarning,
  } as const;
  const whole = await voxelizeForFit(tractogram, dwi, cutting);
  const coverage = coverageOf(whole, dwi, observe, cutting);
  const { voxels } = coverage;
  const data = new Float64Array(voxels.length * frameCount);
  voxels.forEach((voxel, point) => observe(voxel) && data.set(observer.data, point * frameCount));
  const tables = tablesFor(coverage, settings.peaks, directions);
  const parts = terms.map(([tissue, generators]) =>
    operatorOfSoundTables(generators, tables[tissue], settings.backend),
  );
  const operator = new ConcatenatedLinearOperator(parts, 1);
  const { length } = tractogram;
  const overKernels = (group: Uint32Array): Uint32Array =>
    Uint32Array.from(
      kernels.fibres.flatMap((_, k) => Array.from(group, (line) => line + k * length)),
    );
  const groups = bundles && { ...bundles, groups: bundles.groups.map(overKernels) };
  const typical = Float64Array.from(parts.flatMap(typicalOf));
  const problem = { operator, data, typical, bundles: groups };
  const solution = await fitWeights(problem, settings, { warnings });

  const fitted = await operator.apply(solution.x, settings);
  const errors = new Float64Array(voxels.length);
  voxels.forEach((voxel, point) => {
    observe(voxel);
    for (let frame = 0, at = point * frameCount; frame < frameCount; frame++, at++) {
      errors[point] += (data[at] - fitted[at]) ** 2 / frameCount;
      fitted[at] *= observer.s0[observations.echoOf[frame]];
    }
  });
  const shares = operator
    .blocks()
    .map(({ leaf, column }) => sharesOf(leaf, solution.x.subarray(column)));
  const fractions = TISSUES.filter((tissue) => kernels[tissue].length > 0).map((tissue) => {
    const own = shares.filter((_, i) => terms[i][0] === tissue);
    const values = new Float64Array(own.length * voxels.length).map(
      (_, at) => own[at % own.length][Math.floor(at / own.length)],
    );
    return [tissue, spread(values, voxels, dwi, tissue)] as const;
  });
  const weights = new Float64Array(length).map((_, line) =>
    kernels.fibres.reduce((sum, __, k) => sum + solution.x[line + k * length], 0),
  );
  warnings.conclude({ weights, visitors: tables.fibres.weights.columns, data, solution });
  const predicted = new Dwi(spread(fitted, voxels, dwi, "predicted"), scheme);
  const residual = spread(errors.map(Math.sqrt), voxels, dwi, "residual");
  return new SignalTractogramFit(
    { weights, tractogram, solution, predicted, residual },
    Object.fromEntries(fractions),
  );
}
