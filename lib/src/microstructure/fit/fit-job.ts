// Fits any model, voxel by voxel, on the pool.
import { LevenbergMarquardt, type Stopping } from "../../optim/levenberg-marquardt.js";
import { defineTileJob, type TileJob, type TileKernel } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import { FitStatus, hasEstimate } from "../../recon/status.js";
import { Evaluator } from "../engine/evaluator.js";
import type { SeriesPlan } from "../engine/series-plan.js";
import { S0_SCALE } from "../model/plan.js";
import { AtomStarter, type AtomSearch } from "./amico.js";
import { BestMinimum } from "./best-minimum.js";
import { GridStarter, type GridSearch, type Starter } from "./brute-to-fine.js";
import { countGiven, readGiven } from "./given.js";
import { Diagnostics, eraseColumn } from "./misfit.js";
import { MixStarter, type MixSearch } from "./mix.js";
import { Objective } from "./objective.js";
import { Observer, type Observations } from "./observations.js";
import { Reader, type Readout } from "./readout.js";
import { ricianConstant } from "./rician.js";
import type { SearchSpace } from "./search-space.js";

export interface FitProblem {
  model: SeriesPlan;
  observations: Observations;
  search: SearchSpace;
  starter: GridSearch | MixSearch | AtomSearch;
  stopping: Stopping;
  readout: Readout;
  /** The given numbers that must be finite. */
  required: number[];
  isRician: boolean;
  /** The noise: a number, "map" if it is the last given number, or absent if it is to be estimated. */
  sigma?: number | "map";
}

/** An estimate of the noise floor is at most this times the scatter of the b0s. */
const MOST_MISFIT = 1.5;
/** Of S0. Below it, the Rician likelihood is the Gaussian one. */
const NO_FLOOR = 1e-4;
const [NEAR_DAMPING, ROUGHNESS] = [1e-4, 300];

