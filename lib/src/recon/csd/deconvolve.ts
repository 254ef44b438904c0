// Spherical deconvolution with known responses.
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { InputError } from "../../core/errors.js";
import { spreadAxes } from "../../math/directions.js";
import { harmonicCount, harmonicMatrix } from "../../math/harmonics.js";
import type { Vec3 } from "../../math/vector.js";
import {
  constrainedSolver,
  poseConstrained,
  type ConstrainedProblem,
} from "../../optim/constrained-least-squares.js";
import {
  penalizedSolver,
  posePenalized,
  type PenalizedProblem,
} from "../../optim/penalized-least-squares.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { mapTiles } from "../../space/map-tiles.js";
import type { Volume } from "../../space/volume.js";
import { FitStatus, isWorseThanMean, STATUS_MAP } from "../../fitting/status.js";
import { alternatingSolver, type AlternatingProblem } from "./alternation.js";
import {
  forwardMatrixOfShells,
  isotropicTissues,
  RESPONSE_NAMES,
  type ForwardMatrix,
} from "./forward-matrix.js";
import { harmonicPeakFinder } from "../odf/peak-finder.js";
import { peakMaps, type PeakProblem } from "../odf/peak-problem.js";
import { rowsFor, type Responses } from "./response.js";
import { screener } from "../odf/screening.js";

export { isotropicTissues };

export interface Deconvolution {
  order: number;
  /** The measurements that are fitted, ascending. */
  used: number[];
  /** A row for each of them. Columns: the FOD's coefficients, then the fraction of each isotropic tissue. */
  forward: number[][];
  /** Samples are divided by this, so that the solver's numbers are near 1. */
  scale: number;
  problem: PenalizedProblem | ConstrainedProblem | AlternatingProblem;
}

export interface Regularization {
  negativityWeight: number;
  normWeight: number;
  maxIterations: number;
}

export const USUAL_REGULARIZATION: Regularization = {
  negativityWeight: 1,
  normWeight: 1,
  maxIterations: 50,
};
/** What the two weights of 1 stand for, as in MRtrix3: relative to the mean response, on 300 axes. */
const [NEGATIVITY_UNIT, NORM_UNIT] = [50 / 300, 2e-4];
/** Only to make a problem with fewer samples than unknowns definite. */
const MULTI_TISSUE_RIDGE = 1e-10;

const spread = new Map<number, Vec3[]>();

/** Where the FOD must not be negative. */
export function constraintAxes(order: number): Vec3[] {
  const count = Math.max(300, 4 * harmonicCount(order));
  if (!spread.has(count)) spread.set(count, spreadAxes(count));
  return spread.get(count)!;
}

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

/** One tissue has negative lobes penalised (Tournier et al. 2007); several have them forbidden (Jeurissen et al. 2014). */
export function poseDeconvolution(
  scheme: AcquisitionScheme,
  shells: readonly Shell[],
  responses: Responses,
  order: number,
  { negativityWeight, normWeight, maxIterations }: Regularization = USUAL_REGULARIZATION,
): Deconvolution {
  const { used, forward } = forwardMatrix(scheme, shells, responses, order);
  const scale = forward.reduce((most, [mean]) => Math.max(most, mean), 0);
  const scaled = forward.map((row) => row.map((entry) => entry / scale));
  const amplitudes = harmonicMatrix(constraintAxes(order), order);
  const extra = isotropicTissues(responses).map(() => 0);
  if (extra.length === 0) {
    const weight = negativityWeight * NEGATIVITY_UNIT * Math.sqrt(300 / amplitudes.length);
    const penalties = amplitudes.map((row) => row.map((entry) => weight * entry));
    return {
      order,
      used,
      forward,
      scale,
      problem: posePenalized(scaled, penalties, normWeight * NORM_UNIT, maxIterations),
    };
  }
  const constraints = [
    ...amplitudes.map((row) => [...row, ...extra]),
    ...extra.map((_, k) =>
      scaled[0].map((_, column) => Number(column === harmonicCount(order) + k)),
    ),
  ];
  return {
    order,
    used,
    forward,
    scale,
    problem: poseConstrained(scaled, constraints, MULTI_TISSUE_RIDGE),
  };
}

/** Three tissues on two b-values. */
export function poseAlternation(
  scheme: AcquisitionScheme,
  responses: Responses,
  order: number,
  rounds: number,
): Deconvolution {
  const { used, forward } = forwardMatrix(scheme, scheme.shells, responses, order);
  const { scale, problem } = poseDeconvolution(
    scheme,
    scheme.shells,
    { ...responses, csf: undefined },
    order,
  );
  const alternation = {
    unknowns: problem.unknowns + 1,
    forward: forward.map((row) => row.map((entry) => entry / scale)),
    withoutFluid: problem as ConstrainedProblem,
    rounds,
  };
  return { order, used, forward, scale, problem: alternation };
}

const deconvolveJob = defineTileJob<[Deconvolution, PeakProblem], string>(
  "deconvolve/deconvolve",
  ([{ order, used, forward, scale, problem }, peaks], [signal], workspace) => {
    const { width } = workspace;
    const samples = workspace.tile(used.length);
    const [status, screen] = screener(samples, -Infinity, workspace);
    const solver =
      "cone" in problem
        ? constrainedSolver(problem, samples, workspace)
        : "rounds" in problem
          ? alternatingSolver(problem, samples, workspace)
          : penalizedSolver(problem, samples, workspace);
    const { solutions } = solver;
    const finder = harmonicPeakFinder(
      peaks,
      solutions.subarray(0, harmonicCount(order) * width),
      workspace,
    );
    const convolution = workspace.matrix(forward.flat().map((entry) => entry / scale));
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
