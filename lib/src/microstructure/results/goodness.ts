import { FitStatus } from "../../fitting/status.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { mapTiles } from "../../space/map-tiles.js";
import type { Volume } from "../../space/volume.js";
import { diagnosticMaps } from "../fit/fit-record.js";
import { Misfit } from "../fit/misfit.js";
import { Observer, type Observations } from "../fit/observations.js";

/** How well a fit predicts a scan, in each voxel. */
export type Goodness = Record<"r2" | "meanSquaredError", Volume>;

const goodnessJob = defineTileJob<Observations, keyof Goodness>(
  "goodness/goodness",
  (observations, [scan, prediction, floors], workspace) => {
    const { width } = workspace;
    const [measured, predicted] = [new Observer(observations), new Observer(observations)];
    const [r2, meanSquaredError] = [workspace.tile(1), workspace.tile(1)];
    const misfit = new Misfit(observations);
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        const floor = (floors as Float32Array | undefined)?.[column];
        const isUsable = measured.read(scan, column, width, floor) !== FitStatus.noSignal;
        predicted.read(prediction, column, width);
        misfit.measure(measured, predicted.data);
        r2[column] = isUsable ? misfit.r2 : 0;
        meanSquaredError[column] = isUsable ? misfit.meanSquaredError : 0;
      }
    };
    return { outputs: { r2, meanSquaredError }, run };
  },
);

/** The scan and the prediction are each taken over their own b0s. `floor` is the noise floor that the fit allowed for. */
export function goodnessOf(
  { scan, prediction, floor }: { scan: Volume; prediction: Volume; floor: Volume | undefined },
  observations: Observations,
  voxels: Uint32Array,
  options: ParallelOptions,
): Promise<Goodness> {
  const { $r2, $mse } = diagnosticMaps(1);
  const plan = {
    label: "Comparing signals",
    parameters: observations,
    grid: scan,
    voxels,
    inputs: floor ? [scan, prediction, floor] : [scan, prediction],
    outputs: { r2: $r2, meanSquaredError: $mse },
  };
  return mapTiles(goodnessJob, plan, options);
}
