// What a scan shows of its noise, gathered from a sample of the voxels that are fitted.
import type { Dwi } from "../../acquisition/dwi.js";
import { medianOf, quantileOf } from "../../math/statistics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { sampleAtRandom } from "../voxel-samples.js";
import { looksDenoised } from "./denoising.js";
import type { Scene } from "./floor-evidence.js";
import { negativesMatchScatter } from "./real-valued.js";
import { estimateScatter, type Field } from "./scatter.js";
import { surveyShells, type Residuals, type ShellSurvey } from "./survey.js";

/** The scatter of a model's residuals in each of these voxels, and its degrees of freedom. */
export type ResidualsIn = (
  voxels: Uint32Array,
) => Promise<{ deviations: Float32Array; freedom: number }>;

export interface Evidence {
  /** The sampled voxels that have signal, and their shells' means. */
  voxels: Uint32Array;
  shells: ShellSurvey[];
  scatterAt: Field;
  /** Whether negative samples are as common as in real-valued data. */
  isSigned: boolean;
  /** The median b0. */
  s0: number;
  /** These two read more of the scan, which is not always needed. */
  scene(): Promise<Scene>;
  looksDenoised(): Promise<boolean>;
}

/** This many voxels give a value in each cell of a brain's maps. */
const SAMPLE_SIZE = 5000;
/** This many samples are read from the whole image, in which fluid may be one voxel in a thousand. */
const SCENE_SAMPLES = 3e6;
/** Voxels under this share of the brightest are air, whose noise scanners often dim. */
const LEAST_BRIGHTNESS = 0.1;

function meanOverShells(shells: ShellSurvey[]): Float32Array {
  const frames = shells.reduce((sum, { shell }) => sum + shell.indices.length, 0);
  return shells[0].means.map(
    (_, i) =>
      shells.reduce((sum, { shell, means }) => sum + shell.indices.length * means[i], 0) / frames,
  );
}

/** An inversion time may null a tissue, and so hide it in one of the shells of b0s. */
function brightestB0(shells: ShellSurvey[]): Float32Array {
  return shells
    .filter(({ shell }) => shell.isB0)
    .map(({ means }) => means)
    .reduce((most, each) => (medianOf(each) > medianOf(most) ? each : most));
}

/** A model's residuals are asked for only if no weighted shell shows the noise by itself. */
export async function gatherEvidence(
  dwi: Dwi,
  fitted: Uint32Array,
  residualsIn: ResidualsIn,
  options: ParallelOptions,
): Promise<Evidence> {
  const sample = sampleAtRandom(fitted.length, SAMPLE_SIZE, (i) => fitted[i]);
  const shells = await surveyShells(dwi, sample, true, options);
  const sources: Residuals[] = [...shells];
  if (!shells.some(({ shell, freedom }) => !shell.isB0 && freedom > 0)) {
    const { deviations, freedom } = await residualsIn(sample);
    const variances = deviations.map((deviation) => deviation ** 2);
    sources.push({ freedom, variances, means: meanOverShells(shells) });
  }
  const b0 = brightestB0(shells);
  const dimmest = LEAST_BRIGHTNESS * quantileOf(b0, 0.99);
  const places = [...sample.keys()].filter((i) => b0[i] > dimmest);
  const plainAt = estimateScatter(dwi, sample, places, sources, false);
  const isSigned = negativesMatchScatter(sample, shells, plainAt);
  const scatterAt = isSigned ? plainAt : estimateScatter(dwi, sample, places, sources, true);
  const voxels = Uint32Array.from(places, (i) => sample[i]);
  return {
    voxels,
    shells: shells.map((shell) => ({
      ...shell,
      means: Float32Array.from(places, (i) => shell.means[i]),
    })),
    scatterAt,
    isSigned,
    s0: medianOf(places.map((i) => b0[i])),
    async scene() {
      const all = sampleAtRandom(
        dwi.voxelCount,
        Math.ceil(SCENE_SAMPLES / dwi.frameCount),
        (i) => i,
      );
      return { grid: dwi, voxels: all, shells: await surveyShells(dwi, all, false, options) };
    },
    looksDenoised: () => looksDenoised(dwi, voxels, isSigned ? () => 0 : scatterAt, options),
  };
}
