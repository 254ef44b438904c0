import { requireLinear } from "../../acquisition/linear-encoding.js";
import { warnOfUndirected } from "../../acquisition/missing-directions.js";
import { AcquisitionScheme, bRange } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import {
  DECAY_FOR_DIFFUSIVITY,
  doubtsOfWeighting,
  doubtsOfWholeScheme,
} from "../../fitting/doubts/protocol-doubts.js";
import { spansDecay } from "../../fitting/spans-decay.js";
import { doubtsOfEchoTimes, signalAtOneEchoTime } from "../../fitting/echo-times.js";
import type { Outcome, ScanToFit } from "../../fitting/method.js";
import { pseudoInverse } from "../../math/dense.js";
import type { Vec3 } from "../../math/vector.js";
import type { TileJob, TileSetup } from "../../parallel/tile-job.js";
import { Workspace } from "../../parallel/workspace.js";
import { mapTiles, type MapSpec } from "../../space/map-tiles.js";
import {
  chooseMethod,
  stepsOf,
  USUAL_METHOD,
  type FitMethod,
  type LeastSquaresOptions,
} from "./least-squares-options.js";
import {
  doubtsOfHighB,
  doubtsOfLogarithms,
  doubtsOfMisfit,
  framesAt,
} from "./log-linear-doubts.js";
import type { LogLinearProblem } from "./log-linear-solver.js";

/** A model of the form ln S = ln S₀ + exponent(b, g)·θ. */
export interface LogLinearModel<Output extends string> {
  name: string;
  exponent(b: number, direction: Vec3): number[];
  /** What a scheme must have for θ to be determined. */
  needs: string;
  /** Whether the exponent ignores the direction, so that measurements may lack one. */
  isIsotropic?: boolean;
  /** The map that holds θ. */
  theta: Output;
  setup: TileSetup<LogLinearProblem, Output | "status">;
  job: TileJob<LogLinearProblem, Output | "status">;
  maps: Record<Output | "status", MapSpec>;
}

/** The part of a model that gives its design. */
export type Exponents = Pick<LogLinearModel<string>, "name" | "exponent" | "isIsotropic">;

/** The highest condition number of a design whose b is scaled to at most 1. Ordinary schemes are below 100. */
export const MAX_CONDITION = 1e4;

export function exponentsOf(
  { name, exponent, isIsotropic }: Exponents,
  scheme: AcquisitionScheme,
): number[][] {
  checkInstance("scheme", scheme, AcquisitionScheme);
  requireLinear(name, scheme);
  if (!isIsotropic) scheme.requireDirections(name);
  return Array.from(scheme.bValues, (b, i) => exponent(b, scheme.direction(i)));
}

function poseProblem<Output extends string>(
  model: LogLinearModel<Output>,
  scheme: AcquisitionScheme,
  method: FitMethod,
): LogLinearProblem {
  const design = exponentsOf(model, scheme).map((row) => [...row, 1]);
  const [lowest, highest] = bRange(scheme);
  if (!spansDecay(lowest, highest)) {
    throw new InputError(
      "single-b-value",
      `${model.name} needs two distinct b-values to tell S₀ from diffusion, but the lowest b is ` +
        `${formatNumber(lowest)} and the highest ${formatNumber(highest)} s/mm². ` +
        `Include ${lowest > scheme.b0Threshold ? "the b0" : "diffusion-weighted"} volumes.`,
    );
  }
  const unknowns = design[0].length;
  const scale = (j: number): number => (j < unknowns - 1 ? 1 / highest : 1);
  const { inverse, condition } = pseudoInverse(
    design.map((row) => row.map((x, j) => x * scale(j))),
  );
  if (design.length < unknowns || !(condition < MAX_CONDITION)) {
    throw new InputError(
      "underdetermined-scheme",
      `${model.name} needs ${model.needs}, which this scheme lacks (${scheme.toString()}).`,
    );
  }
  return {
    bValues: scheme.bValues,
    design: Float64Array.from(design.flat()),
    inverse: Float64Array.from(inverse.flatMap((row, j) => row.map((x) => x * scale(j)))),
    ...stepsOf(method),
  };
}

