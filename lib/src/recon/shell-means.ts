import { Dwi } from "../acquisition/dwi.js";
import { checkInstance } from "../core/checks.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { defineTileJob } from "../parallel/tile-job.js";
import { mapTiles } from "../space/map-tiles.js";
import { allVoxels } from "../space/mask.js";
import type { Volume } from "../space/volume.js";

const meanJob = defineTileJob<(readonly number[])[], "means">(
  import.meta.url,
  "means",
  (groups, [signal], workspace) => {
    const { width } = workspace;
    const means = workspace.tile(groups.length);
    const run = ({ length }: Uint32Array): void =>
      groups.forEach((frames, group) => {
        for (let column = 0; column < length; column++) {
          let sum = 0;
          let count = 0;
          for (let i = 0; i < frames.length; i++) {
            const sample = signal[frames[i] * width + column];
            if (!Number.isFinite(sample)) continue;
            sum += sample;
            count++;
          }
          means[group * width + column] = count > 0 ? sum / count : 0;
        }
      });
    return { outputs: { means }, run };
  },
);

/** The mean of the finite samples in each of `dwi.scheme.shells`: one frame a shell. */
export async function shellMeans(dwi: Dwi, options: ParallelOptions = {}): Promise<Volume> {
  checkInstance("dwi", dwi, Dwi);
  const groups = dwi.scheme.shells.map((shell) => shell.indices);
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
