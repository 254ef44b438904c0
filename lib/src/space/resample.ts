import { checkChoice, checkInstance, checkNumber } from "../core/checks.js";
import type { NumericArray } from "../core/memory.js";
import { vec3, type Vec3 } from "../math/vector.js";
import { defineJob } from "../parallel/job.js";
import { runJob, type ParallelOptions } from "../parallel/run-job.js";
import { composeAffines, invertAffine, scalingAffine, type Affine } from "./affine.js";
import { checkGrid, spatialShape, type Grid } from "./grid.js";
import { checkApplies, rotationPart, type Transform } from "./transform.js";
import { rotateValues } from "./vector-axes.js";
import { Volume } from "./volume.js";

export const INTERPOLATIONS = ["nearest", "linear", "cubic"] as const;

export interface ResampleOptions extends ParallelOptions {
  /** Default: "nearest" for labels and vectors, whose values must not be mixed; else "linear". */
  interpolation?: (typeof INTERPOLATIONS)[number];
}

interface Sampling {
  source: NumericArray;
  sourceShape: Vec3;
  target: NumericArray;
  targetShape: Vec3;
  /** From target to source voxel indices. */
  toSource: Affine;
  /** Voxels used along each axis: 1, 2 or 4. */
  taps: number;
}

const TAPS = { nearest: 1, linear: 2, cubic: 4 };
/** Rounding in the matrices must not blend in a neighbour, which may be NaN. */
const ON_LATTICE = 1e-6;
const VALUES_PER_CHUNK = 50_000;

/** Fills in one axis's voxel indices, repeated at the edges, and their weights. Returns how many. */
function weigh(
  position: number,
  side: number,
  taps: number,
  indices: Int32Array,
  weights: Float64Array,
): number {
  const nearest = Math.round(position);
  const count = Math.abs(position - nearest) < ON_LATTICE ? 1 : taps;
  const first = count === 1 ? nearest : Math.floor(position) + 1 - count / 2;
  const t = position - Math.floor(position);
  for (let k = 0; k < count; k++) indices[k] = Math.min(side - 1, Math.max(0, first + k));
  if (count === 4) {
    // Catmull–Rom, as in MRtrix3.
    weights[0] = 0.5 * t * (t * (2 - t) - 1);
    weights[1] = 0.5 * (t * t * (3 * t - 5) + 2);
    weights[2] = 0.5 * t * (t * (4 - 3 * t) + 1);
    weights[3] = 0.5 * t * t * (t - 1);
  } else {
    weights[0] = count === 1 ? 1 : 1 - t;
    weights[1] = t;
  }
  return count;
}

/** The items are rows along x of the target. */
const sampleJob = defineJob<Sampling>(
  import.meta.url,
  "sample",
  ({ source, sourceShape, target, targetShape, toSource, taps }) => {
    const [nx, ny, nz] = sourceShape;
    const targetSize = targetShape[0] * targetShape[1] * targetShape[2];
    const indices = [0, 1, 2].map(() => new Int32Array(4));
    const weights = [0, 1, 2].map(() => new Float64Array(4));
    const counts = new Int32Array(3);
    const [voxels, shares] = [new Float64Array(64), new Float64Array(64)];

    /** Lists the source voxels that make up a target voxel. Returns how many: 0 outside the source. */
    const locate = (x: number, y: number, z: number): number => {
      for (let axis = 0; axis < 3; axis++) {
        const row = toSource[axis];
        const position = row[0] * x + row[1] * y + row[2] * z + row[3];
        if (position < -0.5 || position > sourceShape[axis] - 0.5) return 0;
        counts[axis] = weigh(position, sourceShape[axis], taps, indices[axis], weights[axis]);
      }
      let count = 0;
      for (let k = 0; k < counts[2]; k++) {
        for (let j = 0; j < counts[1]; j++) {
          for (let i = 0; i < counts[0]; i++, count++) {
            voxels[count] = indices[0][i] + nx * (indices[1][j] + ny * indices[2][k]);
            shares[count] = weights[0][i] * weights[1][j] * weights[2][k];
          }
        }
      }
      return count;
    };

    return (start, end) => {
      for (let row = start; row < end; row++) {
        for (let x = 0; x < targetShape[0]; x++) {
          const count = locate(x, row % targetShape[1], Math.floor(row / targetShape[1]));
          let at = x + row * targetShape[0];
          for (
            let frame = 0;
            count > 0 && frame < source.length;
            frame += nx * ny * nz, at += targetSize
          ) {
            let sum = 0;
            for (let k = 0; k < count; k++) sum += shares[k] * source[frame + voxels[k]];
            target[at] = sum;
          }
        }
      }
    };
  },
);

/** `placement` is where the volume's voxels lie in the grid's world. */
async function sample(
  volume: Volume,
  placement: Affine,
  grid: Grid,
  options: ResampleOptions,
): Promise<Volume> {
  const isDiscrete = volume.kind === "labels" || volume.kind === "vector";
  const taps =
    TAPS[
      checkChoice(
        "interpolation",
        options.interpolation ?? (isDiscrete ? "nearest" : "linear"),
        INTERPOLATIONS,
      )
    ];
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

/** Samples a volume on another grid of the same world, such as another volume's. Outside it is 0. */
export async function resampleVolume<V extends Volume>(
  volume: V,
  grid: Grid,
  options: ResampleOptions = {},
): Promise<V> {
  checkInstance("volume", volume, Volume);
  return volume.alike(await sample(volume, volume.affine, checkGrid("grid", grid), options)) as V;
}

/**
 * Moves a volume by a transform, and samples it on `grid`: by default the transform's target, or else
 * its own. Vectors, tensors and a scan's gradients are turned with it.
 */
export async function transformVolume<V extends Volume>(
  volume: V,
  transform: Transform,
  options: ResampleOptions & { grid?: Grid } = {},
): Promise<V> {
  checkInstance("volume", volume, Volume);
  checkApplies(transform, volume.name || "The volume", volume);
  const grid = checkGrid("grid", options.grid ?? transform.target ?? volume);
  const rotation = rotationPart(transform.matrix);
  const turned = rotateValues(volume, rotation);
  return volume.alike(
    await sample(turned, composeAffines(transform.matrix, volume.affine), grid, options),
    rotation,
  ) as V;
}
