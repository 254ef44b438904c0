// The covariance of a least-squares estimate, A⁻¹·B·A⁻¹: A is JᵀJ, and B the covariance of Jᵀ·data. The data
// share the noise of the b0s that they were divided by, which JᵀJ alone would miss. Near the noise floor,
// magnitudes follow the signal less closely and scatter less, which enters J and B. Priors add their curvature to
// both A and B, which gives the covariance of the posterior about its maximum (Laplace's approximation).
import { runSetUp } from "../../core/set-up.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { askForSigma } from "../../fitting/noise/estimate-noise.js";
import { magnitudeSlope, magnitudeVariance } from "../../fitting/noise/magnitude.js";
import { solvePositiveDefinite } from "../../math/cholesky.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob, type TileKernel } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import { mapTiles } from "../../space/map-tiles.js";
import type { Volume } from "../../space/volume.js";
import { Evaluator } from "../engine/evaluator.js";
import type { EvaluationPlan } from "../engine/evaluation-plan.js";
import { countGiven, gatherGiven, readGiven } from "../fit/given.js";
import { planComparison } from "../fit/normalization.js";
import type { Observations } from "../fit/observations.js";
import { planPriors, type PriorTerm } from "../fit/plan-priors.js";
import { Precisions } from "../fit/precisions.js";
import { Priors } from "../fit/priors.js";
import { planModel, S0_SCALE } from "../model/plan.js";
import { freeParametersOf, nameOf, parametersOf } from "../model/spec.js";
import type { ModelFit } from "./model-fit.js";

interface ErrorProblem {
  model: EvaluationPlan;
  observations: Observations;
  /** The paths of the free parameters. Their maps are the inputs after s0, sigma and the floor, and before the model's own. */
  free: string[];
  /** The paths whose errors are wanted. */
  paths: string[];
  /** Whether the fit allowed for the floor, and whether by the likelihood of raw magnitudes. */
  hasFloor: boolean;
  isLikelihood: boolean;
  priors: PriorTerm[];
}

/** A parameter whose whole range changes the signal by less than this gets an error far beyond that range. */
const NO_EFFECT = 1e-4;

class ErrorEstimator implements TileKernel<string> {
  readonly outputs: Record<string, Float32Array>;
  private readonly evaluator: Evaluator;
  private readonly state: Float64Array;
  private readonly width: number;
  private readonly curvature: Float64Array;
  private readonly factor: Float64Array;
  private readonly ridges: Float64Array;
  private readonly priors: Priors | undefined;
  private readonly precisions: Precisions;
  /** What the priors add to the curvature. */
  private readonly ofPriors: Float64Array;
  private readonly direction: Float64Array;
  private readonly pulls: Float64Array;
  private readonly weights: Float64Array;
  /** The variance of each sample, over σ². */
  private readonly variances: Float64Array;
  /** For each echo time, the number that the data were divided by. */
  private readonly b0s: Float64Array;

  constructor(
    private readonly problem: ErrorProblem,
    private readonly inputs: Float32Array[],
    workspace: Workspace,
  ) {
    const { model, free, paths } = problem;
    this.width = workspace.width;
    this.evaluator = new Evaluator(
      model,
      countGiven(inputs.slice(3 + free.length), this.width),
      workspace,
    );
    const { unknowns, stateLength } = this.evaluator.space;
    const { variables, scalars, steps } = model.plan;
    this.state = new Float64Array(stateLength);
    this.curvature = new Float64Array((unknowns * (unknowns + 1)) / 2);
    this.factor = this.curvature.slice();
    this.ofPriors = this.curvature.slice();
    this.priors =
      problem.priors.length > 0 ? new Priors(problem.priors, this.evaluator) : undefined;
    this.precisions = new Precisions(problem.observations);
    this.direction = new Float64Array(unknowns);
    this.ridges = this.direction.map((_, k) => {
      const { low, high } = steps[scalars[variables[k]]] ?? { low: 0, high: 1 };
      return (NO_EFFECT / (high - low)) ** 2;
    });
    this.pulls = new Float64Array(model.sampling.slots.length);
    this.weights = this.pulls.slice();
    this.variances = new Float64Array(problem.observations.echoOf.length).fill(1);
    this.b0s = new Float64Array(problem.observations.b0s.length);
    this.outputs = Object.fromEntries(paths.map((path) => [path, workspace.tile(1)]));
  }

