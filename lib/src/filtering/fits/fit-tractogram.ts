// COMMIT (Daducci et al. 2015): a voxel's signal is that of the streamlines in it, of hindered water along its
// peaks, and of isotropic water.
import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { Vec3 } from "../../math/vector.js";
import { ball, stick, zeppelin } from "../../microstructure/compartments/catalogue.js";
import { Observer, planObservations } from "../../microstructure/fit/observations.js";
import { MultiCompartmentModel, type Models } from "../../microstructure/frameworks.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { FitStatus } from "../../fitting/status.js";
import { checkSameGrid } from "../../space/grid.js";
import { Peaks } from "../../space/peaks.js";
import { Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import { FitWarnings } from "./fit-verdict.js";
import { ConcatenatedLinearOperator } from "../operators/concatenated.js";
import { LinearOperator } from "../operators/linear-operator.js";
import { diagonalTables, renumberRows, type OperatorTables } from "../operators/tables.js";
import { overB0s, relaxes } from "./relaxation.js";
import {
  bundlesFor,
  coverageOf,
  fitWeights,
  penaltyEvidence,
  spread,
  TractogramFit,
  type Coverage,
  type FilterOptions,
} from "./tract-fit.js";
import { spiralDirections, voxelizePeaks } from "../voxelize/voxelize.js";

/** A `MultiCompartmentModel` with every parameter fixed to a number, but for its axis. */
export type Kernel = Pick<MultiCompartmentModel, "name" | "freeParameters">;

export interface FitTractogramOptions extends FilterOptions {
  /** Along streamlines. With several, each streamline has a weight for each. Default: a stick of 1.7e-3 mm²/s. */
  fibres?: readonly Kernel[];
  /** The axes of the water outside axons. Without them there is no such term. */
  peaks?: Peaks;
  /** Along the peaks. Default: a zeppelin of 1.7e-3 and 0.51e-3 mm²/s. */
  extra?: readonly Kernel[];
  /** In every voxel. Default: balls of 1.7e-3 and 3e-3 mm²/s. */
  isotropic?: readonly Kernel[];
  /** The directions that streamlines and peaks are rounded to. Default: 500, which turns them by up to 5°; more are slower and closer. */
  directionCount?: number;
}

const TISSUES = ["fibres", "extra", "isotropic"] as const;
type Tissue = (typeof TISSUES)[number];

export class SignalTractogramFit extends TractogramFit {
  declare readonly predicted: Dwi;
  /** Each term's share of the signal at b = 0, with a frame for each of its kernels. They are not made to sum to 1. */
  readonly fractions: Partial<Record<Tissue, Volume>>;

  /** @internal */
  constructor(
    parts: ConstructorParameters<typeof TractogramFit>[0],
    fractions: SignalTractogramFit["fractions"],
  ) {
    super(parts);
    this.fractions = fractions;
  }
}

/** A kernel's attenuation along each direction, as an operator's generators. One without an axis has one row. */
export async function simulateGenerators(
  kernel: Kernel,
  scheme: AcquisitionScheme,
  directions: readonly Vec3[],
  options: ParallelOptions = {},
): Promise<number[][]> {
  checkInstance("A kernel", kernel, MultiCompartmentModel);
  const model = kernel as Models<string, string>["signal"];
  const free = model.parameters.filter(({ role }) => role === "free");
  if (free.length > 1 || free[0]?.bounds)
    throw new InputError(
      "invalid-model",
      `A kernel may leave one axis free and nothing else, but ${model.name} has ${model.freeParameters.join(", ")}. Use withFixed.`,
    );
  if (free.length === 0) return [[...model.simulate(scheme)]];
  const parts = [0, 1, 2].flatMap((k) => directions.map((direction) => direction[k]));
  const axes = new Volume(Float32Array.from(parts), { shape: [directions.length, 1, 1, 3] });
  const signals = await model.simulateVolume(scheme, { [free[0].name]: axes }, options);
  // A cut series can dip just below a signal of 0.
  return directions.map((_, x) =>
    Array.from(signals.series(x, 0, 0), (value) => Math.max(0, value)),
  );
}

function kernelsOf(options: FitTractogramOptions): Record<Tissue, readonly Kernel[]> {
  const { peaks, extra } = options;
  if (peaks) checkInstance("peaks", peaks, Peaks);
  else if (extra?.length)
    throw new InputError("invalid-option", "extra lies along peaks, so give peaks too.");
  if (options.fibres?.length === 0)
    throw new InputError("invalid-option", "fibres needs at least one kernel.");
  return {
    fibres: options.fibres ?? [new MultiCompartmentModel(stick()).withFixed({ parallel: 1.7e-3 })],
    extra:
      extra ??
      (peaks
        ? [
            new MultiCompartmentModel(zeppelin()).withFixed({
              parallel: 1.7e-3,
              perpendicular: 0.51e-3,
            }),
          ]
        : []),
    isotropic:
      options.isotropic ??
      [1.7e-3, 3e-3].map((diffusivity) =>
        new MultiCompartmentModel(ball()).withFixed({ diffusivity }),
      ),
  };
}

function tablesFor(
  { voxels, pointOfRow, tables }: Coverage,
  peaks: Peaks | undefined,
  directions: Vec3[],
): Record<Tissue, OperatorTables> {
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

/** What an atom of weight x adds to each data point's fraction. */
function sharesOf(
  { rows, columns, weights, dataCount }: LinearOperator,
  x: Float64Array,
): Float64Array {
  const shares = new Float64Array(dataCount);
  for (let i = 0; i < rows.length; i++) shares[rows[i]] += weights[i] * x[columns[i]];
  return shares;
}

/** For each atom, the weight at which the term alone would fill its voxels, on average. */
function typicalOf(operator: LinearOperator): number[] {
  const { rows, columns, weights, atomCount } = operator;
  const crowding = sharesOf(operator, new Float64Array(atomCount).fill(1));
  const [lengths, loads] = [new Float64Array(atomCount), new Float64Array(atomCount)];
  for (let i = 0; i < rows.length; i++) {
    lengths[columns[i]] += weights[i];
    loads[columns[i]] += weights[i] * crowding[rows[i]];
  }
  return Array.from(lengths, (length, i) => length / loads[i] || 1);
}

/** Weighs streamlines so that they explain a scan's signal, over its mean b0. */
export async function fitTractogram(
  tractogram: Tractogram,
  dwi: Dwi,
  options: FitTractogramOptions = {},
): Promise<SignalTractogramFit> {
  checkInstance("tractogram", tractogram, Tractogram);
  checkInstance("dwi", dwi, Dwi);
  const { scheme, voxelCount, frameCount } = dwi;
  scheme.requireDirections("Fitting streamlines to a scan");
  const [kernels, bundles] = [kernelsOf(options), bundlesFor(tractogram, options)];
  if (options.peaks) checkSameGrid("peaks", options.peaks, "the scan", dwi);
  const directions = spiralDirections(options.directionCount ?? 500);
  const terms: [Tissue, number[][]][] = [];
  for (const tissue of TISSUES) {
    for (const kernel of kernels[tissue]) {
      const generators = overB0s(
        await simulateGenerators(kernel, scheme, directions, options),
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

  const sharesS0 = terms.some(([, generators]) => relaxes(generators, scheme));
  const observations = planObservations(scheme, false, sharesS0);
  const [observer, samples] = [new Observer(observations), new Float32Array(frameCount)];
  const observe = (voxel: number): boolean => {
    for (let frame = 0; frame < frameCount; frame++)
      samples[frame] = dwi.data[voxel + frame * voxelCount];
    return observer.read(samples, 0, 1) === FitStatus.ok;
  };
  const warnings = new FitWarnings(options);
  const held = { ...options, onWarning: warnings.onWarning };
  const coverage = await coverageOf(tractogram, dwi, observe, { ...held, directions });
  const { voxels } = coverage;
  const data = new Float64Array(voxels.length * frameCount);
  voxels.forEach((voxel, point) => observe(voxel) && data.set(observer.data, point * frameCount));
  const tables = tablesFor(coverage, options.peaks, directions);
  const parts = terms.map(
    ([tissue, generators]) =>
      new LinearOperator(generators, tables[tissue].indices, tables[tissue].weights, options),
  );
  const operator = new ConcatenatedLinearOperator(parts, 1);
  const { length } = tractogram;
  const overKernels = (group: Uint32Array): Uint32Array =>
    Uint32Array.from(
      kernels.fibres.flatMap((_, k) => Array.from(group, (line) => line + k * length)),
    );
  const groups = bundles && { ...bundles, groups: bundles.groups.map(overKernels) };
  const solution = await fitWeights(
    operator,
    data,
    Float64Array.from(parts.flatMap(typicalOf)),
    groups,
    held,
  );

  const fitted = await operator.apply(solution.x, options);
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
  warnings.conclude({
    weights,
    visitors: tables.fibres.weights.columns,
    data,
    dataTerm: solution.dataTerm,
    ...penaltyEvidence(options),
  });
  const predicted = new Dwi(spread(fitted, voxels, dwi, "predicted"), scheme);
  const residual = spread(errors.map(Math.sqrt), voxels, dwi, "residual");
  return new SignalTractogramFit(
    { weights, tractogram, solution, predicted, residual },
    Object.fromEntries(fractions),
  );
}
