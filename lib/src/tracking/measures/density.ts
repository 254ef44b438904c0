import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { sharedArray } from "../../core/memory.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { defineJob } from "../../parallel/job.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";
import { checkGrid, voxelCountOf, type Grid } from "../../space/grid.js";
import { stepBefore, Tractogram } from "../../space/tractogram.js";
import { Volume, type VolumeMeaning } from "../../space/volume.js";
import { VoxelWalk } from "../../space/voxel-walk.js";
import { warnIfMostlyOutside } from "./overlap.js";
import { weightsFor } from "./weights.js";

const MEASURES = {
  count: { name: "streamline count" },
  length: { name: "streamline length", unit: "mm" },
  ends: { name: "streamline ends" },
  direction: { name: "streamline length by direction", unit: "mm", kind: "directionColor" },
} satisfies Record<string, VolumeMeaning>;

export const DENSITY_OPTIONS = {
  grid: option.of<Grid>()({
    help: "The grid of the map. Any will do, such as a finer one from `gridWithVoxelSize`.",
    defaultText: "the tractogram's reference",
  }),
  measure: option.choice(["count", "length", "ends", "direction"], {
    help: "What a voxel gets: the streamlines that cross it, each once; their length in it; their ends in it; or their length along x, y and z, as three frames.",
    default: "count",
  }),
  weights: option.of<ArrayLike<number>>()({
    help: "Each streamline counts by its weight here.",
    defaultText: "1 for each",
  }),
};

/** The options of `densityMap`. */
export interface DensityOptions extends OptionsOf<typeof DENSITY_OPTIONS>, ParallelOptions {}

interface Mapping {
  points: Float32Array;
  offsets: Uint32Array;
  weights: Float64Array;
  grid: Grid;
  measure: keyof typeof MEASURES;
  /** Chunk c adds to map c % n, and n chunks are a round. So no two threads share a map, and sums keep their order. */
  partials: Float32Array[];
}

/** This many threads can work at once, each at the cost of a map's memory. */
const PARTIAL_MAPS = 4;
const STREAMLINES_PER_CHUNK = 512;

const densityJob = defineJob<Mapping>(
  "density/density",
  ({ points, offsets, weights, grid, measure, partials }) => {
    const walk = new VoxelWalk(grid);
    const size = voxelCountOf(grid);
    const lastVisitor = new Uint32Array(measure === "count" ? size : 0);
    let map = partials[0];
    let line = 0;
    let point = 0;
    const visitors = {
      count(voxel: number): void {
        if (lastVisitor[voxel] !== line + 1) map[voxel] += weights[line];
        lastVisitor[voxel] = line + 1;
      },
      length(voxel: number, share: number): void {
        map[voxel] += weights[line] * share * stepBefore(points, point);
      },
      direction(voxel: number, share: number): void {
        for (let k = 0, at = 3 * point; k < 3; k++, at++)
          map[voxel + k * size] += weights[line] * share * Math.abs(points[at] - points[at - 3]);
      },
    };
    const addEnd = (end: number): void => {
      const voxel = walk.voxelOf(points, end);
      if (voxel >= 0) map[voxel] += weights[line];
    };
    return (start, end) => {
      map = partials[(start / STREAMLINES_PER_CHUNK) % partials.length];
      for (line = start; line < end; line++) {
        const first = offsets[line];
        const last = offsets[line + 1] - 1;
        if (first === last && measure === "count") addEnd(first);
        if (measure !== "ends")
          for (point = first + 1; point <= last; point++)
            walk.cross(points, point, visitors[measure]);
        else if (first <= last) [first, last].forEach(addEnd);
      }
    };
  },
);

/**
 * Maps where streamlines run: their count, their length in millimetres, or their ends in each voxel.
 * Segments are cut exactly at the voxels' faces, so the step size does not matter.
 *
 * @example
 * ```ts
 * const dti = await ax.fitDti(dwi, { mask });
 * const tracts = await ax.track(dti.eigvec1, { anisotropy: dti.fa, count: 500 });
 * await ax.densityMap(tracts, { measure: "length" });
 * ```
 */
export async function densityMap(
  tractogram: Tractogram,
  options: DensityOptions = {},
): Promise<Volume> {
  checkInstance("tractogram", tractogram, Tractogram);
  const settings = settle("densityMap", DENSITY_OPTIONS, options);
  const { measure } = settings;
  const chosen = settings.grid ?? tractogram.reference;
  if (!chosen)
    throw new InputError(
      "missing-reference",
      "These streamlines have no reference image, so give the grid of the map: a volume will do.",
    );
  const grid = checkGrid("grid", chosen);
  warnIfMostlyOutside(tractogram, grid, "the map", options);
  const weights = weightsFor(tractogram, settings.weights);
  const result = Volume.zeros({
    ...MEASURES[measure],
    ...grid,
    shape: measure === "direction" ? [...grid.shape, 3] : grid.shape,
  });
  const sum = result.data as Float32Array;
  const others = Math.min(PARTIAL_MAPS - 1, Math.floor(tractogram.length / STREAMLINES_PER_CHUNK));
  const partials = [
    sum,
    ...Array.from({ length: others }, () => sharedArray("float32", sum.length)),
  ];
  const parameters = {
    points: tractogram.points,
    offsets: tractogram.offsets,
    weights,
    grid,
    measure,
    partials,
  };
  const division = {
    count: tractogram.length,
    chunkSize: STREAMLINES_PER_CHUNK,
    chunksPerRound: partials.length,
  };
  await runJob(densityJob, { label: "Mapping streamlines", parameters, ...division }, options);
  for (const partial of partials.slice(1))
    for (let i = 0; i < sum.length; i++) if (partial[i] !== 0) sum[i] += partial[i];
  return result;
}
