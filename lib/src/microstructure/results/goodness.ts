import type { Dwi } from "../../acquisition/dwi.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { FitStatus } from "../../fitting/status.js";
import { mapTiles } from "../../space/map-tiles.js";
import { alignedMask } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import { diagnosticMaps } from "../fit/fit-record.js";
import { Misfit } from "../fit/misfit.js";
import { Observer, type Observations } from "../fit/observations.js";
import type { ModelFit } from "./model-fit.js";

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

/** The scan and the prediction are each taken over their own b0s. */
export async function goodnessOf(
  fit: ModelFit,
  dwi: Dwi,
  options: ParallelOptions,
): Promise<Goodness> {
  const observations = fit.observationsOn(dwi.scheme);
  const scan = alignedMask("The scan", dwi, "the fit", fit.status);
  const prediction = await fit.predict({ ...options, scheme: dwi.scheme, s0: 1 });
  const { $r2, $mse } = diagnosticMaps(1);
  const plan = {
    label: "Comparing signals",
    parameters: observations,
    grid: scan,
    voxels: fit.voxels,
    inputs: fit.fittedFloor ? [scan, prediction, fit.fittedFloor] : [scan, prediction],
    outputs: { r2: $r2, meanSquaredError: $mse },
  };
  return mapTiles(goodnessJob, plan, options);
}
