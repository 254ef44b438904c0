import { checkInstance, checkNumber } from "../core/checks.js";
import type { NumericArray } from "../core/memory.js";
import { settle } from "../core/options/settle.js";
import { warn } from "../core/task.js";
import { optionSetting } from "../core/wording.js";
import { vec3, type Vec3 } from "../math/vector.js";
import { defineJob } from "../parallel/job.js";
import { runJob } from "../parallel/run-job.js";
import { checkAffine, composeAffines, invertAffine, scalingAffine, type Affine } from "./affine.js";
import { checkGrid, spatialShape, type Grid } from "./grid.js";
import { Interpolator, tapsFor } from "./interpolator.js";
import { guessLabels } from "./labels.js";
import {
  RESAMPLE_OPTIONS,
  TRANSFORM_VOLUME_OPTIONS,
  type ResampleOptions,
  type TransformVolumeOptions,
} from "./resample-options.js";
import { checkApplies, rotationPart, type Transform } from "./transform.js";
import { looksLikeDirections, rotateValues } from "./vector-axes.js";
import { Volume } from "./volume.js";
import { withWorldCodes, worldCodesOf } from "./world-codes.js";

export type { ResampleOptions, TransformVolumeOptions };

interface Sampling {
  source: NumericArray;
  sourceShape: Vec3;
  target: NumericArray;
  targetShape: Vec3;
  /** The matrix from the target's voxel indices to the source's. */
  toSource: Affine;
  /** The number of voxels that are blended along each axis: 1, 2 or 4. */
  taps: number;
}

/** A chunk reads about this many source values, which keeps it short enough to interrupt. */
const VALUES_PER_CHUNK = 50_000;

/** The items are rows along x of the target. */
const sampleJob = defineJob<Sampling>(
  "resample/sample",
  ({ source, sourceShape, target, targetShape, toSource, taps }) => {
    const [nx, ny, nz] = sourceShape;
    const targetSize = targetShape[0] * targetShape[1] * targetShape[2];
    const interpolator = new Interpolator(sourceShape, toSource, taps);
    return (start, end) => {
      for (let row = start; row < end; row++) {
        for (let x = 0; x < targetShape[0]; x++) {
          if (!interpolator.locate(x, row % targetShape[1], Math.floor(row / targetShape[1])))
            continue;
          let at = x + row * targetShape[0];
          for (let frame = 0; frame < source.length; frame += nx * ny * nz, at += targetSize)
            target[at] = interpolator.read(source, frame);
        }
      }
    };
  },
);

/** Labels, masks and directions that their file did not declare are declared here, so that they are not blended. */
function withKindDeclared(volume: Volume, options: ResampleOptions): Volume {
  const { interpolation } = options;
  // A subclass, such as a scan, holds measurements.
  if ((interpolation ?? "nearest") !== "nearest" || volume.constructor !== Volume) return volume;
  if (!interpolation && looksLikeDirections(volume)) {
    warn(
      `${volume.name || "The volume"} holds unit vectors, so it is resampled as directions in world axes, by the nearest voxel. ` +
        `Read it with ${optionSetting("vectorAxes", "fsl")} if they are FSL's, or with ${optionSetting("kind", "vector")} to confirm.`,
      options,
    );
    return volume.with({ kind: "vector" });
  }
  const guess = guessLabels(volume);
  if (guess === "labels" && !interpolation) {
    warn(
      `${volume.name || "The volume"} holds whole numbers in patches, so it is resampled as labels, by the nearest voxel. ` +
        `Pass ${optionSetting("interpolation", "linear")} if it is a measurement, or ${optionSetting("interpolation", "nearest")} to confirm.`,
      options,
    );
  }
  return guess ? volume.with({ kind: "labels" }) : volume;
}

/** NIfTI's vectors are mostly displacements, which are smooth. Fibre directions, whose sign is arbitrary, are no longer than 1. */
function isDisplacementField({ kind, intent, data }: Volume): boolean {
  return kind === "vector" && intent !== undefined && data.some((part) => Math.abs(part) > 1.001);
}