function doubtsOfScheme(scheme: AcquisitionScheme, isIsotropic: boolean): Doubt[] {
  if (!isIsotropic) return doubtsOfWholeScheme(scheme, 0);
  const doubts = doubtsOfEchoTimes(scheme);
  warnOfUndirected(scheme, { onWarning: (doubt) => doubts.push(doubt) });
  return doubts;
}

/** The `prepare` of a log-linear method. */
export function prepareLogLinear<Output extends string>(
  model: LogLinearModel<Output | "s0">,
  scheme: AcquisitionScheme,
  settings: LeastSquaresOptions,
): (scan: ScanToFit) => Promise<Outcome<unknown>> {
  const problem = poseProblem(model, scheme, settings.method ?? USUAL_METHOD);
  return async ({ dwi, voxels, sample }) => {
    const method = chooseMethod(settings.method, sample);
    const parameters = { ...problem, ...stepsOf(method) };
    const label = `Fitting ${model.name} in ${formatCount(voxels.length, "voxel")}`;
    const plan = { label, parameters, grid: dwi, voxels, inputs: [dwi], outputs: model.maps };
    const maps = await mapTiles(model.job, plan, settings);
    const thetaAt = (voxel: number): number[] => framesAt(maps[model.theta], voxel);
    return {
      maps,
      chosen: { method },
      ofScheme: doubtsOfScheme(scheme, model.isIsotropic ?? false),
      ofResult: () => [
        ...doubtsOfWeighting(sample, bRange(scheme)[1], DECAY_FOR_DIFFUSIVITY),
        ...(method === "nls" ? [] : doubtsOfLogarithms(sample)),
        ...doubtsOfHighB(sample),
        ...doubtsOfMisfit(sample, exponentsOf(model, scheme), thetaAt, maps.s0),
      ],
    };
  };
}

type VoxelFitter = (signal: ArrayLike<number>) => Record<string, number[]>;

/** Loops over voxels then pay for a scheme's pseudo-inverse and scratch memory once. */
const fitters = new WeakMap<AcquisitionScheme, Map<string, VoxelFitter>>();

/** Gives all the outputs for one voxel. It runs the code that fits a volume, so the result is the same. */
export function fitVoxel<Output extends string>(
  model: LogLinearModel<Output>,
  signal: ArrayLike<number>,
  scheme: AcquisitionScheme,
  method: FitMethod,
): Record<string, number[]> {
  checkInstance("scheme", scheme, AcquisitionScheme);
  if (signal.length !== scheme.length) {
    throw new InputError(
      "gradient-count-mismatch",
      `The signal has ${signal.length} samples, but the scheme has ${scheme.length} measurements.`,
    );
  }
  const known = fitters.get(scheme) ?? new Map<string, VoxelFitter>();
  const key = `${model.name} ${method}`;
  const fit = known.get(key) ?? createFitter(model, poseProblem(model, scheme, method));
  fitters.set(scheme, known.set(key, fit));
  return fit(signalAtOneEchoTime(signal, scheme));
}

function createFitter<Output extends string>(
  model: LogLinearModel<Output>,
  problem: LogLinearProblem,
): VoxelFitter {
  const width = 8;
  const workspace = new Workspace(width);
  const input = workspace.tile(problem.bValues.length);
  const kernel = model.setup(problem, [input], workspace);
  const oneColumn = new Uint32Array(1);
  const firstColumn = (tile: Float32Array): number[] =>
    Array.from({ length: tile.length / width }, (_, row) => tile[row * width]);
  return (signal) => {
    for (let i = 0; i < signal.length; i++) input.fill(signal[i], i * width, (i + 1) * width);
    kernel.run(oneColumn);
    const tiles = Object.entries<Float32Array>(kernel.outputs);
    return Object.fromEntries(tiles.map(([name, tile]) => [name, firstColumn(tile)]));
  };
}
