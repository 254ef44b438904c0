import { checkInstance } from "../../core/checks.js";
import { sharedArray, type NumericArray } from "../../core/memory.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { defineJob } from "../../parallel/job.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";
import { invertAffine, type Affine } from "../../space/affine.js";
import { spatialShape } from "../../space/grid.js";
import { Interpolator, tapsFor } from "../../space/interpolator.js";
import { guessLabels } from "../../space/labels.js";
import { RESAMPLE_OPTIONS } from "../../space/resample-options.js";
import { stepBefore, Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import type { Vec3 } from "../../math/vector.js";
import { warnIfMostlyOutside } from "./overlap.js";

export const SAMPLE_OPTIONS = {
  name: option.text({
    help: "The name under which the streamlines carry the values.",
    defaultText: 'the volume\'s name, or "value" if it has none',
  }),
  ...RESAMPLE_OPTIONS,
};

/** The options of `sampleTractogram`. */
export interface SampleOptions extends OptionsOf<typeof SAMPLE_OPTIONS>, ParallelOptions {}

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
        const first = offsets[line];
        const last = offsets[line + 1] - 1;
        let total = 0;
        sums.fill(0);
        for (let point = first; point <= last; point++) {
          if (!interpolator.locate(points[3 * point], points[3 * point + 1], points[3 * point + 2]))
            continue;
          // These are the weights of the trapezium rule. The small extra gives a streamline without length a mean too.
          const weight =
            (point > first ? stepBefore(points, point) : 0) +
            (point < last ? stepBefore(points, point + 1) : 0) +
            1e-30;
          total += weight;
          for (let frame = 0; frame < frames; frame++) {
            const value = interpolator.read(source, frame * size);
            values[frames * point + frame] = value;
            sums[frame] += weight * value;
          }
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
 * Gives the same streamlines with a volume's values at their points, in `pointData[name]`, and each one's
 * mean over its length, in `streamlineData[name + "_mean"]`. The volume may be on any grid. Points
 * outside it get 0, and do not count in the mean.
 *
 * @example
 * ```ts
 * const dti = await ax.fitDti(dwi, { mask });
 * const tracts = await ax.track(dti.eigvec1, { anisotropy: dti.fa, count: 500 });
 * const sampled = await ax.sampleTractogram(tracts, dti.fa, { name: "fa" });
 * sampled.streamlineData.fa_mean.values;
 * ```
 */
export async function sampleTractogram(
  tractogram: Tractogram,
  volume: Volume,
  options: SampleOptions = {},
): Promise<Tractogram> {
  checkInstance("tractogram", tractogram, Tractogram);
  checkInstance("volume", volume, Volume);
  const settings = settle("sampleTractogram", SAMPLE_OPTIONS, options);
  const { name = volume.name || "value" } = settings;
  const { points, offsets, pointCount, length, pointData, streamlineData } = tractogram;
  warnIfMostlyOutside(tractogram, volume, volume.name || "the volume", options);
  const components = volume.frameCount;
  const values = sharedArray("float32", components * pointCount);
  const means = sharedArray("float32", components * length);
  const placement = {
    shape: spatialShape(volume),
    toVoxel: invertAffine(volume.affine),
    taps: tapsFor(volume, interpolationFor(volume, settings)),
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
