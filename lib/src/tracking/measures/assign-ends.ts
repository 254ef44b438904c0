import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import { sharedArray, type NumericArray } from "../../core/memory.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { rangeOf } from "../../math/arrays.js";
import { norm, vectorAt } from "../../math/vector.js";
import { defineJob } from "../../parallel/job.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";
import { applyLinear, invertAffine } from "../../space/affine.js";
import { checkGrid, type Grid } from "../../space/grid.js";
import { Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import { VoxelWalk } from "../../space/voxel-walk.js";
import { warnIfMostlyOutside } from "./overlap.js";

export const ASSIGNMENT_OPTIONS = {
  searchRadius: option.number({
    help: "An end takes the label of the nearest labelled voxel centre within this distance. At 0, only its own voxel counts.",
    unit: "mm",
    min: 0,
    default: 4,
  }),
};

/** The options of `assignEnds`. */
export interface AssignmentOptions extends OptionsOf<typeof ASSIGNMENT_OPTIONS>, ParallelOptions {}

interface Search {
  points: Float32Array;
  offsets: Uint32Array;
  labels: NumericArray;
  grid: Grid;
  radius: number;
  /** It lists the offsets i, j, k and the distance in millimetres of each voxel that may be in reach, nearest first. */
  around: Float64Array;
  /** The farthest that a point lies from the centre of its voxel. */
  slack: number;
  assignments: Uint32Array;
}

/** A longer list of neighbours would fill the memory. */
const MOST_OFFSETS = 1e7;

const assignJob = defineJob<Search>(
  "assign-ends/assign",
  ({ points, offsets, labels, grid, radius, around, slack, assignments }) => {
    const walk = new VoxelWalk(grid);
    const [nx, ny, nz] = grid.shape;
    const place = new Float64Array(3);
    const labelNear = (point: number): number => {
      const own = walk.voxelOf(points, point);
      if (own >= 0 && (labels[own] > 0 || radius === 0)) return labels[own];
      walk.locate(points, point, place);
      let label = 0;
      let nearest = radius;
      for (let at = 0; at < around.length && around[at + 3] - slack < nearest; at += 4) {
        const i = Math.floor(place[0]) + around[at];
        const j = Math.floor(place[1]) + around[at + 1];
        const k = Math.floor(place[2]) + around[at + 2];
        if (!(
          i >= 0 &&
          j >= 0 &&
          k >= 0 &&
          i < nx &&
          j < ny &&
          k < nz &&
          labels[i + nx * (j + ny * k)] > 0
        ))
          continue;
        const distance = norm(
          applyLinear(grid.affine, [i + 0.5 - place[0], j + 0.5 - place[1], k + 0.5 - place[2]]),
        );
        if (distance < nearest) {
          label = labels[i + nx * (j + ny * k)];
          nearest = distance;
        }
      }
      return label;
    };
    return (start, end) => {
      for (let line = start; line < end; line++) {
        if (offsets[line + 1] - offsets[line] < 2) continue;
        assignments[2 * line] = labelNear(offsets[line]);
        assignments[2 * line + 1] = labelNear(offsets[line + 1] - 1);
      }
    };
  },
);

function offsetsWithin({ affine, shape }: Grid, radius: number): Pick<Search, "around" | "slack"> {
  const slack = Math.max(
    ...[1, -1].flatMap((y) => [1, -1].map((z) => norm(applyLinear(affine, [0.5, y / 2, z / 2])))),
  );
  const [reachI, reachJ, reachK] = [0, 1, 2].map((axis) =>
    Math.min(
      shape[axis] + 1,
      Math.ceil(radius * norm(vectorAt(invertAffine(affine)[axis], 0)) + 0.5),
    ),
  );
  if (8 * reachI * reachJ * reachK > MOST_OFFSETS)
    throw new InputError(
      "invalid-option",
      `A searchRadius of ${radius} mm spans millions of this parcellation's voxels. Give a smaller one.`,
    );
  const offsets: number[][] = [];
  for (let k = -reachK; k <= reachK; k++)
    for (let j = -reachJ; j <= reachJ; j++)
      for (let i = -reachI; i <= reachI; i++)
        offsets.push([i, j, k, norm(applyLinear(affine, [i, j, k]))]);
  const near = offsets.filter((offset) => offset[3] < radius + slack).sort((a, b) => a[3] - b[3]);
  return { around: Float64Array.from(near.flat()), slack };
}

function checkParcellation(parcellation: Volume): void {
  checkInstance("parcellation", parcellation, Volume);
  const { min, max, areWhole, nonFinite } = rangeOf(parcellation.data);
  const fault = [
    parcellation.frameCount > 1 && `has ${formatCount(parcellation.frameCount, "frame")}`,
    (!areWhole || nonFinite > 0) &&
      `has values that are not whole, such as ${formatNumber(parcellation.data.find((value) => !Number.isInteger(value)) ?? NaN)}. If it was resampled, do that again with interpolation: "nearest"`,
    (min < 0 || max >= 2 ** 32) && `has values from ${min} to ${max}`,
    max <= 0 && "is all zero",
  ].find(Boolean);
  if (fault)
    throw new InputError(
      "invalid-parcellation",
      `A parcellation is one frame of positive whole labels, with 0 for none, but ${parcellation.name || "this one"} ${fault}.`,
    );
}

/**
 * Finds the labels at the two ends of each streamline, and gives them in pairs. A label is 0 where
 * none is in reach, and for a streamline of under two points. The parcellation may be on any grid.
 */
export async function assignEnds(
  tractogram: Tractogram,
  parcellation: Volume,
  options: AssignmentOptions = {},
): Promise<Uint32Array> {
  checkInstance("tractogram", tractogram, Tractogram);
  checkParcellation(parcellation);
  const radius = settle("assignEnds", ASSIGNMENT_OPTIONS, options).searchRadius;
  const grid = checkGrid("parcellation", parcellation);
  const { points, offsets, length } = tractogram;
  const assignments = sharedArray("uint32", 2 * length);
  const parameters = {
    points,
    offsets,
    labels: parcellation.data,
    grid,
    radius,
    ...offsetsWithin(grid, radius),
    assignments,
  };
  await runJob(
    assignJob,
    { label: "Assigning ends", parameters, count: length, chunkSize: 512 },
    options,
  );
  const isAssigned = (line: number): boolean =>
    assignments[2 * line] > 0 && assignments[2 * line + 1] > 0;
  let firstAssigned = 0;
  while (firstAssigned < length && !isAssigned(firstAssigned)) firstAssigned++;
  if (length > 0 && firstAssigned === length)
    warn(
      "No streamline has both ends in a region. Are the parcellation and the streamlines in the same space? If they are, raise searchRadius.",
      options,
    );
  else warnIfMostlyOutside(tractogram, grid, parcellation.name || "the parcellation", options);
  return assignments;
}
