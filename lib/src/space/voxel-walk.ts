import { invertAffine } from "./affine.js";
import { spatialShape, type Grid } from "./grid.js";

/** Gets the part of a segment, from 0 to 1, that lies in a voxel. */
export type VoxelVisitor = (voxel: number, share: number) => void;

/** The nearest of `count` cells along an axis. */
export function cellAt(place: number, count: number): number {
  return place > 0 ? (place < count ? place | 0 : count - 1) : 0;
}

/** The share of a segment at which it leaves a cell. */
function exitFrom(cell: number, start: number, span: number): number {
  return span === 0 ? Infinity : (cell + (span > 0 ? 1 : 0) - start) / span;
}

/** Cuts the segments of streamlines at the faces of a grid's voxels (Amanatides and Woo 1987). */
export class VoxelWalk {
  private readonly toVoxel: Float64Array;
  private readonly shape: Int32Array;
  private readonly strides: Int32Array;
  /** The ends of the current segment in voxel coordinates, with a voxel's corner at a whole number. */
  private readonly from: Float64Array = new Float64Array(3);
  private readonly to: Float64Array = new Float64Array(3);

  /** Voxels are numbered with x fastest, as in a volume, or with z fastest. */
  constructor(grid: Grid, fastest: "x" | "z" = "x") {
    const [nx, ny, nz] = spatialShape(grid);
    this.strides = Int32Array.from(fastest === "x" ? [1, nx, nx * ny] : [ny * nz, nz, 1]);
    this.toVoxel = Float64Array.from(invertAffine(grid.affine).flat());
    this.shape = Int32Array.of(nx, ny, nz);
  }

  /** The voxel that holds a point, or −1. */
  voxelOf(points: Float32Array, point: number): number {
    return this.locate(points, point, this.from);
  }

  /** Visits the voxels between a point and the one before it, in order. Parts outside the grid are left out. */
  cross(points: Float32Array, point: number, visit: VoxelVisitor): void {
    const { from, to, shape } = this;
    const first = this.locate(points, point - 1, from);
    const last = this.locate(points, point, to);
    if (first >= 0 && first === last) return visit(first, 1);
    let now = 0;
    let end = 1;
    for (let axis = 0; axis < 3 && (first < 0 || last < 0); axis++) {
      const span = to[axis] - from[axis];
      if (span === 0 && !(from[axis] >= 0 && from[axis] < shape[axis])) return;
      if (span === 0) continue;
      now = Math.max(now, ((span > 0 ? 0 : shape[axis]) - from[axis]) / span);
      end = Math.min(end, ((span > 0 ? shape[axis] : 0) - from[axis]) / span);
    }
    if (now < end) this.march(now, end, visit);
  }

  /** Writes a point's voxel coordinates, plus ½, and gives its voxel or −1. */
  locate(points: Float32Array, point: number, out: Float64Array): number {
    const { toVoxel: m, shape, strides } = this;
    const px = points[3 * point];
    const py = points[3 * point + 1];
    const pz = points[3 * point + 2];
    const x = (out[0] = m[0] * px + m[1] * py + m[2] * pz + m[3] + 0.5);
    const y = (out[1] = m[4] * px + m[5] * py + m[6] * pz + m[7] + 0.5);
    const z = (out[2] = m[8] * px + m[9] * py + m[10] * pz + m[11] + 0.5);
    const isInside = x >= 0 && y >= 0 && z >= 0 && x < shape[0] && y < shape[1] && z < shape[2];
    return isInside ? (x | 0) * strides[0] + (y | 0) * strides[1] + (z | 0) * strides[2] : -1;
  }

  /** Visits the voxels along the located segment, between two shares of it that are inside the grid. */
  private march(now: number, end: number, visit: VoxelVisitor): void {
    const { from, to, shape, strides } = this;
    const dx = to[0] - from[0];
    const dy = to[1] - from[1];
    const dz = to[2] - from[2];
    let x = cellAt(from[0] + now * dx, shape[0]);
    let y = cellAt(from[1] + now * dy, shape[1]);
    let z = cellAt(from[2] + now * dz, shape[2]);
    let exitX = exitFrom(x, from[0], dx);
    let exitY = exitFrom(y, from[1], dy);
    let exitZ = exitFrom(z, from[2], dz);
    for (;;) {
      let until = exitX < exitY ? exitX : exitY;
      if (exitZ < until) until = exitZ;
      if (end < until) until = end;
      if (until > now) {
        visit(x * strides[0] + y * strides[1] + z * strides[2], until - now);
        now = until;
      }
      if (until === end) return;
      if (until === exitX) exitX = exitFrom((x += dx > 0 ? 1 : -1), from[0], dx);
      else if (until === exitY) exitY = exitFrom((y += dy > 0 ? 1 : -1), from[1], dy);
      else exitZ = exitFrom((z += dz > 0 ? 1 : -1), from[2], dz);
    }
  }
}
