// How a declared method predicts its signal: by a tile job whose inputs are some of its fit's maps.
import { defineTileJob, type TileJob, type TileSetup } from "../parallel/tile-job.js";
import type { Volume } from "../space/volume.js";

export interface SignalJobs<P> {
  predict: TileJob<P, "predicted">;
  /** Its last input is the measured signal. It compares tile by tile, and so needs no memory for a prediction. */
  rmse: TileJob<P, "rmse">;
}

export interface ForwardModel<P = unknown> {
  jobs: SignalJobs<P>;
  parameters: P;
  inputs: Volume[];
}

/** Defines both jobs from the set-up that predicts a tile. `module` is the part of their names before the slash. */
export function defineSignalJobs<P>(
  module: string,
  setup: TileSetup<P, "predicted">,
): SignalJobs<P> {
  const rmseSetup: TileSetup<P, "rmse"> = (parameters, inputs, workspace) => {
    const { width } = workspace;
    const measured = inputs[inputs.length - 1];
    const prediction = setup(parameters, inputs.slice(0, -1), workspace);
    const { predicted } = prediction.outputs;
    const rmse = workspace.tile(1);
    const run = (voxels: Uint32Array): void => {
      prediction.run(voxels);
      for (let column = 0; column < voxels.length; column++) {
        let squares = 0;
        let count = 0;
        for (let at = column; at < measured.length; at += width) {
          const residual = Math.fround(measured[at] - predicted[at]);
          if (!Number.isFinite(residual)) continue;
          squares += residual ** 2;
          count++;
        }
        rmse[column] = Math.sqrt(squares / count);
      }
    };
    return { outputs: { rmse }, run };
  };
  return {
    predict: defineTileJob(`${module}/predict`, setup),
    rmse: defineTileJob(`${module}/rmse`, rmseSetup),
  };
}
