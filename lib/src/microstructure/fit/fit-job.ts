// Fits any model, voxel by voxel, on the pool.
import { LevenbergMarquardt, type Stopping } from "../../optim/levenberg-marquardt.js";
import { defineTileJob, type TileJob, type TileKernel } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import { FitStatus, hasEstimate } from "../../fitting/status.js";
import { Evaluator } from "../engine/evaluator.js";
import type { SeriesPlan } from "../engine/series-plan.js";
import { AtomStarter, type AtomSearch } from "./amico.js";
import { BestMinimum } from "./best-minimum.js";
import { GridStarter, type GridSearch, type Starter } from "./brute-to-fine.js";
import { areOrdered, countGiven, readGiven, type Bound } from "./given.js";
import { Diagnostics, eraseColumn } from "./misfit.js";
import { MixStarter, type MixSearch } from "./mix.js";
import { Objective, type Cost } from "./objective.js";
import { Observer, type Observations } from "./observations.js";
import { Reader, type Readout } from "./readout.js";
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
  /** The bounds that must be in order. */
  bounds: Bound[][];
  /** Unless it is "gaussian", the job's last input is the σ of the noise floor. */
  cost: Cost;
}

/** Of S0. Below it, the Rician likelihood is the Gaussian one. */
const NO_FLOOR = 1e-4;
/** The last refinement starts beside its minimum, where little damping is safe. */
const NEAR_DAMPING = 1e-4;
/** A search that another refinement follows stops at this times the tolerance. */
const ROUGHNESS = 300;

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
    const tolerance = problem.stopping.tolerance * (problem.cost === "gaussian" ? 1 : ROUGHNESS);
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
    const { observer, objective, evaluator, state, best, diagnostics, mapTiles } = this;
    const { given, space } = evaluator;
    const hasFloor = this.problem.cost !== "gaussian";
    const floor = hasFloor ? mapTiles[mapTiles.length - 1][column] : 0;
    const status = observer.read(this.signal, column, this.width, floor);
    if (status === FitStatus.noSignal) return status;
    if (
      observer.missing.length > 0 &&
      observer.data.length - observer.missing.length <= objective.unknowns
    )
      return FitStatus.tooFewSamples;
    readGiven(mapTiles, column, this.width, given);
    const isValid =
      this.problem.required.every((offset) => Number.isFinite(given[offset])) &&
      this.problem.bounds.every((ends) => areOrdered(ends, given));
    if (!isValid || !space.orientFixed(state, given) || !(floor >= 0))
      return FitStatus.invalidValue;
    this.load();

    let hasConverged = this.search(voxel);
    if (best.cost === Infinity) return FitStatus.invalidValue;
    if (floor > NO_FLOOR * observer.s0[0]) hasConverged = this.refineAboveFloor(floor);
    else if (hasFloor) hasConverged = this.refine();
    evaluator.formula.evaluate(best.state, given);
    this.reader.write(best.state, column);
    diagnostics.write(column, observer, space.unknowns, evaluator.scalesAt(best.state));
    if (diagnostics.isWorseThanMean) return FitStatus.worseThanMean;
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
      if (this.problem.cost === "gaussian") this.measure(searcher);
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
    objective.kind = "gaussian";
  }

  /** From the least-squares solution, which is near. */
  private refineAboveFloor(sigma: number): boolean {
    const { slots, objective } = this;
    const { s0 } = this.observer;
    const { echoOf } = this.problem.observations;
    for (let i = 0; i < slots.length; i++) objective.weights[slots[i]] *= s0[echoOf[i]] / sigma;
    objective.isWeighted = true;
    objective.kind = this.problem.cost;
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
  "model-fit/fit",
  (problem, inputs, workspace) => new VoxelFitter(problem, inputs, workspace),
);
