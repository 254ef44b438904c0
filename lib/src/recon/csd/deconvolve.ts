// The front end of `fitCsd` to ../deconvolution: its settings, and the job that runs over a scan.
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { InputError } from "../../core/errors.js";
import { screener } from "../../fitting/screening.js";
import { FitStatus, isWorseThanMean, STATUS_MAP } from "../../fitting/status.js";
import { harmonicCount } from "../../math/harmonics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { mapTiles } from "../../space/map-tiles.js";
import type { Volume } from "../../space/volume.js";
import { lambdaOf } from "../deconvolution/negativity-weight.js";
import { USUAL_MAX_ITERATIONS, usualSolver } from "../deconvolution/problem.js";
import { poseForTiles, tileSolver, type TileProblem } from "../deconvolution/tile-solver.js";
import { harmonicPeakFinder } from "../odf/peak-finder.js";
import { peakMaps, type PeakProblem } from "../odf/peak-problem.js";
import { alternatingSolver, type AlternatingProblem } from "./alternation.js";
import {
  forwardMatrixOfShells,
  isotropicTissues,
  RESPONSE_NAMES,
  type ForwardMatrix,
} from "./forward-matrix.js";
import { rowsFor, type Responses } from "./response.js";

/** A deconvolution that is ready to run. It can be posted to a worker. */
export interface Deconvolution extends ForwardMatrix {
  order: number;
  /** The white-matter response's largest first coefficient. Samples are divided by it, so that the solver's numbers are near 1. */
  scale: number;
  problem: TileProblem | AlternatingProblem;
}

/** The settings of a fit of one tissue. */
export interface Regularization {
  negativityWeight: number;
  normWeight: number;
  maxIterations: number;
}

export const USUAL_REGULARIZATION: Regularization = {
  negativityWeight: 1,
  normWeight: 1,
  maxIterations: USUAL_MAX_ITERATIONS,
};

/** The weight of the norm term that a `normWeight` of 1 stands for, as in MRtrix3. */
const NORM_UNIT = 2e-4;
/** Several tissues have a norm term only to make a problem with fewer samples than unknowns definite. */
const MULTI_TISSUE_NORM_WEIGHT = 1e-10;
/** A fibre whose second harmonic is below this share of its mean gives no direction. */
const LEAST_ANISOTROPY = 1e-6;

function forwardMatrix(
  scheme: AcquisitionScheme,
  shells: readonly Shell[],
  responses: Responses,
  order: number,
): ForwardMatrix {
  const matrix = forwardMatrixOfShells(scheme, shells, responses, order);
  const fibre = rowsFor(RESPONSE_NAMES.whiteMatter, responses.whiteMatter, shells, scheme);
  if (fibre.some(([mean, second = 0]) => Math.abs(second) > LEAST_ANISOTROPY * mean)) return matrix;
  throw new InputError(
    "invalid-response",
    "The white-matter response is isotropic on the shells to fit, so it gives fibres no direction. Are the responses in the wrong order?",
  );
}

function dividedBy(scale: number, matrix: number[][]): number[][] {
  return matrix.map((row) => row.map((entry) => entry / scale));
}

/** Sets up the fit of some shells. One tissue has its negative lobes penalised, and several have them forbidden. */
export function poseDeconvolution(
  scheme: AcquisitionScheme,
  shells: readonly Shell[],
  responses: Responses,
  order: number,
  { negativityWeight, normWeight, maxIterations }: Regularization = USUAL_REGULARIZATION,
): Deconvolution & { problem: TileProblem } {
  const { used, forward } = forwardMatrix(scheme, shells, responses, order);
  const scale = forward.reduce((most, [first]) => Math.max(most, first), 0);
  const isotropic = isotropicTissues(responses).length;
  const fitsFractions = isotropic > 0;
  const problem = {
    order,
    isotropicTissues: isotropic,
    solver: usualSolver({ fitsFractions, kernelVaries: false }),
    regularizer: { weight: fitsFractions ? MULTI_TISSUE_NORM_WEIGHT : normWeight * NORM_UNIT },
    lambda: lambdaOf(negativityWeight, "response"),
    maxIterations,
  };
  return { order, used, forward, scale, problem: poseForTiles(problem, dividedBy(scale, forward)) };
}

/** Sets up the fit of three tissues to two b-values. */
export function poseAlternation(
  scheme: AcquisitionScheme,
  responses: Responses,
  order: number,
  rounds: number,
): Deconvolution {
  const { shells } = scheme;
  const { used, forward } = forwardMatrix(scheme, shells, responses, order);
  const twoTissues = { ...responses, csf: undefined };
  const { scale, problem: withoutCsf } = poseDeconvolution(scheme, shells, twoTissues, order);
  const problem: AlternatingProblem = {
    solver: "alternating",
    unknowns: withoutCsf.unknowns + 1,
    forward: dividedBy(scale, forward),
    withoutCsf,
    rounds,
  };
  return { order, used, forward, scale, problem };
}

const deconvolveJob = defineTileJob<[Deconvolution, PeakProblem], string>(
  "deconvolve/deconvolve",
  ([{ order, used, forward, scale, problem }, peaks], [signal], workspace) => {
    const { width } = workspace;
    const samples = workspace.tile(used.length);
    const [status, screen] = screener(samples, -Infinity, workspace);
    const solver =
      problem.solver === "alternating"
        ? alternatingSolver(problem, samples, workspace)
        : tileSolver(problem, samples, workspace);
    const { solutions } = solver;
    const finder = harmonicPeakFinder(
      peaks,
      solutions.subarray(0, harmonicCount(order) * width),
      workspace,
    );
    const convolution = workspace.matrix(dividedBy(scale, forward).flat());
    const predicted = workspace.tile(used.length);
    const run = ({ length }: Uint32Array): void => {
      used.forEach((frame, row) => {
        for (let column = 0; column < length; column++)
          samples[row * width + column] = signal[frame * width + column] / scale;
      });
      screen();
      solver.prepare();
      for (let column = 0; column < length; column++)
        if (!solver.solve(column)) status[column] = FitStatus.notConverged;
      workspace.multiply(convolution, solutions, predicted);
      for (let column = 0; column < length; column++) {
        if (isWorseThanMean(samples, predicted, column, width, used.length))
          status[column] = FitStatus.worseThanMean;
      }
      finder.run(length);
    };
    return { outputs: { ...finder.outputs, solutions, status }, run };
  },
);

/** Gives the peak maps, `status`, and `solutions` with a frame for each column of the forward matrix. */
export function deconvolve(
  dwi: Dwi,
  voxels: Uint32Array,
  deconvolution: Deconvolution,
  peaks: PeakProblem,
  options: ParallelOptions & { label: string },
): Promise<Record<string, Volume>> {
  const plan = {
    label: options.label,
    parameters: [deconvolution, peaks] as [Deconvolution, PeakProblem],
    grid: dwi,
    voxels,
    inputs: [dwi],
    outputs: {
      ...peakMaps(peaks),
      status: STATUS_MAP,
      solutions: { frames: deconvolution.problem.unknowns },
    },
  };
  return mapTiles<[Deconvolution, PeakProblem], string>(deconvolveJob, plan, options);
}
