// Fits any model, voxel by voxel, on the pool.
import { LevenbergMarquardt, type Stopping } from "../../optim/levenberg-marquardt.js";
import { defineTileJob, type TileJob, type TileKernel } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import { FitStatus, hasEstimate } from "../../recon/status.js";
import { Evaluator } from "../engine/evaluator.js";
import type { SeriesPlan } from "../engine/series-plan.js";
import { S0_SCALE } from "../model/plan.js";
import { GridStarter, type GridSearch, type Starter } from "./brute-to-fine.js";
import { countGiven, readGiven } from "./given.js";
import { Diagnostics, eraseColumn } from "./misfit.js";
import { MixStarter, type MixSearch } from "./mix.js";
import { Objective } from "./objective.js";
import { Observer, type Observations } from "./observations.js";
import { Reader, type Readout } from "./readout.js";
import type { SearchSpace } from "./search-space.js";

export interface FitProblem {
  model: SeriesPlan;
  observations: Observations;
  search: SearchSpace;
  starter: GridSearch | MixSearch;
  stopping: Stopping;
  readout: Readout;
  /** The given numbers that must be finite. */
  required: number[];
  isRician: boolean;
  /** The noise: a number, "map" if it is the last given number, or absent if it is to be estimated. */
  sigma?: number | "map";
  voxelsPerChunk: number;
}

class VoxelFitter implements TileKernel<string> {
  readonly outputs: Record<string, Float32Array>;
  private readonly diagnostics: Diagnostics;
  private readonly observer: Observer;
  private readonly evaluator: Evaluator;
  private readonly objective: Objective;
  private readonly starter: Starter;
  private readonly refiner: LevenbergMarquardt;
  private readonly reader: Reader;
  private readonly state: Float64Array;
  private readonly best: Float64Array;
  private readonly signal: Float32Array;
  private readonly mapTiles: Float32Array[];
  private readonly width: number;
  private readonly slots: Int32Array;
  private readonly scaleNode: number;
  private cost: number = NaN;

  constructor(
    private readonly problem: FitProblem,
    [signal, ...mapTiles]: Float32Array[],
    workspace: Workspace,
  ) {
    const { model, observations, search, starter, readout } = problem;
    this.signal = signal;
    this.mapTiles = mapTiles;
    this.width = workspace.width;
    this.slots = model.sampling.slots;
    this.observer = new Observer(observations);
    this.evaluator = new Evaluator(model, countGiven(mapTiles, workspace.width), workspace);
    this.objective = new Objective(this.evaluator, problem.isRician, workspace);
    this.starter =
      "dictionary" in starter
        ? new GridStarter(starter, search, this.objective, problem.voxelsPerChunk, workspace)
        : new MixStarter(starter, search, this.objective);
    this.refiner = new LevenbergMarquardt(this.objective, problem.stopping);
    this.reader = new Reader(readout, this.evaluator, workspace);
    this.state = new Float64Array(this.objective.stateLength);
    this.best = new Float64Array(this.objective.stateLength);
    this.diagnostics = new Diagnostics(observations, workspace);
    this.scaleNode = model.plan.scalars[S0_SCALE];
    const parameters = readout.readings.map(({ path }, i) => [path, this.reader.tiles[i]] as const);
    this.outputs = { ...Object.fromEntries(parameters), ...this.diagnostics.tiles };
  }

  run(voxels: Uint32Array): void {
    const { observer, starter, signal, width, slots } = this;
    const { data } = observer;
    for (let column = 0; starter.width > 0 && column < voxels.length; column++) {
      if (observer.read(signal, column, width) === FitStatus.noSignal) continue;
      for (let i = 0; i < data.length; i++)
        starter.data[slots[i] * starter.width + column] = data[i];
    }
    starter.prepare();
    for (let column = 0; column < voxels.length; column++) {
      const status = this.fit(column, voxels[column]);
      if (!hasEstimate(status)) eraseColumn(this.outputs, column, width);
      this.diagnostics.tiles.$status[column] = status;
    }
  }

  private fit(column: number, voxel: number): FitStatus {
    const { observer, objective, evaluator, starter, refiner, state, best } = this;
    const { given, space } = evaluator;
    const status = observer.read(this.signal, column, this.width);
    if (status === FitStatus.noSignal) return status;
    if (
      observer.missing.length > 0 &&
      observer.data.length - observer.missing.length <= objective.unknowns
    )
      return FitStatus.tooFewSamples;
    readGiven(this.mapTiles, column, this.width, given);
    const sigma = this.problem.sigma === "map" ? given[given.length - 1] : this.problem.sigma;
    const isValid = this.problem.required.every((offset) => Number.isFinite(given[offset]));
    if (!isValid || !space.orientFixed(state, given) || (sigma !== undefined && !(sigma > 0)))
      return FitStatus.invalidValue;
    this.load(sigma);

    let hasConverged = false;
    this.cost = Infinity;
    for (let start = 0; start < starter.count; start++) {
      starter.propose(start, column, voxel, state);
      const converged = refiner.minimize(state);
      if (!(refiner.cost < this.cost)) continue;
      this.cost = refiner.cost;
      hasConverged = converged;
      for (let i = 0; i < state.length; i++) best[i] = state[i];
    }
    if (this.cost === Infinity) return FitStatus.invalidValue;
    evaluator.evaluate(best, false);
    this.reader.write(best, column);
    this.diagnose(column, sigma);
    return hasConverged ? status : FitStatus.notConverged;
  }

  private load(sigma: number | undefined): void {
    const { slots, objective } = this;
    const { data, missing, s0 } = this.observer;
    const { measured, weights } = objective;
    const { isRician, observations } = this.problem;
    for (let i = 0; i < data.length; i++) {
      measured[slots[i]] = data[i];
      weights[slots[i]] = isRician ? s0[observations.echoOf[i]] / sigma! : 1;
    }
    for (const i of missing) weights[slots[i]] = 0;
    objective.isWeighted = isRician || missing.length > 0;
  }

  private diagnose(column: number, sigma: number | undefined): void {
    const { diagnostics, observer, problem } = this;
    const { rows, formula, space } = this.evaluator;
    const scale = formula.values[this.scaleNode];
    diagnostics.measure(observer, rows, this.slots);
    diagnostics.write(
      column,
      observer,
      space.unknowns,
      scale,
      sigma,
      problem.isRician ? this.cost : undefined,
    );
  }
}

export const fitJob: TileJob<FitProblem, string> = defineTileJob<FitProblem, string>(
  import.meta.url,
  "fit",
  (problem, inputs, workspace) => new VoxelFitter(problem, inputs, workspace),
);