/** `placement` is where the volume's voxels lie in the grid's world. */
async function sample(
  volume: Volume,
  placement: Affine,
  grid: Grid,
  options: ResampleOptions,
): Promise<Volume> {
  const taps = tapsFor(
    volume,
    options.interpolation ?? (isDisplacementField(volume) ? "linear" : undefined),
  );
  const result = Volume.zeros({
    ...volume,
    affine: grid.affine,
    shape: [...grid.shape, ...volume.shape.slice(3)],
    dataType: taps === 1 || volume.dataType === "float64" ? volume.dataType : "float32",
    kind: taps > 1 && volume.kind === "labels" ? "scalar" : volume.kind,
  });
  const [nx, ny, nz] = grid.shape;
  const parameters = {
    source: volume.data,
    sourceShape: spatialShape(volume),
    target: result.data,
    targetShape: spatialShape(grid),
    toSource: composeAffines(invertAffine(placement), grid.affine),
    taps,
  };
  const chunkSize = Math.ceil(VALUES_PER_CHUNK / (nx * volume.frameCount * taps ** 3));
  await runJob(sampleJob, { label: "Resampling", parameters, count: ny * nz, chunkSize }, options);
  return result;
}

/** The grid with the same axes, centre and nearly the same extent, and voxels of this size in millimetres. */
export function gridWithVoxelSize(grid: Grid, voxelSize: number | Vec3): Grid {
  const { shape, affine } = checkGrid("grid", grid);
  const steps = vec3((axis) => {
    const side = checkNumber(
      "voxelSize",
      typeof voxelSize === "number" ? voxelSize : voxelSize[axis],
      { above: 0 },
    );
    return side / Math.hypot(affine[0][axis], affine[1][axis], affine[2][axis]);
  });
  const sides = vec3((axis) => Math.max(1, Math.round(shape[axis] / steps[axis])));
  const start = vec3((axis) => (shape[axis] - 1 - (sides[axis] - 1) * steps[axis]) / 2);
  return { shape: sides, affine: composeAffines(affine, scalingAffine(steps, start)) };
}

/**
 * Samples a volume on another grid of the same world, such as another volume's. The result is 0 outside the volume.
 *
 * @example
 * ```ts
 * const fine = await ax.resampleVolume(dwi.frame(0), ax.gridWithVoxelSize(dwi, 4));
 * fine.voxelSize; // 4 mm along each axis
 * ```
 */
export async function resampleVolume<V extends Volume>(
  volume: V,
  grid: Grid,
  options: ResampleOptions = {},
): Promise<V> {
  checkInstance("volume", volume, Volume);
  const settings = settle("resampleVolume", RESAMPLE_OPTIONS, options);
  const { shape, affine } = checkGrid("grid", grid);
  const codes = worldCodesOf(affine) ?? worldCodesOf(volume.affine);
  const target = { shape, affine: withWorldCodes(checkAffine(affine), codes) };
  return volume.alike(
    await sample(withKindDeclared(volume, settings), volume.affine, target, settings),
  ) as V;
}

/**
 * Moves a volume by a transform, and samples it on a grid. Vectors, tensors and a scan's gradients are turned with it.
 *
 * @example
 * ```ts
 * const turn = new ax.Transform(ax.rotationFromAngles({ azimuth: Math.PI / 2, inclination: 0 }));
 * const turned = await ax.transformVolume(dwi, turn);
 * turned.scheme.direction(10); // a quarter turn about z from dwi.scheme.direction(10)
 * ```
 */
export async function transformVolume<V extends Volume>(
  volume: V,
  transform: Transform,
  options: TransformVolumeOptions = {},
): Promise<V> {
  checkInstance("volume", volume, Volume);
  const settings = settle("transformVolume", TRANSFORM_VOLUME_OPTIONS, options);
  checkApplies(transform, volume.name || "The volume", volume);
  const grid = checkGrid("grid", settings.grid ?? transform.target ?? volume);
  const rotation = rotationPart(transform.matrix);
  const turned = rotateValues(withKindDeclared(volume, settings), rotation);
  return volume.alike(
    await sample(turned, composeAffines(transform.matrix, volume.affine), grid, settings),
    rotation,
  ) as V;
}
