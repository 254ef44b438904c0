import type { Dwi } from "../../acquisition/dwi.js";
import type { Shell } from "../../acquisition/shells.js";
import { toShared } from "../../core/memory.js";
import { harmonicFitMatrix } from "../../math/harmonics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { spatialShape } from "../../space/grid.js";
import { mapTiles } from "../../space/map-tiles.js";
import { maskedVoxels, positiveIndices } from "../../space/mask.js";
import { erode } from "../../space/morphology.js";
import type { Volume } from "../../space/volume.js";
import { brainMask } from "../brain-mask.js";
import { FitStatus } from "../status.js";
import { screener } from "./screening.js";

/** The voxels that a response may come from, and what tells their tissue. */
export interface VoxelSurvey {
  voxels: Uint32Array;
  /** The strength of the signal's degree 2, which is greatest for one bundle. */
  alignment: (voxel: number) => number;
  /** The same with degree 4, which crossings have too. */
  anisotropy: (voxel: number) => number;
  /** ln(S₀/S), averaged over the shells. */
  decay: (voxel: number) => number;
}

/** In voxels. The rim of the brain has false anisotropy, from motion and distortion. */
const RIM = 2.5;
/** Of the mean signal. Below it, anisotropy is rounding. */
const NEGLIGIBLE = 1e-4;

const surveyJob = defineTileJob<
  { means: number[][]; harmonics: number[][] },
  "alignment" | "anisotropy" | "decay" | "status"
>(import.meta.url, "survey", ({ means, harmonics }, [signal], workspace) => {
  const { width } = workspace;
  const matrix = workspace.matrix([...harmonics, ...means].flat());
  const products = workspace.tile(harmonics.length + means.length);
  const shellMeans = products.subarray(harmonics.length * width);
  const [alignment, anisotropy, decay] = [1, 1, 1].map((rows) => workspace.tile(rows));
  const [status, screen] = screener(signal, 0, workspace);
  const run = ({ length }: Uint32Array): void => {
    screen();
    workspace.multiply(matrix, signal, products);
    for (let column = 0; column < length; column++) {
      let power = 0;
      for (let k = 1; k < harmonics.length; k++) {
        power += products[k * width + column] ** 2;
        if (k === 5)
          alignment[column] = power > (NEGLIGIBLE * products[column]) ** 2 ? Math.sqrt(power) : 0;
      }
      anisotropy[column] = Math.sqrt(power);
      const first = shellMeans[column];
      let sum = 0;
      for (let at = column + width; at < shellMeans.length; at += width)
        sum += Math.log(first / Math.max(shellMeans[at], 1e-6 * first));
      decay[column] = sum / Math.max(1, means.length - 1);
      if (!(first > 0)) status[column] = FitStatus.noSignal;
    }
  };
  return { outputs: { alignment, anisotropy, decay, status }, run };
});

function interiorOf(voxels: Uint32Array, dwi: Dwi): Uint32Array {
  const image = new Uint8Array(dwi.voxelCount);
  for (const voxel of voxels) image[voxel] = 1;
  const interior = positiveIndices(erode(image, spatialShape(dwi), [1, 1, 1], RIM));
  // A thin mask is a chosen region, not a brain with a rim.
  return interior.length > voxels.length / 3 ? interior : voxels;
}

export async function surveyVoxels(
  dwi: Dwi,
  shell: Shell,
  options: ParallelOptions & { mask?: Volume },
): Promise<VoxelSurvey> {
  const { scheme } = dwi;
  const mask = options.mask ?? (await brainMask(dwi, { ...options, onWarning() {} }));
  const voxels = interiorOf(maskedVoxels(mask, dwi), dwi);
  const spreadOver = ({ indices }: Shell, weights: number[]): number[] =>
    Array.from(scheme.bValues, (_, i) => weights[indices.indexOf(i)] ?? 0);
  const axes = shell.indices.map((i) => scheme.direction(i));
  const parameters = {
    means: scheme.shells.map((each) =>
      spreadOver(
        each,
        each.indices.map(() => 1 / each.indices.length),
      ),
    ),
    harmonics: harmonicFitMatrix(axes, axes.length >= 20 ? 4 : 2).map((row) =>
      spreadOver(shell, row),
    ),
  };
  const outputs = { alignment: {}, anisotropy: {}, decay: {}, status: {} };
  const plan = {
    label: "Choosing voxels for the response",
    parameters,
    grid: dwi,
    voxels,
    inputs: [dwi],
    outputs,
  };
  const { alignment, anisotropy, decay, status } = await mapTiles(surveyJob, plan, options);
  return {
    voxels: toShared(voxels.filter((voxel) => status.data[voxel] === FitStatus.ok)),
    alignment: (voxel) => alignment.data[voxel],
    anisotropy: (voxel) => anisotropy.data[voxel],
    decay: (voxel) => decay.data[voxel],
  };
}
