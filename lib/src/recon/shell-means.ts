import { Dwi } from "../acquisition/dwi.js";
import { warnOfUndirected } from "../acquisition/missing-directions.js";
import { sphericalMeanWeights } from "../acquisition/spherical-mean.js";
import { checkInstance } from "../core/checks.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { defineTileJob } from "../parallel/tile-job.js";
import { mapTiles } from "../space/map-tiles.js";
import { allVoxels } from "../space/mask.js";
import type { Volume } from "../space/volume.js";

const meanJob = defineTileJob<{ frames: readonly number[]; weights?: number[] }[], "means">(
  "shell-means/means",
  (groups, [signal], workspace) => {
    const { width } = workspace;
    const means = workspace.tile(groups.length);
    const run = ({ length }: Uint32Array): void =>
      groups.forEach(({ frames, weights }, group) => {
        for (let column = 0; column < length; column++) {
          let sum = 0;
          let weighted = 0;
          let count = 0;
          for (let i = 0; i < frames.length; i++) {
            const sample = signal[frames[i] * width + column];
            if (!Number.isFinite(sample)) continue;
            sum += sample;
            if (weights) weighted += weights[i] * sample;
            count++;
          }
          means[group * width + column] =
            weights && count === frames.length ? weighted : count > 0 ? sum / count : 0;
        }
      });
    return { outputs: { means }, run };
  },
);

export const SHELL_MEAN_OPTIONS = {
  spherical: option.boolean({
    help: "Whether to take the mean over the sphere of a fit of harmonics, which uneven directions do not bias. It needs every sample of the shell.",
    default: false,
  }),
};

/** The options of `shellMeans`. */
export interface ShellMeanOptions extends OptionsOf<typeof SHELL_MEAN_OPTIONS>, ParallelOptions {}

/** Averages the finite samples in each of `dwi.scheme.shells`, and gives one frame for each shell. */
export async function shellMeans(dwi: Dwi, options: ShellMeanOptions = {}): Promise<Volume> {
  checkInstance("dwi", dwi, Dwi);
  const { spherical } = settle("shellMeans", SHELL_MEAN_OPTIONS, options);
  warnOfUndirected(dwi.scheme, options);
  const groups = dwi.scheme.shells.map((shell) => ({
    frames: shell.indices,
    weights: spherical ? sphericalMeanWeights(dwi.scheme, shell) : undefined,
  }));
  const plan = {
    label: "Averaging shells",
    parameters: groups,
    grid: dwi,
    voxels: allVoxels(dwi),
    inputs: [dwi],
    outputs: { means: { name: "shell means", unit: dwi.unit, frames: groups.length } },
  };
  return (await mapTiles(meanJob, plan, options)).means;
}
