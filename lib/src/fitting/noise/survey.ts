// What a sample of a scan's voxels shows of its noise, without any model of the tissue. On a shell the signal
// is smooth over the sphere, so what harmonics leave of it is noise, as are the differences between b0s.
import { isSpherical } from "../../acquisition/b-tensors.js";
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { harmonicOrderFor } from "../../acquisition/shell-schemes.js";
import { variesWithDirection, type Shell } from "../../acquisition/shells.js";
import { sharedArray, type NumericArray } from "../../core/memory.js";
import { transpose } from "../../math/dense.js";
import { harmonicMatrix } from "../../math/harmonics.js";
import { innerProduct } from "../../math/matrices.js";
import { orthonormalBasis, removeSpan } from "../../math/orthonormal.js";
import { norm } from "../../math/vector.js";
import { defineJob } from "../../parallel/job.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";

/** One estimate of the noise in each voxel of a sample. */
export interface Residuals {
  /** The degrees of freedom of each estimate. */
  freedom: number;
  variances: Float32Array;
  /** The mean of the samples that gave it, since magnitudes scatter less near their floor. */
  means: Float32Array;
}

/** What one shell shows. Without degrees of freedom it has no variances. A voxel with a sample that is not finite has NaN. */
export interface ShellSurvey extends Residuals {
  shell: Shell;
  /** The number of negative samples in each voxel. */
  negatives: Float32Array;
}

/** Above this order, tissue has next to no signal at any usual b-value. */
const HIGHEST_ORDER = 8;
/** Harmonics may take this share of a shell's degrees of freedom. */
const MOST_TAKEN = 0.8;
/** A b-value may differ from its shell's by this share. Wider differences would pass for noise. */
const MOST_JITTER = 0.03;
/** A column that shrinks to this share of its length depends on those before it. */
const DEPENDENT = 1e-6;

function orthonormalColumns(rows: number[][]): Float64Array[] {
  return orthonormalBasis(transpose(rows), DEPENDENT * Math.sqrt(rows.length));
}

/** An orthonormal basis of the signals that a shell can have. It is undefined if its measurements are too few or too unlike for that. */
function signalBasis(scheme: AcquisitionScheme, shell: Shell): Float64Array[] | undefined {
  const { indices, isB0, bValue } = shell;
  const bValues = indices.map((frame) => Math.round(scheme.bValues[frame]));
  const directions = indices.map((frame) => scheme.direction(frame));
  // Only repeats of one b-value must agree here: the b0s of an IVIM scan span much of its decay.
  if (isB0 || isSpherical(shell.bDelta) || directions.every((direction) => norm(direction) === 0)) {
    const distinct = [...new Set(bValues)];
    return orthonormalColumns(bValues.map((b) => distinct.map((other) => Number(b === other))));
  }
  if (!variesWithDirection(shell) || directions.some((direction) => norm(direction) === 0))
    return undefined;
  if (bValues.some((b) => Math.abs(b - bValue) > MOST_JITTER * bValue)) return undefined;
  const needed = Math.min(HIGHEST_ORDER, Math.max(2, harmonicOrderFor(bValue) - 2));
  for (let order = Math.min(HIGHEST_ORDER, needed + 2); order >= needed; order -= 2) {
    const basis = orthonormalColumns(harmonicMatrix(directions, order));
    if (basis.length <= MOST_TAKEN * indices.length) return basis;
  }
  return undefined;
}

interface SurveyWork {
  data: NumericArray;
  voxelCount: number;
  voxels: Uint32Array;
  shells: (ShellSurvey & { basis: Float64Array[] | undefined })[];
}

const surveyJob = defineJob<SurveyWork>(
  "noise-survey/survey",
  ({ data, voxelCount, voxels, shells }) =>
    (start, end) => {
      for (const { shell, basis, freedom, means, variances, negatives } of shells) {
        const { indices } = shell;
        const samples = new Float64Array(indices.length);
        for (let item = start; item < end; item++) {
          let sum = 0;
          for (let i = 0; i < samples.length; i++) {
            samples[i] = data[voxels[item] + indices[i] * voxelCount];
            sum += samples[i];
            if (samples[i] < 0) negatives[item]++;
          }
          means[item] = Number.isFinite(sum) ? sum / samples.length : NaN;
          if (!basis || freedom === 0) continue;
          removeSpan(basis, samples);
          variances[item] = innerProduct(samples, samples) / freedom;
        }
      }
    },
);

/** Without `withVariances`, only means and negatives are found, and every shell has 0 degrees of freedom. */
export async function surveyShells(
  { data, voxelCount, scheme }: Dwi,
  voxels: Uint32Array,
  withVariances: boolean,
  options: ParallelOptions,
): Promise<ShellSurvey[]> {
  const shells = scheme.shells.map((shell) => {
    const basis = withVariances ? signalBasis(scheme, shell) : undefined;
    return {
      shell,
      basis,
      freedom: basis ? shell.indices.length - basis.length : 0,
      means: sharedArray("float32", voxels.length),
      variances: sharedArray("float32", basis ? voxels.length : 0),
      negatives: sharedArray("float32", voxels.length),
    };
  });
  await runJob(
    surveyJob,
    {
      label: "Estimating the noise",
      parameters: { data, voxelCount, voxels, shells },
      count: voxels.length,
      chunkSize: 256,
    },
    // It is over in a moment, and its progress would only flicker before the fit's.
    { ...options, onProgress: () => {} },
  );
  return shells;
}
