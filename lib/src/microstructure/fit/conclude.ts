// What follows the fitting of the voxels, in all three frameworks: the noise maps, and the one warning.
import type { Dwi } from "../../acquisition/dwi.js";
import { VERSION } from "../../core/version.js";
import { warnOfDoubts } from "../../fitting/doubts/doubts.js";
import { estimateNoise, type Noise } from "../../fitting/noise/estimate-noise.js";
import type { ResidualsIn } from "../../fitting/noise/evidence.js";
import { hasEstimate } from "../../fitting/status.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Volume } from "../../space/volume.js";
import type { Recipe } from "../model/values.js";
import { doubtsOfSign } from "../trust/physics.js";
import { doubtsOfEncoding } from "../trust/protocol.js";
import { doubtsOfResult } from "../trust/result.js";
import type { FitRecord } from "./fit-record.js";

/** For a fit that was made without the noise: the user's sigma, and the degrees of freedom of each voxel's residuals. */
interface UnknownNoise {
  sigma?: number | Volume;
  freedom: number;
}

/** The record's `$sigma` is still the scatter of each voxel's residuals, and its doubts are those of the protocol. */
export async function concludeFit(
  recipe: Recipe,
  dwi: Dwi,
  voxels: Uint32Array,
  record: FitRecord,
  known: Noise | UnknownNoise,
  options: ParallelOptions,
): Promise<FitRecord> {
  const { $status, $sigma: deviations } = record.maps;
  let noise: Noise;
  if ("kind" in known) noise = known;
  else {
    const residualsIn: ResidualsIn = (sample) =>
      Promise.resolve({
        deviations: Float32Array.from(sample, (voxel) =>
          hasEstimate($status.data[voxel]) ? deviations.data[voxel] : NaN,
        ),
        freedom: known.freedom,
      });
    noise = await estimateNoise(dwi, voxels, { sigma: known.sigma, residualsIn }, options);
  }
  const noiseMaps = { $sigma: noise.sigma, $floor: noise.floor, $scatter: noise.scatter };
  for (const voxel of voxels)
    if (!hasEstimate($status.data[voxel]))
      for (const { data } of Object.values(noiseMaps)) data[voxel] = 0;
  const result = {
    ...record,
    settings: { ...record.settings, noise: noise.kind },
    maps: { ...record.maps, ...noiseMaps },
  };
  const doubts = [
    ...doubtsOfSign(dwi, voxels, record.settings),
    ...doubtsOfResult(recipe, dwi, voxels, result),
    ...doubtsOfEncoding(recipe.spec, dwi.scheme),
    ...noise.doubts,
  ];
  warnOfDoubts(recipe.spec.name, doubts, options);
  return { ...result, doubts, version: VERSION };
}
