// The distributions of a fitted model, as ODFs.
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { spreadAxes } from "../../math/directions.js";
import {
  checkOrder,
  harmonicCount,
  harmonicFitMatrix,
  harmonicMatrix,
  orderOfCount,
} from "../../math/harmonics.js";
import { sumSeries } from "../../math/legendre.js";
import { Sphere } from "../../math/sphere.js";
import { dot, vec3, type Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { USUAL_ORDER } from "../../recon/csd/response.js";
import { mapTiles } from "../../space/map-tiles.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { concentrationOf, fillDispersion } from "../compartments/dispersion.js";
import type { Plan, Spread } from "../model/plan.js";
import { VoxelValues, type KnownModel } from "./voxel-model.js";

export const FOD_OPTIONS = {
  sphere: option.of<Sphere>()({
    help: "If given, the FOD is sampled on this sphere, in place of being given as harmonics.",
    flag: false,
  }),
  order: option.integer({
    help: "The highest degree of the harmonics. It must be even.",
    default: USUAL_ORDER,
  }),
  minOdi: option.number({
    help: "Sharper distributions are widened to this odi, so that glyphs stay alike in size.",
    min: 0,
    max: 1,
    default: 0,
  }),
};

/** The options of a `MultiCompartmentFit`'s `fod`. */
export interface FodOptions extends OptionsOf<typeof FOD_OPTIONS>, ParallelOptions {}

interface FodProblem {
  plan: Plan;
  axes: readonly Vec3[];
  minOdi: number;
  /** For harmonics, the series is cut at their order, so that `fit` gives the coefficients exactly. */
  harmonics?: { order: number; fit: number[] };
}

/** Adds one distribution's density along each axis. */
function densityAdder(
  spread: Spread,
  { axes, minOdi, harmonics }: FodProblem,
  voxel: VoxelValues,
): (sums: Float64Array) => void {
  const { values, space, state } = voxel;
  const { coefficients, inputs, weight, axis, fan } = spread;
  if (coefficients) {
    const order = Math.min(harmonics?.order ?? Infinity, orderOfCount("", coefficients.length));
    const densities = harmonicMatrix(axes, order).map((row) =>
      row.reduce((sum, value, k) => sum + value * coefficients[k], 0),
    );
    return (sums) => densities.forEach((density, i) => (sums[i] += values[weight] * density));
  }
  const terms = (harmonics?.order ?? 0) / 2 + 1;
  const folds = fan === undefined ? 1 : terms;
  const moments = new Float64Array(terms * folds);
  return (sums) => {
    const kappa = concentrationOf(Math.max(minOdi, values[inputs[0]]));
    const beta = fan === undefined ? 0 : kappa * values[inputs[1]];
    const mean = fillDispersion(kappa, beta, terms, folds, moments);
    for (let k = 0; k < moments.length; k++) moments[k] *= Math.sqrt(4 * (k % terms) + 1);
    const along = vec3((k) => space.component(state, axis!, k));
    const across = vec3((k) => (fan === undefined ? 0 : space.component(state, fan, k)));
    for (let i = 0; i < axes.length; i++) {
      const z = dot(axes[i], along);
      const x = dot(axes[i], across);
      const density = harmonics
        ? sumSeries(moments, terms, folds, x, Math.sqrt(Math.max(0, 1 - x * x - z * z)), z)
        : Math.exp(kappa * (z * z - 1) + beta * x * x) / mean;
      sums[i] += (values[weight] * density) / (4 * Math.PI);
    }
  };
}

const fodJob = defineTileJob<FodProblem, "fod">(
  "parametric-fod/fod",
  (problem, tiles, workspace) => {
    const { plan, axes, harmonics } = problem;
    const { width } = workspace;
    const voxel = new VoxelValues(plan, tiles, width);
    const adders = plan.spreads.map((spread) => densityAdder(spread, problem, voxel));
    const sums = new Float64Array(axes.length);
    const densities = workspace.tile(axes.length);
    const fit = harmonics && workspace.matrix(harmonics.fit);
    const fod = harmonics ? workspace.tile(harmonicCount(harmonics.order)) : densities;
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        sums.fill(0);
        if (voxel.read(column)) for (const add of adders) add(sums);
        for (let i = 0; i < sums.length; i++) densities[i * width + column] = sums[i];
      }
      if (fit) workspace.multiply(fit, densities, fod);
    };
    return { outputs: { fod }, run };
  },
);

export async function parametricFod(known: KnownModel, options: FodOptions): Promise<OdfVolume> {
  const { sphere, order, minOdi } = settle("fod", FOD_OPTIONS, options);
  const { plan } = known;
  if (plan.spreads.length === 0)
    throw new InputError(
      "no-distribution",
      "This model has no watson, bingham or harmonic distribution, and so no FOD. Its axes are in peaks.",
    );
  if (sphere) checkInstance("sphere", sphere, Sphere);
  const axes = sphere?.axes ?? spreadAxes(Math.ceil(1.5 * harmonicCount(checkOrder(order))));
  const harmonics = sphere ? undefined : { order, fit: harmonicFitMatrix(axes, order).flat() };
  const outputs = { fod: { name: "fod", frames: sphere ? axes.length : harmonicCount(order) } };
  const { fod } = await mapTiles<FodProblem, "fod">(
    fodJob,
    { ...known, label: "Computing FODs", parameters: { plan, axes, minOdi, harmonics }, outputs },
    options,
  );
  return new OdfVolume(fod, sphere ? { sphere } : { basis: "mrtrix" });
}