class VoxelFitter implements TileKernel<string> {
  readonly outputs: Record<string, Float32Array>;
  private readonly diagnostics: Diagnostics;
  private readonly observer: Observer;
  private readonly evaluator: Evaluator;
  private readonly objective: Objective;
  private readonly starter: Starter;
  private readonly refiner: LevenbergMarquardt;
  /** For the starts, which need only come near if the Rician likelihood follows. */
  private readonly searcher: LevenbergMarquardt;
  private readonly reader: Reader;
  private readonly state: Float64Array;
  private readonly best: BestMinimum;
  private readonly signal: Float32Array;
  private readonly mapTiles: Float32Array[];
  private readonly width: number;
  private readonly slots: Int32Array;
  private readonly scaleNode: number;
  /** Set if the starts that lead to the best minimum again are to be dropped. */
  private readonly known: BestMinimum | undefined;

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
    this.objective = new Objective(this.evaluator, workspace);
    for (const slot of this.slots) this.objective.weights[slot] = 1;
    this.starter =
      "dictionary" in starter
        ? new GridStarter(starter, search, this.objective, workspace)
        : "atoms" in starter
          ? new AtomStarter(starter, search, this.objective, workspace)
          : new MixStarter(starter, search, this.objective);
    this.refiner = new LevenbergMarquardt(this.objective, problem.stopping, workspace);
    const tolerance = problem.stopping.tolerance * (problem.isRician ? ROUGHNESS : 1);
    this.searcher = new LevenbergMarquardt(
      this.objective,
      { ...problem.stopping, tolerance },
      workspace,
    );
    this.reader = new Reader(readout, this.evaluator, workspace);
    this.state = new Float64Array(this.objective.stateLength);
    const grid = "dictionary" in starter ? starter : undefined;
    this.best = new BestMinimum(this.evaluator.space, 1 / (grid?.dictionary.steps ?? Infinity));
    this.diagnostics = new Diagnostics(observations, workspace);
    this.scaleNode = model.plan.scalars[S0_SCALE];
    this.known = grid?.isChoosy ? this.best : undefined;
    const parameters = readout.readings.map(({ path }, i) => [path, this.reader.tiles[i]] as const);
    this.outputs = { ...Object.fromEntries(parameters), ...this.diagnostics.tiles };
  }

  run(voxels: Uint32Array): void {
    const { width } = this;
    for (let column = 0; column < voxels.length; column++) {
      const status = this.fit(column, voxels[column]);
      if (!hasEstimate(status)) eraseColumn(this.outputs, column, width);
      this.diagnostics.tiles.$status[column] = status;
    }
  }

  private fit(column: number, voxel: number): FitStatus {
    const { observer, objective, evaluator, refiner, state, best, diagnostics } = this;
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
    this.load();

    let hasConverged = this.search(voxel);
    if (best.cost === Infinity) return FitStatus.invalidValue;
    const noise = sigma ?? diagnostics.noise(observer, space.unknowns);
    // A model that fits badly leaves residuals far above the noise, but the b0s still show it.
    const floor =
      sigma ?? (noise > MOST_MISFIT * observer.scatter ? MOST_MISFIT * observer.scatter : noise);
    const isRician = this.problem.isRician && floor > NO_FLOOR * observer.s0[0];
    if (isRician) hasConverged = this.refineRician(floor);
    else if (this.problem.isRician) hasConverged = this.refine();
    evaluator.formula.evaluate(best.state, given);
    this.reader.write(best.state, column);
    const scale = evaluator.formula.values[this.scaleNode];
    const deviance = isRician
      ? refiner.cost + ricianConstant(objective.measured, objective.weights)
      : undefined;
    diagnostics.write(column, observer, space.unknowns, scale, noise, deviance);
    return hasConverged ? status : FitStatus.notConverged;
  }

  /** Refines the starts, and measures the best. Returns whether that one converged. */
  private search(voxel: number): boolean {
    const { starter, searcher, state, best, known } = this;
    let hasConverged = false;
    best.cost = Infinity;
    for (let start = 0, first = NaN; start < starter.count; start++) {
      if (!starter.propose(start, voxel, state, first - best.cost)) break;
      if (start > 0 && known?.explains(state, first + (starter.excess ?? NaN))) continue;
      const converged =
        starter instanceof AtomStarter
          ? searcher.appraise(state)
          : searcher.minimize(state, undefined, known);
      if (start === 0) first = searcher.firstCost;
      if (!best.adopts(state, searcher)) continue;
      hasConverged = converged;
      this.measure(searcher);
    }
    return hasConverged;
  }

  /** For least squares. */
  private load(): void {
    const { slots, objective } = this;
    const { data, missing } = this.observer;
    const { measured, weights } = objective;
    for (let i = 0; i < data.length; i++) measured[slots[i]] = data[i];
    if (objective.isWeighted) for (let i = 0; i < slots.length; i++) weights[slots[i]] = 1;
    for (let k = 0; k < missing.length; k++) weights[slots[missing[k]]] = 0;
    objective.isWeighted = missing.length > 0;
    objective.isRician = false;
  }

  /** From the least-squares solution, which is near. */
  private refineRician(sigma: number): boolean {
    const { slots, objective } = this;
    const { s0 } = this.observer;
    const { echoOf } = this.problem.observations;
    for (let i = 0; i < slots.length; i++) objective.weights[slots[i]] *= s0[echoOf[i]] / sigma;
    objective.isWeighted = objective.isRician = true;
    return this.refine();
  }

  private refine(): boolean {
    const converged = this.refiner.minimize(this.best.state, NEAR_DAMPING);
    this.measure(this.refiner);
    return converged;
  }

  private measure({ isCurrent }: LevenbergMarquardt): void {
    if (!isCurrent) this.evaluator.evaluate(this.best.state, false);
    this.diagnostics.measure(this.observer, this.evaluator.rows, this.slots);
  }
}

export const fitJob: TileJob<FitProblem, string> = defineTileJob<FitProblem, string>(
  import.meta.url,
  "fit",
  (problem, inputs, workspace) => new VoxelFitter(problem, inputs, workspace),
);
