// The pool job that fits any model, one voxel after another. pose-fit.ts prepares its problem. For each voxel, it
//
// 1. divides the samples by their mean b0, and reads the model's maps (observations.ts, given.ts);
// 2. searches for the parameters with the least sum of squares, from several starts (multi-start.ts);
// 3. refines them under the noise model, if the fit allows for the noise floor of magnitudes (objective.ts);
// 4. writes the parameters, the misfit and a status to the voxel's column of each tile (readout.ts, misfit.ts).
//
// The search always uses least squares, which is cheaper than a likelihood and has its minimum nearby. Priors
// are part of every cost, and add starts of their own (prior-starts.ts).
import { FitStatus, hasEstimate } from "../../fitting/status.js";
import { LevenbergMarquardt, type Stopping } from "../../optim/levenberg-marquardt.js";
import { defineTileJob, type TileJob, type TileKernel } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import { Evaluator } from "../engine/evaluator.js";
import type { EvaluationPlan } from "../engine/evaluation-plan.js";
import { liesAtEdge } from "./edges.js";
import { areOrdered, countGiven, readGiven, type Bound } from "./given.js";
import { Diagnostics, eraseColumn } from "./misfit.js";
import { MultiStart, type StarterPlan } from "./multi-start.js";
import { Objective, type Cost } from "./objective.js";
import { Observer, type Observations } from "./observations.js";
import type { PriorTerm } from "./plan-priors.js";
import { Precisions } from "./precisions.js";
import { PriorStarts } from "./prior-starts.js";
import { Priors } from "./priors.js";
import { ParameterWriter, type Readout } from "./readout.js";
import { scalingOf, type SearchSpace } from "./search-space.js";

/**
 * All that a thread needs to fit voxels. It can be posted to a worker. The job's inputs are the scan, then the
 * model's maps, then the σ of the noise floor unless the cost is "gaussian", and last the noise's σ if there are priors.
 */
export interface FitProblem {
  model: EvaluationPlan;
  observations: Observations;
  search: SearchSpace;
  starter: StarterPlan;
  stopping: Stopping;
  readout: Readout;
  /** The offsets of the given numbers that must be finite, since they fix a parameter. */
  required: number[];
  /** The pairs of bounds that come from maps. In each voxel, the lower must not exceed the upper. */
  bounds: Bound[][];
  priors: PriorTerm[];
  cost: Cost;
}

/** A floor under this share of S0 is ignored, since the Rician likelihood is then the Gaussian one. */
const NEGLIGIBLE_FLOOR = 1e-4;
/** The final refinement starts beside its minimum, where so little damping is safe and saves steps. */
const FINAL_DAMPING = 1e-4;
/** If a final refinement follows, the search need only come near. It then stops at this times the tolerance. */
const SEARCH_TOLERANCE_FACTOR = 300;
/** A model that needs more than the pruned grid has flat valleys, whose minima a search must come nearer to rank. */
const FLAT_TOLERANCE_FACTOR = 10;

export class VoxelFitter implements TileKernel<string> {
  readonly outputs: Record<string, Float32Array>;
  private readonly signalTile: Float32Array;
  private readonly mapTiles: Float32Array[];
  /** It is present only if the fit allows for the noise floor. */
  private readonly floorTile: Float32Array | undefined;
  /** It is present only if the fit has priors. */
  private readonly sigmaTile: Float32Array | undefined;
  private readonly precisions: Precisions;
  private readonly priorStarts: PriorStarts | undefined;
  /** Whether a user's link or prior may have no value somewhere within the bounds. */
  private readonly hasEdges: boolean;
  private readonly width: number;
  private readonly observer: Observer;
  private readonly evaluator: Evaluator;
  private readonly objective: Objective;
  private readonly search: MultiStart;
  private readonly refiner: LevenbergMarquardt;
  private readonly writer: ParameterWriter;
  private readonly diagnostics: Diagnostics;

  constructor(
    private readonly problem: FitProblem,
    inputs: Float32Array[],
    workspace: Workspace,
  ) {
    const { model, observations, stopping, readout, cost } = problem;
    this.signalTile = inputs[0];
    this.mapTiles = inputs.slice(1);
    this.sigmaTile = problem.priors.length > 0 ? this.mapTiles.pop() : undefined;
    this.floorTile = cost === "gaussian" ? undefined : this.mapTiles.pop();
    this.width = workspace.width;

    this.observer = new Observer(observations);
    this.evaluator = new Evaluator(model, countGiven(this.mapTiles, this.width), workspace);
    const priors = this.sigmaTile && new Priors(problem.priors, this.evaluator);
    this.objective = new Objective(this.evaluator, model.sampling.slots, workspace, priors);
    this.refiner = new LevenbergMarquardt(
      this.objective,
      stopping,
      workspace,
      scalingOf(problem.search),
    );
    this.precisions = new Precisions(observations);
    this.priorStarts = priors && new PriorStarts(priors, this.evaluator, this.refiner);
    this.hasEdges =
      model.plan.steps.some(({ call }) => call) ||
      problem.priors.some(({ type }) => type === "function");
    if (this.floorTile || priors) {
      const isFlat = problem.starter.solver === "brute2fine" && !problem.starter.prunesStarts;
      const factor = isFlat ? FLAT_TOLERANCE_FACTOR : SEARCH_TOLERANCE_FACTOR;
      const loose = { ...stopping, tolerance: stopping.tolerance * factor };
      this.search = new MultiStart(problem, this.objective, loose, workspace);
    } else {
      // Measuring each new best at once spares evaluating the winner again after the later starts.
      this.search = new MultiStart(problem, this.objective, stopping, workspace, (isEvaluated) =>
        this.measureMisfit(isEvaluated),
      );
    }

    this.writer = new ParameterWriter(readout, this.evaluator, workspace);
    this.diagnostics = new Diagnostics(observations, workspace);
    this.outputs = { ...this.writer.outputs, ...this.diagnostics.tiles };
  }