  run({ length }: Uint32Array): void {
    const { direction, evaluator } = this;
    const { scalars, orientationOf, orientations } = this.problem.model.plan;
    const { derivatives, variableCount } = evaluator.formula;
    for (let column = 0; column < length; column++) {
      this.linearize(column);
      for (const path of this.problem.paths) {
        const node = scalars[path] as number | undefined;
        let variance = 0;
        if (node !== undefined) {
          direction
            .fill(0)
            .set(derivatives.subarray(node * variableCount, (node + 1) * variableCount));
          variance = this.varianceAlong();
        } else {
          const index = orientationOf[path];
          for (let k = 0; k < (orientations[index].around === undefined ? 2 : 1); k++) {
            direction.fill(0)[evaluator.space.columns[index] + k] = 180 / Math.PI;
            variance += this.varianceAlong();
          }
          variance += this.varianceOfTilt(index);
        }
        this.outputs[path][column] = this.inputs[1][column] * Math.sqrt(variance);
      }
    }
  }

  /** A second axis turns about its axis, but also moves as that tilts towards it. Gives that variance, or 0 for another orientation. */
  private varianceOfTilt(index: number): number {
    const { columns, offsets } = this.evaluator.space;
    const term = this.problem.model.plan.terms.find(({ secondAxis }) => secondAxis === index);
    if (!term || columns[term.axis!] < 0) return 0;
    const angle = this.state[offsets[index]];
    const tilt = [Math.cos(angle), Math.sin(angle)].map((part) => (part * 180) / Math.PI);
    this.direction.fill(0).set(tilt, columns[term.axis!]);
    return this.varianceAlong();
  }

  private linearize(column: number): void {
    const { evaluator, state, inputs, width, weights, curvature } = this;
    const { model, free, hasFloor } = this.problem;
    const { given, space, rows } = evaluator;
    const { slots, length } = model.sampling;
    const tileOf = (path: string): Float32Array => inputs[3 + free.indexOf(path)];
    readGiven(inputs.slice(3 + free.length), column, width, given);
    model.plan.variables.forEach(
      (path, k) => (state[k] = path === S0_SCALE ? 1 : tileOf(path)[column]),
    );
    space.orientations.forEach(({ path, fixed }, i) =>
      space.orientBy(
        state,
        i,
        fixed ?? [0, 1, 2].map((k) => tileOf(path)[k * width + column]),
        given,
      ),
    );
    const scales = model.reference ? evaluator.scalesAt(state) : 1;
    for (let echo = 0; echo < this.b0s.length; echo++)
      this.b0s[echo] =
        inputs[0][echo * width + column] / (typeof scales === "number" ? scales : scales[echo]);
    evaluator.evaluate(state, true);
    if (hasFloor) this.allowForFloor(inputs[2][column]);
    else if (this.priors)
      weights.set(this.precisions.update(this.b0s).map((precision) => precision ** 2));
    else weights.fill(1);
    if (this.priors?.read()) {
      const unit = (inputs[1][column] / this.b0s[0]) ** 2;
      this.ofPriors.set(this.priors.information(state).map((entry) => unit * entry));
    }
    for (let a = 1, at = 0; a <= space.unknowns; a++) {
      for (let b = 1; b <= a; b++) {
        let sum = this.ofPriors[at] + (a === b ? this.ridges[a - 1] : 0);
        for (let i = 0; i < slots.length; i++)
          sum += weights[i] * rows[a * length + slots[i]] * rows[b * length + slots[i]];
        curvature[at++] = sum;
      }
    }
  }

  /** Turns the rows into the rates at which the expected magnitudes change. */
  private allowForFloor(floor: number): void {
    const { b0s, weights, variances } = this;
    const { rows, space } = this.evaluator;
    const { slots, length } = this.problem.model.sampling;
    const { echoOf } = this.problem.observations;
    for (let i = 0; i < slots.length; i++) {
      const snr = floor > 0 ? (rows[slots[i]] * b0s[echoOf[i]]) / floor : Infinity;
      const slope = magnitudeSlope(snr);
      for (let row = 0; row <= space.unknowns; row++) rows[row * length + slots[i]] *= slope;
      variances[i] = magnitudeVariance(snr);
      weights[i] = (b0s[echoOf[i]] / b0s[0]) ** 2 / (this.problem.isLikelihood ? variances[i] : 1);
    }
  }

