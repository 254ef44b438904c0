// Cuts streamlines at the faces of voxels. A first pass bounds each one's entries, so that the second can
// write them in place.
import { nearestAxis, type AxisIndex } from "../../math/nearest-axis.js";
import { defineJob, type Job } from "../../parallel/job.js";
import { invertAffine, scalingAffine } from "../../space/affine.js";
import { spatialShape, type Grid } from "../../space/grid.js";
import { cellAt, VoxelWalk } from "../../space/voxel-walk.js";
import type { Entries } from "../operators/tables.js";

export interface Batch {
  points: Float32Array;
  offsets: Uint32Array;
  grid: Grid;
  /** The first pass writes the most entries that each streamline can have, and the second those that it has. */
  counts: Uint32Array;
  /** It is 1 for each streamline that has a point outside the grid. */
  leaves: Uint8Array;
}

export interface Cutting extends Batch {
  /** Where each streamline's entries go. */
  starts: Uint32Array;
  entries: Entries;
  firstColumn: number;
  axes: AxisIndex;
  isInVoxels: boolean;
}

export const boundJob: Job<Batch> = defineJob<Batch>(
  "voxelize/bound",
  ({ points, offsets, grid, counts, leaves }) => {
    const walk = new VoxelWalk(grid);
    const [nx, ny, nz] = spatialShape(grid);
    const place = new Float64Array(3);
    return (start, end) => {
      for (let line = start; line < end; line++) {
        let count = 1;
        let previous = -1;
        for (let point = offsets[line], x = 0, y = 0, z = 0; point < offsets[line + 1]; point++) {
          const voxel = walk.locate(points, point, place);
          if (voxel >= 0 && voxel === previous) continue;
          if (voxel < 0) leaves[line] = 1;
          const i = cellAt(place[0], nx);
          const j = cellAt(place[1], ny);
          const k = cellAt(place[2], nz);
          // Each face that the segment crosses can start an entry.
          if (point > offsets[line]) count += Math.abs(i - x) + Math.abs(j - y) + Math.abs(k - z);
          x = i;
          y = j;
          z = k;
          previous = voxel;
        }
        counts[line] = count;
      }
    };
  },
);

/** A piece under this share of its segment comes of rounding at a face or an edge, and is no visit. */
const SLIVER = 1e-9;

export const cutJob: Job<Cutting> = defineJob<Cutting>("voxelize/cut", (cutting) => {
  const { points, offsets, grid, counts, starts, firstColumn, axes } = cutting;
  const { rows, columns, indices, weights } = cutting.entries;
  const walk = new VoxelWalk(grid, "z");
  const toSpace = Float64Array.from(
    (cutting.isInVoxels ? invertAffine(grid.affine) : scalingAffine([1, 1, 1])).flat(),
  );
  // These hold x, y, z and the length of the segment, and of the streamline's way through the voxel so far.
  const segment = new Float64Array(4);
  const way = new Float64Array(4);
  let current = -1;
  let at = 0;
  let limit = 0;
  let column = 0;

  const leave = (): void => {
    if (way[3] > 0) {
      rows[at] = current;
      columns[at] = column;
      indices[at] = axes.axes.length > 3 ? nearestAxis(axes, way) : 0;
      weights[at++] = way[3];
    }
    way[0] = way[1] = way[2] = way[3] = 0;
  };
  const visit = (voxel: number, share: number): void => {
    if (voxel !== current) {
      if (share < SLIVER || (way[3] > 0 && at + 1 === limit)) return;
      leave();
      current = voxel;
    }
    way[0] += share * segment[0];
    way[1] += share * segment[1];
    way[2] += share * segment[2];
    way[3] += share * segment[3];
  };
  return (start, end) => {
    for (let line = start; line < end; line++) {
      at = starts[line];
      limit = at + counts[line];
      column = firstColumn + line;
      for (let point = offsets[line] + 1; point < offsets[line + 1]; point++) {
        const dx = points[3 * point] - points[3 * point - 3];
        const dy = points[3 * point + 1] - points[3 * point - 2];
        const dz = points[3 * point + 2] - points[3 * point - 1];
        const x = toSpace[0] * dx + toSpace[1] * dy + toSpace[2] * dz;
        const y = toSpace[4] * dx + toSpace[5] * dy + toSpace[6] * dz;
        const z = toSpace[8] * dx + toSpace[9] * dy + toSpace[10] * dz;
        segment[0] = x;
        segment[1] = y;
        segment[2] = z;
        segment[3] = Math.sqrt(x * x + y * y + z * z);
        if (segment[3] > 0 && segment[3] < Infinity) walk.cross(points, point, visit);
      }
      leave();
      current = -1;
      counts[line] = at - starts[line];
    }
  };
});
