import type { Vec3 } from "../math/vector.js";
import { invertAffine } from "./affine.js";
import { spatialShape, type Grid } from "./grid.js";

/** Gets the part of a segment, from 0 to 1, that lies in a voxel. */
export type VoxelVisitor = (voxel: number, share: number) => void;

/** Cuts the segments of streamlines at the faces of a grid's voxels (Amanatides and Woo 1987). */
export class VoxelWalk {
  private readonly toVoxel: Float64Array;
  private readonly shape: Vec3;
  /** Along each axis, with a voxel's corner at a whole number. */
  private readonly from: Float64Array = new Float64Array(3);
  private readonly to: Float64Array = new Float64Array(3);
  private readonly cell: Int32Array = new Int32Array(3);
  /** The share of the segment at which it meets the next face. */
  private readonly next: Float64Array = new Float64Array(3);

  constructor(grid: Grid) {
    this.toVoxel = Float64Array.from(invertAffine(grid.affine).flat());
    this.shape = spatialShape(grid);
  }

  /** A point's voxel coordinates, plus ½. */
  locate(points: Float32Array, point: number, out: Float64Array): void {
    const m = this.toVoxel;
    for (let axis = 0, row = 0; axis < 3; axis++, row += 4)
      out[axis] =
        m[row] * points[3 * point] +
        m[row + 1] * points[3 * point + 1] +
        m[row + 2] * points[3 * point + 2] +
        m[row + 3] +
        0.5;
  }

  /** The voxel that holds a point, or −1. */
  voxelOf(points: Float32Array, point: number): number {
    const { from, shape } = this;
    this.locate(points, point, from);
    for (let axis = 0; axis < 3; axis++)
      if (!(from[axis] >= 0 && from[axis] < shape[axis])) return -1;
    return (from[0] | 0) + shape[0] * ((from[1] | 0) + shape[1] * (from[2] | 0));
  }

  /** Visits the voxels between a point and the one before it, in order. Parts outside the grid are left out. */
  cross(points: Float32Array, point: number, visit: VoxelVisitor): void {
    const { from, to, cell, next, shape } = this;
    this.locate(points, point - 1, from);
    this.locate(points, point, to);
    let now = 0;
    let end = 1;
    for (let axis = 0; axis < 3; axis++) {
      const span = (to[axis] -= from[axis]);
      if (span === 0 && !(from[axis] >= 0 && from[axis] < shape[axis])) return;
      if (span === 0) continue;
      now = Math.max(now, ((span > 0 ? 0 : shape[axis]) - from[axis]) / span);
      end = Math.min(end, ((span > 0 ? shape[axis] : 0) - from[axis]) / span);
    }
    if (!(now < end)) return;
    for (let axis = 0; axis < 3; axis++) {
      cell[axis] = Math.max(0, Math.min(shape[axis] - 1, Math.floor(from[axis] + now * to[axis])));
      next[axis] = this.exitAlong(axis);
    }
    for (;;) {
      const axis = next[0] <= next[1] && next[0] <= next[2] ? 0 : next[1] <= next[2] ? 1 : 2;
      const until = Math.min(end, next[axis]);
      if (until > now) visit(cell[0] + shape[0] * (cell[1] + shape[1] * cell[2]), until - now);
      if (until === end) return;
      now = Math.max(now, until);
      cell[axis] += to[axis] > 0 ? 1 : -1;
      next[axis] = this.exitAlong(axis);
    }
  }

  private exitAlong(axis: number): number {
    const span = this.to[axis];
    return span === 0 ? Infinity : (this.cell[axis] + (span > 0 ? 1 : 0) - this.from[axis]) / span;
  }
}
