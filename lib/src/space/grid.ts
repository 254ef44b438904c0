import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { distance, vec3, type Vec3 } from "../math/vector.js";
import { applyAffine, orientationOf, voxelSizeOf, type Affine } from "./affine.js";

/** A lattice of voxels in the world. Every volume and header is one. */
export interface Grid {
  /** The first three entries are the numbers of voxels. */
  readonly shape: readonly number[];
  /** From 0-based voxel indices to world RAS+ millimetres. */
  readonly affine: Affine;
}

/** In voxels. Header rounding moves a corner by far less; any real misplacement by more. */
const SAME_POSITION = 0.01;

export function spatialShape({ shape }: Grid): Vec3 {
  return vec3((axis) => shape[axis]);
}

export function voxelCountOf({ shape }: Grid): number {
  return shape[0] * shape[1] * shape[2];
}

export function voxelAt({ shape }: Grid, index: number): Vec3 {
  const [nx, ny] = shape;
  return [index % nx, Math.floor(index / nx) % ny, Math.floor(index / (nx * ny))];
}

export function describeGrid({ shape, affine }: Grid): string {
  const size = voxelSizeOf(affine).map((side) => formatNumber(side, 3));
  return `${shape.slice(0, 3).join("×")} voxels of ${size.join("×")} mm, ${orientationOf(affine)}`;
}

/** Refuses two inputs whose voxels are not at the same places. */
export function checkSameGrid(name: string, grid: Grid, otherName: string, other: Grid): void {
  const sameShape = [0, 1, 2].every((axis) => grid.shape[axis] === other.shape[axis]);
  let gap = 0;
  for (let corner = 0; corner < 8; corner++) {
    const voxel = vec3((axis) => ((corner >> axis) & 1) * grid.shape[axis] - 0.5);
    gap = Math.max(
      gap,
      distance(applyAffine(grid.affine, voxel), applyAffine(other.affine, voxel)),
    );
  }
  if (sameShape && gap <= SAME_POSITION * Math.min(...voxelSizeOf(other.affine))) return;
  const cause = sameShape
    ? `their affines differ, putting the same voxel up to ${formatNumber(gap, 3)} mm apart`
    : "their shapes differ";
  throw new InputError(
    "grid-mismatch",
    `${name} (${describeGrid(grid)}) does not fit ${otherName} (${describeGrid(other)}): ` +
      `${cause}. Use one made from this scan, or resample it to the scan's grid.`,
  );
}
