import { checkInstance } from "../../core/checks.js";
import { sharedArray, type NumericArray } from "../../core/memory.js";
import { warn } from "../../core/task.js";
import { defineJob } from "../../parallel/job.js";
import { runJob } from "../../parallel/run-job.js";
import { invertAffine, type Affine } from "../../space/affine.js";
import { spatialShape } from "../../space/grid.js";
import { Interpolator, tapsFor } from "../../space/interpolator.js";
import { guessLabels } from "../../space/labels.js";
import type { ResampleOptions } from "../../space/resample.js";
import { stepBefore, Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import type { Vec3 } from "../../math/vector.js";
import { warnIfMostlyOutside } from "./overlap.js";

export interface SampleOptions extends ResampleOptions {
  /** Of the new data. Default: the volume's name, or "value". */
  name?: string;
}

interface Sampling {
  points: Float32Array;
  offsets: Uint32Array;
  source: NumericArray;
  shape: Vec3;
  toVoxel: Affine;
  taps: number;
  values: Float32Array;
  means: Float32Array;
}

const sampleJob = defineJob<Sampling>(
  "sample-along/sample",
  ({ points, offsets, source, shape, toVoxel, taps, values, means }) => {
    const interpolator = new Interpolator(shape, toVoxel, taps);
    const size = shape[0] * shape[1] * shape[2];
    const sums = new Float64Array(source.length / size);
    const frames = sums.length;
    return (start, end) => {
      for (let line = start; line < end; line++) {
        const [first, last] = [offsets[line], offsets[line + 1] - 1];
        let total = 0;
        sums.fill(0);
        for (let point = first; point <= last; point++) {
          if (!interpolator.locate(points[3 * point], points[3 * point + 1], points[3 * point + 2]))
            continue;
          // The trapezium rule. The small extra decides for a streamline without length.
          const weight =
            (point > first ? stepBefore(points, point) : 0) +
            (point < last ? stepBefore(points, point + 1) : 0) +
            1e-30;
          total += weight;
          for (let frame = 0; frame < frames; frame++)
            sums[frame] +=
              weight * (values[frames * point + frame] = interpolator.read(source, frame * size));
        }
        for (let frame = 0; frame < frames && total > 0; frame++)
          means[frames * line + frame] = sums[frame] / total;
      }
    };
  },
);

/** Labels that their file did not declare must not be blended either. */
function interpolationFor(volume: Volume, options: SampleOptions): SampleOptions["interpolation"] {
  if (options.interpolation || guessLabels(volume) !== "labels") return options.interpolation;
  warn(
    `${volume.name || "The volume"} holds whole numbers in patches, so it is sampled as labels, by the nearest voxel. ` +
      `Pass interpolation: "linear" if it is a measurement, or interpolation: "nearest" to confirm.`,
    options,
  );
  return "nearest";
}

/**
 * The same streamlines with a volume's values at their points, in `pointData[name]`, and each one's
 * mean over its length, in `streamlineData[name + "_mean"]`. The volume may be on any grid. Points
 * outside it get 0, and do not count in the mean.
 */
export async function sampleTractogram(
  tractogram: Tractogram,
  volume: Volume,
  options: SampleOptions = {},
): Promise<Tractogram> {
  checkInstance("tractogram", tractogram, Tractogram);
  checkInstance("volume", volume, Volume);
  const { name = volume.name || "value" } = options;
  const { points, offsets, pointCount, length, pointData, streamlineData } = tractogram;
  warnIfMostlyOutside(tractogram, volume, volume.name || "the volume", options);
  const components = volume.frameCount;
  const [values, means] = [pointCount, length].map((count) =>
    sharedArray("float32", components * count),
  );
  const placement = {
    shape: spatialShape(volume),
    toVoxel: invertAffine(volume.affine),
    taps: tapsFor(volume, interpolationFor(volume, options)),
  };
  const parameters = { points, offsets, source: volume.data, ...placement, values, means };
  const chunkSize = Math.ceil(256 / components);
  await runJob(
    sampleJob,
    { label: `Sampling ${name}`, parameters, count: length, chunkSize },
    options,
  );
  return tractogram.with({
    pointData: { ...pointData, [name]: { values, components } },
    streamlineData: { ...streamlineData, [`${name}_mean`]: { values: means, components } },
  });
}
