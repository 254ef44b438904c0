import { sharedArray } from "../../core/memory.js";
import { flatten, roundUpTo } from "../../math/dense.js";
import { harmonicMatrix } from "../../math/harmonics.js";
import { axesWithin, createSphere } from "../../math/sphere.js";
import { foregroundQuantiles } from "../../math/statistics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/wording.js";
import { mapTiles } from "../../space/map-tiles.js";
import { positiveIndices } from "../../space/mask.js";
import type { OdfVolume } from "../../space/odf-volume.js";
import { GO_ON, StopReason } from "../stop-reasons.js";
import { MIN_LOBE_SHARE, TALL_LOBE_PERCENTILE } from "../track-options.js";

/** ODFs without their isotropic part, and the directions that may be drawn from them. */
export interface OdfField {
  /** Each voxel has a row of `values`. Row 0 is all zero, for those outside the mask. */
  rows: Int32Array;
  values: Float32Array;
  /** A row's height is its largest amplitude along the axes. */
  heights: Float32Array;
  /** The padded length of a row. */
  size: number;
  /** Harmonics have a basis, with a padded row for each axis. Otherwise the values are amplitudes along the axes. */
  basis: Float64Array | undefined;
  /** It holds the x, y and z of each axis in turn. */
  axes: Float64Array;
  /** An axis's cone lists the axes that are within the largest turn of it. */
  cones: Int32Array[];
  minAmplitude: number;
  power: number;
}

/** A sphere of this many vertices has them 7° apart. */
const VERTICES = 1002;
/** A cone under this many degrees holds too few of those, and gets a sphere that is twice as fine. */
const NARROW_CONE = 15;
const FINE_VERTICES = 4002;

type Packing = Pick<OdfField, "rows" | "values" | "heights" | "size"> & {
  sampling: Float64Array | undefined;
};

const packJob = defineTileJob<Packing, "height">(
  "odf-field/pack",
  ({ rows, values, heights, size, sampling }, [odfs], workspace) => {
    const { width, kernels } = workspace;
    const frames = odfs.length / width;
    const matrix = sampling && workspace.matrix(sampling);
    const amplitudes = matrix ? workspace.tile(matrix.length / frames) : odfs;
    const summary = workspace.tile(4);
    const height = workspace.tile(1);
    const run = (voxels: Uint32Array): void => {
      if (matrix) workspace.multiply(matrix, odfs, amplitudes);
      kernels.describeColumns(
        amplitudes.byteOffset,
        summary.byteOffset,
        amplitudes.length / width,
        width,
      );
      voxels.forEach((voxel, column) => {
        const floor = Math.max(0, summary[column]);
        const isFinite = Number.isFinite(summary[2 * width + column]);
        height[column] = isFinite ? summary[width + column] - floor : 0;
        if (!(height[column] > 0)) return;
        heights[rows[voxel]] = height[column];
        const start = rows[voxel] * size;
        for (let frame = 0; frame < frames; frame++)
          values[start + frame] = odfs[frame * width + column] - (matrix ? 0 : floor);
        if (matrix) values[start] -= floor * Math.sqrt(4 * Math.PI);
      });
    };
    return { outputs: { height }, run };
  },
);

/** Lays ODFs out for the stepper. Voxels without any lobe get a barrier. */
export async function packOdfs(
  odf: OdfVolume,
  barriers: Uint8Array,
  settings: { maxAngle: number; minAmplitude: number | undefined; power: number },
  options: ParallelOptions,
): Promise<OdfField> {
  const sphere =
    odf.sphere ?? createSphere(settings.maxAngle < NARROW_CONE ? FINE_VERTICES : VERTICES);
  const cones = axesWithin(sphere, settings.maxAngle).map((cone) => Int32Array.from(cone));
  if (cones.some(({ length }) => length < 3)) {
    throw new InputError(
      "invalid-option",
      `${optionName("maxAngle")} is ${settings.maxAngle}°, but the ODFs' ${sphere.length} directions are further apart, so no streamline could turn. Raise it.`,
    );
  }
  const harmonics = odf.order === undefined ? undefined : harmonicMatrix(sphere.axes, odf.order);
  const voxels = positiveIndices(barriers.map((barrier) => Number(barrier === GO_ON)));
  const size = roundUpTo(8, odf.frameCount);
  const rows = sharedArray("int32", odf.voxelCount);
  voxels.forEach((voxel, rank) => (rows[voxel] = rank + 1));
  const packed = {
    rows,
    values: sharedArray("float32", (voxels.length + 1) * size),
    heights: sharedArray("float32", voxels.length + 1),
    size,
  };
  const parameters = { ...packed, sampling: harmonics && flatten(harmonics, odf.frameCount) };
  const plan = {
    label: "Preparing ODFs",
    parameters,
    grid: odf,
    voxels,
    inputs: [odf],
    outputs: { height: {} },
  };
  const { height } = await mapTiles(packJob, plan, options);
  for (const voxel of voxels)
    if (!(height.data[voxel] > 0)) barriers[voxel] = StopReason.noDirection;
  return {
    ...packed,
    basis: harmonics && flatten(harmonics, size),
    axes: sphere.vertices.slice(0, sphere.vertices.length / 2),
    cones,
    minAmplitude:
      settings.minAmplitude ??
      MIN_LOBE_SHARE * foregroundQuantiles(height.data, [TALL_LOBE_PERCENTILE / 100])[0],
    power: settings.power,
  };
}
