import type { Dwi } from "../../acquisition/dwi.js";
import type { Shell } from "../../acquisition/shells.js";
import { toShared } from "../../core/memory.js";
import { screener } from "../../fitting/screening.js";
import { FitStatus } from "../../fitting/status.js";
import { multiply } from "../../math/dense.js";
import { harmonicFitMatrix, harmonicMatrix } from "../../math/harmonics.js";
import { medianOf } from "../../math/statistics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { spatialShape } from "../../space/grid.js";
import { mapTiles } from "../../space/map-tiles.js";
import { maskedVoxels, positiveIndices } from "../../space/mask.js";
import { erode } from "../../space/morphology.js";
import type { Volume } from "../../space/volume.js";
import { brainMask } from "../brain-mask.js";

/**
 * The voxels that a response may come from, and what tells their tissue. Coils can make the cortex
 * three times as bright as the middle of the brain, so the measures of tissue are all ratios.
 */
export interface VoxelSurvey {
  voxels: Uint32Array;
  /** The mean of the shells' mean signals. */
  brightness: (voxel: number) => number;
  /** The strength of the signal's degree 2 over the brightness, which is greatest for one bundle. */
  alignment: (voxel: number) => number;
  /** The same with degree 4, which crossings have too. */
  anisotropy: (voxel: number) => number;
  /** The scatter about those harmonics, in the same unit. */
  misfit: (voxel: number) => number;
  /** ln(S₀/S), averaged over the shells. */
  decay: (voxel: number) => number;
}

/** This many voxels at the rim of the brain are left out. They have false anisotropy, from motion and distortion. */
const RIM = 2.5;
/** Anisotropy under this share of the mean signal is rounding. */
const NEGLIGIBLE = 1e-4;
/** A shell's mean counts as at least this share of S₀. In real-valued data the mean of a shell can be zero or negative. */
const LEAST_SIGNAL = 2e-3;
/** Voxels under this share of the median brightness are noise, whose ratios mean nothing. */
const LEAST_BRIGHTNESS = 0.25;

const surveyJob = defineTileJob<
  { means: number[][]; harmonics: number[][]; residuals: number[][] },
  "brightness" | "alignment" | "anisotropy" | "misfit" | "decay" | "status"
>("response-survey/survey", ({ means, harmonics, residuals }, [signal], workspace) => {
  const { width } = workspace;
  const matrix = workspace.matrix([...harmonics, ...means].flat());
  const products = workspace.tile(harmonics.length + means.length);
  const shellMeans = products.subarray(harmonics.length * width);
  const residualMatrix = workspace.matrix(residuals.flat());
  const scatter = workspace.tile(residuals.length);
  const freedom = Math.max(1, residuals.length - harmonics.length);
  const [brightness, alignment, anisotropy, misfit, decay] = [1, 1, 1, 1, 1].map((rows) =>
    workspace.tile(rows),
  );
  const [status, screen] = screener(signal, -Infinity, workspace);
  const run = ({ length }: Uint32Array): void => {
    screen();
    workspace.multiply(matrix, signal, products);
    workspace.multiply(residualMatrix, signal, scatter);
    for (let column = 0; column < length; column++) {
      const first = shellMeans[column];
      let total = first;
      let logs = 0;
      for (let at = column + width; at < shellMeans.length; at += width) {
        total += shellMeans[at];
        logs += Math.log(first / Math.max(shellMeans[at], LEAST_SIGNAL * first));
      }
      brightness[column] = total / means.length;
      decay[column] = logs / Math.max(1, means.length - 1);

      let power = 0;
      for (let k = 1; k < harmonics.length; k++) {
        power += products[k * width + column] ** 2;
        if (k === 5) alignment[column] = Math.sqrt(power) / brightness[column];
      }
      if (alignment[column] < NEGLIGIBLE) alignment[column] = 0;
      anisotropy[column] = Math.sqrt(power) / brightness[column];
      let squares = 0;
      for (let at = column; at < scatter.length; at += width) squares += scatter[at] ** 2;
      misfit[column] = Math.sqrt((4 * Math.PI * squares) / freedom) / brightness[column];
      if (!(first > 0 && brightness[column] > 0)) status[column] = FitStatus.noSignal;
    }
  };
  return { outputs: { brightness, alignment, anisotropy, misfit, decay, status }, run };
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
  const order = axes.length >= 20 ? 4 : 2;
  const harmonics = harmonicFitMatrix(axes, order);
  const residuals = multiply(harmonicMatrix(axes, order), harmonics).map((row, i) =>
    row.map((entry, j) => Number(i === j) - entry),
  );
  const parameters = {
    means: scheme.shells.map((each) =>
      spreadOver(
        each,
        each.indices.map(() => 1 / each.indices.length),
      ),
    ),
    harmonics: harmonics.map((row) => spreadOver(shell, row)),
    residuals: residuals.map((row) => spreadOver(shell, row)),
  };
  const outputs = {
    brightness: {},
    alignment: {},
    anisotropy: {},
    misfit: {},
    decay: {},
    status: {},
  };
  const plan = {
    label: "Choosing voxels for the response",
    parameters,
    grid: dwi,
    voxels,
    inputs: [dwi],
    outputs,
  };
  const maps = await mapTiles(surveyJob, plan, options);
  const { brightness, alignment, anisotropy, misfit, decay, status } = maps;
  const usable = voxels.filter((voxel) => status.data[voxel] === FitStatus.ok);
  const darkest =
    LEAST_BRIGHTNESS * medianOf(Float32Array.from(usable, (voxel) => brightness.data[voxel]));
  return {
    voxels: toShared(usable.filter((voxel) => brightness.data[voxel] > darkest)),
    brightness: (voxel) => brightness.data[voxel],
    alignment: (voxel) => alignment.data[voxel],
    anisotropy: (voxel) => anisotropy.data[voxel],
    misfit: (voxel) => misfit.data[voxel],
    decay: (voxel) => decay.data[voxel],
  };
}
