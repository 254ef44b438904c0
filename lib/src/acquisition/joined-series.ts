// What several series have in common, once they are one scan.
import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { warn, type TaskOptions } from "../core/task.js";
import { medianOf, quantileOf } from "../math/statistics.js";
import type { MrParameters, Volume } from "../space/volume.js";
import type { AcquisitionScheme } from "./scheme.js";
import type { Sidecar } from "./sidecar-fields.js";
import { SAME_TIME } from "./timings.js";

type Series = Volume & { scheme: AcquisitionScheme; sidecar: Sidecar };

/** Drift makes the b0s of one session differ by less than this share. */
const MOST_DRIFT = 0.1;
/** The gain is compared in about this many voxels. */
const SAMPLED_VOXELS = 5000;
/** Voxels under this share of the brightest are left out of it, as background. */
const LEAST_BRIGHTNESS = 0.3;

/** The fields on which all agree. */
export function commonFields<Fields extends object>(all: readonly Fields[]): Partial<Fields> {
  const isCommon = ([name, value]: [string, unknown]): boolean =>
    all.every((each) => JSON.stringify(each[name as keyof Fields]) === JSON.stringify(value));
  return Object.fromEntries(Object.entries(all[0]).filter(isCommon)) as Partial<Fields>;
}

function differIn(series: readonly Series[], name: keyof MrParameters): boolean {
  const known = series.flatMap(({ mrParameters }) => mrParameters?.[name] ?? []);
  return known.some((value) => Math.abs(value - known[0]) > SAME_TIME * known[0]);
}

/** The series' schemes. If their inversion times differ, each gets its own as a column. */
export function schemesToJoin(series: readonly Series[]): AcquisitionScheme[] {
  const times = series.map(
    ({ scheme, mrParameters }) => scheme.columns.inversionTime ?? mrParameters?.inversionTime,
  );
  if (times.every((time) => typeof time !== "object" && time === times[0]))
    return series.map(({ scheme }) => scheme);
  return series.map(({ scheme }, i) => {
    if (times[i] !== undefined)
      return scheme.withEncoding({ columns: { inversionTime: times[i] }, onWarning() {} });
    throw new InputError(
      "incompatible-series",
      `Series ${i} (counting from 0) has no inversion time, but another has. Give it the value that stands for none in your model, ` +
        `as in withEncoding({ columns: { inversionTime: 0 } }).`,
    );
  });
}

/** The median ratio of one frame to another, in the bright voxels of the second. */
function gainBetween(frame: Volume, reference: Volume): number {
  const step = Math.ceil(frame.voxelCount / SAMPLED_VOXELS);
  const voxels = Array.from({ length: Math.ceil(frame.voxelCount / step) }, (_, i) => i * step);
  const dimmest =
    LEAST_BRIGHTNESS *
    quantileOf(
      voxels.map((voxel) => reference.data[voxel]),
      0.99,
    );
  const bright = voxels.filter((voxel) => reference.data[voxel] > dimmest);
  return medianOf(bright.map((voxel) => frame.data[voxel] / reference.data[voxel]));
}

/** Warns of what makes one series brighter than another, where the scheme does not say so. */
export function warnOfUnlikeSeries(
  series: readonly Series[],
  joined: Series,
  task: TaskOptions,
): void {
  for (const name of ["repetitionTime", "flipAngle"] as const) {
    if (differIn(series, name) && !joined.scheme.columns[name])
      warn(
        `The series differ in ${name}, which changes their contrast. To tell them apart, give each its own as a column, with withEncoding.`,
        task,
      );
  }
  const seriesOf = series.flatMap(({ frameCount }, i) => new Array<number>(frameCount).fill(i));
  for (const { indices } of joined.scheme.shells.filter(({ isB0 }) => isB0)) {
    const [first, ...others] = indices.filter(
      (frame, k) => seriesOf[frame] !== seriesOf[indices[k - 1]],
    );
    for (const frame of others) {
      const gain = gainBetween(joined.frame(frame), joined.frame(first));
      if (!(Math.abs(gain - 1) > MOST_DRIFT)) continue;
      warn(
        `The b0 of series ${seriesOf[frame]} (counting from 0) is ${formatNumber(gain, 3)} times as bright as that of series ${seriesOf[first]}. ` +
          `If their echo times differ, give each its own. If their gains do, scale it first, as in ` +
          `new Dwi(series.map((value) => value / ${formatNumber(gain, 3)}), series.scheme).`,
        task,
      );
    }
  }
}
