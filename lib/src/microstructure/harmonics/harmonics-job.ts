// The job that deconvolves a tile of voxels with a model's convolution kernel.
import { FitStatus, hasEstimate } from "../../fitting/status.js";
import { harmonicCount } from "../../math/harmonics.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { voxelSolver, type VoxelProblem } from "../../recon/deconvolution/voxel-solver.js";
import { Diagnostics, eraseColumn } from "../fit/misfit.js";
import { Observer, type Observations } from "../fit/observations.js";
import { VoxelValues } from "../results/voxel-model.js";
import { ModelConvolution, type ModelDesign } from "./model-convolution.js";

export interface HarmonicsTask {
  design: ModelDesign;
  problem: VoxelProblem;
  observations: Observations;
  /** The paths of the parameters that follow a user's function, whose maps the fit keeps. */
  linked: string[];
}

/** An FOD's integral over the sphere is this times its first coefficient. */
const INTEGRAL_PER_COEFFICIENT = Math.sqrt(4 * Math.PI);

export const harmonicsJob = defineTileJob<HarmonicsTask, string>(
  "harmonics-job/harmonics",
  ({ design, problem, observations, linked }, [signal, ...maps], workspace) => {
    const { width } = workspace;
    const { plan, order, columns, columnOfPart, fractions } = design;
    const harmonics = harmonicCount(order);
    const observer = new Observer(observations);
    const voxel = new VoxelValues(plan, maps, width);
    const diagnostics = new Diagnostics(observations, workspace);
    const convolution = new ModelConvolution(design);
    const solve = voxelSolver(problem, convolution, workspace);
    const unknowns = new Float64Array(columns);
    const predicted = new Float64Array(design.rows);
    // Holding the sum to 1 takes away one of the unknowns.
    const freeUnknowns = problem.smoothness.sumTarget > 0 ? columns - 1 : columns;
    const $fod = workspace.tile(harmonics);
    const fractionTiles = fractions.map(() => workspace.tile(1));
    const linkedTiles = linked.map(() => workspace.tile(1));
    const outputs = {
      ...Object.fromEntries(linked.map((path, i) => [path, linkedTiles[i]])),
      ...Object.fromEntries(fractions.map((path, i) => [path, fractionTiles[i]])),
      ...diagnostics.tiles,
      $fod,
    };
    let hasKernel = false;

    /** The part of S0 that belongs to the FOD, whose column is 0, or to an isotropic part. */
    const amountOf = (k: number): number =>
      Math.max(0, k === 0 ? INTEGRAL_PER_COEFFICIENT * unknowns[0] : unknowns[k]);
    const fit = (column: number): FitStatus => {
      const status = observer.read(signal, column, width);
      if (status === FitStatus.noSignal) return status;
      if (2 * observer.missing.length > predicted.length) return FitStatus.tooFewSamples;
      if (!voxel.read(column)) return FitStatus.invalidValue;
      if (maps.length > 0 || !hasKernel) convolution.setKernel(voxel.values);
      hasKernel = true;
      const converged = solve(observer.data, unknowns);
      let total = amountOf(0);
      for (let k = harmonics; k < columns; k++) total += amountOf(k);
      if (!(total > 0 && total < Infinity)) return FitStatus.invalidValue;
      for (let k = 0; k < harmonics; k++) $fod[k * width + column] = unknowns[k] / total;
      columnOfPart.forEach((k, part) => (fractionTiles[part][column] = amountOf(k) / total));
      linked.forEach((path, i) => (linkedTiles[i][column] = voxel.values[plan.scalars[path]]));
      convolution.apply(unknowns, predicted);
      diagnostics.measure(observer, predicted);
      diagnostics.write(column, observer, freeUnknowns, total);
      if (diagnostics.isWorseThanMean) return FitStatus.worseThanMean;
      return converged ? status : FitStatus.notConverged;
    };
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        const status = fit(column);
        if (!hasEstimate(status)) eraseColumn(outputs, column, width);
        outputs.$status[column] = status;
      }
    };
    return { outputs, run };
  },
);
