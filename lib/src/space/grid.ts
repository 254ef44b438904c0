import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { advice } from "../core/wording.js";
import { distance, normalize, vec3, type Vec3 } from "../math/vector.js";
import {
  affineFromColumns,
  applyAffine,
  checkAffine,
  columnOf,
  orientationOf,
  voxelSizeOf,
  type Affine,
} from "./affine.js";

/** A lattice of voxels in the world. Every volume and header is one. */
export interface Grid {
  /** The first three entries are the numbers of voxels. */
  readonly shape: readonly number[];
  /** The matrix from 0-based voxel indices to world RAS+ millimetres. */
  readonly affine: Affine;
}

/** Corners within this many voxels are at the same place. Header rounding moves one by far less, and any real misplacement by more. */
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

/** The eight outer corners, in world millimetres. */
export function cornersOf({ shape, affine }: Grid): Vec3[] {
  return Array.from({ length: 8 }, (_, corner) =>
    applyAffine(
      affine,
      vec3((axis) => ((corner >> axis) & 1) * shape[axis] - 0.5),
    ),
  );
}

/** How far, at most, another affine would move a corner of the grid, in millimetres. */
export function cornerGap(grid: Grid, other: Affine): number {
  const moved = cornersOf({ shape: grid.shape, affine: other });
  return Math.max(...cornersOf(grid).map((corner, i) => distance(corner, moved[i])));
}

/** Refuses two inputs whose voxels are not at the same places. */
export function checkSameGrid(
  name: string,
  grid: Grid,
  otherName: string,
  other: Grid,
  remedy: string = `Use one made from this scan, or put it on the scan's grid with ${advice({ cell: "resampleVolume", command: "axonlab convert --reference" })}.`,
): void {
  const sameShape = [0, 1, 2].every((axis) => grid.shape[axis] === other.shape[axis]);
  const gap = cornerGap(grid, other.affine);
  if (sameShape && gap <= SAME_POSITION * Math.min(...voxelSizeOf(other.affine))) return;
  const cause = sameShape
    ? `their affines differ, putting the same voxel up to ${formatNumber(gap, 3)} mm apart`
    : "their shapes differ";
  throw new InputError(
    "grid-mismatch",
    `${name} (${describeGrid(grid)}) does not fit ${otherName} (${describeGrid(other)}): ` +
      `${cause}. ${remedy}`,
  );
}

/** A frozen copy of a grid's geometry, without its frames or whatever else carries it. */
export function checkGrid(name: string, grid: Grid): Grid {
  if (!grid?.shape || !grid.affine) {
    throw new InputError(
      "invalid-argument",
      `${name} must have a shape and an affine, as a volume or a header has.`,
    );
  }
  return Object.freeze({
    shape: checkShape(grid.shape.slice(0, 3)),
    affine: checkAffine(grid.affine),
  });
}

export function checkShape(shape: readonly number[]): readonly number[] {
  if (shape?.length >= 3 && shape.every((side) => Number.isInteger(side) && side >= 1))
    return Object.freeze([...shape]);
  throw new InputError(
    "invalid-shape",
    `The shape ${JSON.stringify(shape)} must list at least three positive whole numbers.`,
  );
}

/** FreeSurfer places a grid by its axes, each a voxel long, and by the world position of voxel shape/2. */
export function affineFromCentre(
  shape: readonly number[],
  [x, y, z]: readonly Vec3[],
  centre: Vec3,
): Affine {
  const origin = vec3((k) => centre[k] - (x[k] * shape[0] + y[k] * shape[1] + z[k] * shape[2]) / 2);
  return affineFromColumns(x, y, z, origin);
}

/** The parts from which `affineFromCentre` rebuilds a grid. */
export function freesurferGeometry({ shape, affine }: Grid): {
  voxelSize: Vec3;
  axes: Vec3[];
  centre: Vec3;
} {
  const axes = [0, 1, 2].map((axis) => normalize(columnOf(affine, axis)));
  return {
    voxelSize: voxelSizeOf(affine),
    axes,
    centre: applyAffine(
      affine,
      vec3((k) => shape[k] / 2),
    ),
  };
}

/** Gives the affine from a grid's voxel indices to FreeSurfer's tkreg (surface) coordinates, which have LIA axes and are centred on the grid. */
export function tkregAffine(grid: Grid): Affine {
  const [dx, dy, dz] = voxelSizeOf(checkGrid("grid", grid).affine);
  return affineFromCentre(
    grid.shape,
    [
      [-dx, 0, 0],
      [0, 0, -dy],
      [0, dz, 0],
    ],
    [0, 0, 0],
  );
}
