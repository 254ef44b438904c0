// The signal of fitted FODs.
import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { orderOfCount } from "../../math/harmonics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { mapTiles } from "../../space/map-tiles.js";
import type { OdfVolume } from "../../space/odf-volume.js";
import type { Plan } from "../model/plan.js";
import type { ModelSpec } from "../model/spec.js";
import { postScaling, type PostedScaling, type Scaling } from "../results/simulate.js";
import { VoxelValues, type KnownModel } from "../results/voxel-model.js";
import {
  constantValues,
  ModelConvolution,
  planDesign,
  type ModelDesign,
} from "./model-convolution.js";

/** Puts the fractions of the isotropic parts after the FOD. */
function addFractions(
  { columnOfPart, plan, fractions }: ModelDesign,
  values: ArrayLike<number>,
  unknowns: Float64Array,
): void {
  columnOfPart.forEach((column, part) => {
    if (column > 0) unknowns[column] = values[plan.scalars[fractions[part]]];
  });
}

/** The attenuation of one voxel's FOD, under a plan whose values are all known. */
export function convolveAt(
  spec: ModelSpec,
  plan: Plan,
  fod: Float64Array,
  scheme: AcquisitionScheme,
): Float64Array {
  const design = planDesign(spec, plan, scheme, orderOfCount("The FOD", fod.length));
  const convolution = new ModelConvolution(design);
  const values = constantValues(plan);
  const unknowns = new Float64Array(design.columns);
  const signal = new Float64Array(design.rows);
  unknowns.set(fod);
  addFractions(design, values, unknowns);
  convolution.setKernel(values);
  convolution.apply(unknowns, signal);
  return signal;
}

type Problem = [design: ModelDesign, scaling: PostedScaling];

const convolveJob = defineTileJob<Problem, "signal">(
  "model-convolve/convolve",
  ([design, scaling], [fods, ...inputs], workspace) => {
    const { width } = workspace;
    const voxel = new VoxelValues(
      design.plan,
      typeof scaling === "number" ? inputs : inputs.slice(1),
      width,
    );
    const convolution = new ModelConvolution(design);
    const unknowns = new Float64Array(design.columns);
    const attenuation = new Float64Array(design.rows);
    const signal = workspace.tile(design.rows);
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        voxel.read(column);
        for (let k = 0, at = column; at < fods.length; at += width) unknowns[k++] = fods[at];
        addFractions(design, voxel.values, unknowns);
        convolution.setKernel(voxel.values);
        convolution.apply(unknowns, attenuation);
        for (let i = 0; i < attenuation.length; i++) {
          const s0 = typeof scaling === "number" ? scaling : inputs[0][scaling[i] * width + column];
          signal[i * width + column] = attenuation[i] * s0;
        }
      }
    };
    return { outputs: { signal }, run };
  },
);

/** The signal of every voxel's FOD on a scheme. */
export async function convolveFods(
  spec: ModelSpec,
  known: KnownModel,
  fods: OdfVolume,
  scheme: AcquisitionScheme,
  scaling: Scaling,
  options: ParallelOptions,
): Promise<Dwi> {
  scheme.requireDirections(spec.name);
  const [posted, s0] = postScaling(scaling);
  const parameters: Problem = [planDesign(spec, known.plan, scheme, fods.order!), posted];
  const { signal } = await mapTiles<Problem, "signal">(
    convolveJob,
    {
      ...known,
      label: "Computing signals",
      parameters,
      inputs: [fods, ...s0, ...known.inputs],
      outputs: { signal: { frames: scheme.length } },
    },
    options,
  );
  return new Dwi(signal, scheme);
}