  run(voxels: Uint32Array): void {
    for (let column = 0; column < voxels.length; column++) {
      const status = this.fitVoxel(column, voxels[column]);
      if (!hasEstimate(status)) eraseColumn(this.outputs, column, this.width);
      this.diagnostics.tiles.$status[column] = status;
    }
  }

  /** The signal that was fitted to the last voxel, for each of the scan's frames and in its units. */
  predict(): Float64Array {
    const { evaluator, objective, observer } = this;
    const { echoOf, shells, meanWeights } = this.problem.observations;
    evaluator.evaluate(this.search.best.state, false);
    const signal = new Float64Array(echoOf.length);
    objective.slots.forEach((slot, datum) => {
      for (const frame of meanWeights ? shells[datum] : [datum])
        signal[frame] = evaluator.rows[slot] * observer.s0[echoOf[frame]];
    });
    return signal;
  }

  private fitVoxel(column: number, voxel: number): FitStatus {
    const { observer, objective, floorTile, sigmaTile, search } = this;
    const floor = floorTile ? floorTile[column] : 0;
    const statusOfData = observer.read(this.signalTile, column, this.width, floor);
    if (statusOfData === FitStatus.noSignal) return statusOfData;
    if (this.hasTooFewSamples()) return FitStatus.tooFewSamples;
    if (!(floor >= 0) || !this.readMaps(column)) return FitStatus.invalidValue;

    objective.setData(observer.data, observer.missing);
    if (sigmaTile && !this.weighPriors(sigmaTile[column])) return FitStatus.invalidValue;
    let hasConverged = search.run(voxel);
    this.priorStarts?.improve(search.best);
    if (search.best.cost === Infinity) return FitStatus.invalidValue;
    if (floorTile || sigmaTile) hasConverged = this.refineUnderNoiseModel(floor);
    if (this.hasEdges && liesAtEdge(search.best.state, this.evaluator, objective.priors))
      hasConverged = false;

    this.writeResults(column);
    if (this.diagnostics.isWorseThanMean) return FitStatus.worseThanMean;
    return hasConverged ? statusOfData : FitStatus.notConverged;
  }

  /** The whole scheme is known to have enough measurements, but a voxel may have lost some. */
  private hasTooFewSamples(): boolean {
    const { data, missing } = this.observer;
    const known = data.length - missing.length + this.problem.priors.length;
    return missing.length > 0 && known <= this.objective.unknowns;
  }

  /** Sets the voxel's priors against its noise. Returns whether both are valid. */
  private weighPriors(sigma: number): boolean {
    const { s0 } = this.observer;
    this.objective.setScatter(sigma / s0[0], this.precisions.update(s0));
    return sigma >= 0 && this.objective.priors!.read();
  }

  /** Gives the evaluator the voxel's values of the model's maps. Returns whether they are valid. */
  private readMaps(column: number): boolean {
    const { given, space } = this.evaluator;
    const { required, bounds } = this.problem;
    readGiven(this.mapTiles, column, this.width, given);
    return (
      required.every((offset) => Number.isFinite(given[offset])) &&
      bounds.every((ends) => areOrdered(ends, given)) &&
      // Setting the fixed axes shows whether each has a direction. The search overwrites this state.
      space.orientFixed(this.search.best.state, given)
    );
  }

  /** Goes on from the least-squares solution, to the full tolerance. Returns whether it converged. */
  private refineUnderNoiseModel(floor: number): boolean {
    const { refiner } = this;
    const { cost, observations } = this.problem;
    const { s0 } = this.observer;
    if (floor > NEGLIGIBLE_FLOOR * s0[0])
      this.objective.setNoise(cost, floor, s0, observations.echoOf);
    const hasConverged = refiner.minimize(this.search.best.state, FINAL_DAMPING);
    this.measureMisfit(refiner.isEvaluated);
    return hasConverged;
  }

  /** `isEvaluated` tells whether the evaluator's rows hold the signal of the best state already. */
  private measureMisfit(isEvaluated: boolean): void {
    const { evaluator } = this;
    if (!isEvaluated) evaluator.evaluate(this.search.best.state, false);
    this.diagnostics.measure(this.observer, evaluator.rows, this.objective.slots);
  }

  private writeResults(column: number): void {
    const { evaluator } = this;
    const { state } = this.search.best;
    evaluator.formula.evaluate(state, evaluator.given);
    this.writer.write(state, column);
    const scales = evaluator.scalesAt(state);
    this.diagnostics.write(column, this.observer, evaluator.space.unknowns, scales);
  }
}

export const fitJob: TileJob<FitProblem, string> = defineTileJob<FitProblem, string>(
  "model-fit/fit",
  (problem, inputs, workspace) => new VoxelFitter(problem, inputs, workspace),
);