  /** Gives the variance of direction·estimate, for noise of unit variance in each sample. */
  private varianceAlong(): number {
    const { direction, pulls, weights, ridges, variances } = this;
    const { rows } = this.evaluator;
    const { slots, length } = this.problem.model.sampling;
    const { echoOf, b0s, shells, meanWeights, isSigned } = this.problem.observations;
    const s0 = this.b0s;
    this.factor.set(this.curvature);
    if (!solvePositiveDefinite(this.factor, direction)) return Infinity;
    let variance = 0;
    pulls.fill(0);
    for (let k = 0, at = 0; k < direction.length; k++) {
      for (let j = 0; j <= k; j++)
        variance +=
          ((j < k ? 2 : 1) * this.ofPriors[at++] * direction[j] * direction[k]) / s0[0] ** 2;
      variance += (ridges[k] * direction[k] ** 2) / s0[0] ** 2;
      for (let i = 0; i < slots.length; i++)
        pulls[i] += weights[i] * direction[k] * rows[(k + 1) * length + slots[i]];
    }
    // A sample moves its own datum; a b0 also moves all of its echo time the other way.
    const effects = new Float64Array(echoOf.length);
    const shared = new Float64Array(b0s.length);
    for (let i = 0; i < slots.length; i++) {
      shared[echoOf[meanWeights ? shells[i][0] : i]] += pulls[i] * rows[slots[i]];
      if (meanWeights)
        shells[i].forEach((frame, k) => (effects[frame] = pulls[i] * meanWeights[i][k]));
      else effects[i] = pulls[i];
    }
    const signOf = (frame: number): number => {
      const datum = meanWeights ? shells.findIndex((shell) => shell.includes(frame)) : frame;
      return rows[slots[datum]] < 0 ? -1 : 1;
    };
    for (const [echo, frames] of b0s.entries())
      for (const frame of frames)
        effects[frame] -= ((isSigned ? signOf(frame) : 1) * shared[echo]) / frames.length;
    for (let frame = 0; frame < effects.length; frame++)
      variance += variances[frame] * (effects[frame] / s0[echoOf[frame]]) ** 2;
    return variance;
  }
}

const errorsJob = defineTileJob<ErrorProblem, string>(
  "standard-errors/errors",
  (problem, inputs, workspace) => new ErrorEstimator(problem, inputs, workspace),
);

/** Gives a map by name for every parameter that depends on the data. */
export async function standardErrorsOf(
  fit: ModelFit,
  options: ParallelOptions,
): Promise<Record<string, Volume>> {
  const {
    recipe: { spec, volumes },
    scheme,
    settings,
    voxels,
    status: grid,
  } = fit;
  if (settings.noise === "unknown")
    warn(
      `The scan looks denoised, so these standard errors are too small. ${askForSigma()}`,
      options,
    );
  else if (voxels.some((voxel) => Number.isNaN(fit.sigma.data[voxel])))
    warn(
      `The scan has too few repeated measurements to show its noise, so the standard errors are NaN. Fit it with ${optionName("sigma")}.`,
      options,
    );
  const isAveraged = spec.framework === "sphericalMean";
  const given = gatherGiven(volumes, grid, voxels);
  const plan = planModel(spec, {
    maps: given.maps,
    coordinates: "natural",
    fitS0: Boolean(settings.fitS0),
  });
  const wanted = parametersOf(spec).filter(({ path, range }) =>
    range
      ? plan.steps[plan.scalars[path]].isFitted
      : plan.orientations[plan.orientationOf[path]].fixed === undefined,
  );
  const free = freeParametersOf(spec).map(({ path }) => path);
  const planning = planComparison(plan, scheme, isAveraged, settings);
  const comparison = await runSetUp(`Preparing ${spec.name}`, planning, options);
  const maps = await mapTiles<ErrorProblem, string>(
    errorsJob,
    {
      label: "Estimating standard errors",
      parameters: {
        ...comparison,
        free,
        paths: wanted.map(({ path }) => path),
        hasFloor: settings.likelihood === "rician",
        priors: planPriors(spec, plan, given.maps),
        isLikelihood: settings.noise !== "filtered",
      },
      grid,
      voxels,
      inputs: [
        fit.s0,
        fit.sigma,
        fit.noise.floor,
        ...free.map((path) => fit.record.maps[path]),
        ...given.volumes,
      ],
      outputs: Object.fromEntries(
        wanted.map(({ path, range }) => [
          path,
          { name: `standard error of ${nameOf(spec, path)}`, unit: range ? range.unit : "°" },
        ]),
      ),
    },
    options,
  );
  return Object.fromEntries(wanted.map(({ path }) => [nameOf(spec, path), maps[path]]));
}
