import { InputError } from "../core/errors.js";
import { nearestOrthogonal } from "../math/dense.js";
import { cross, dot, norm, normalize, vec3, type Vec3 } from "../math/vector.js";
import { withWorldCodes, worldCodesOf } from "./world-codes.js";

/** A 4×4 matrix, as rows, whose last row is 0 0 0 1. */
export type Affine = readonly (readonly number[])[];

export function columnOf(affine: Affine, column: number): Vec3 {
  return vec3((row) => affine[row][column]);
}

export function affineFromColumns(x: Vec3, y: Vec3, z: Vec3, translation: Vec3): Affine {
  return [...[0, 1, 2].map((row) => [x[row], y[row], z[row], translation[row]]), [0, 0, 0, 1]];
}

/** Makes an affine that scales by the voxel size and puts voxel (0, 0, 0) at `origin`, both in millimetres. */
export function scalingAffine(voxelSize: Vec3, origin: Vec3 = [0, 0, 0]): Affine {
  const [x, y, z] = voxelSize;
  return affineFromColumns([x, 0, 0], [0, y, 0], [0, 0, z], origin);
}

export function determinant(affine: Affine): number {
  return dot(columnOf(affine, 0), cross(columnOf(affine, 1), columnOf(affine, 2)));
}

export function isInvertible(affine: Affine): boolean {
  const [x, y, z] = voxelSizeOf(affine);
  return affine.flat().every(Number.isFinite) && Math.abs(determinant(affine)) > 1e-6 * x * y * z;
}

/** A frozen copy of a valid affine. */
export function checkAffine(affine: Affine): Affine {
  const wellFormed =
    affine?.length === 4 &&
    affine.every((row: readonly number[]) => row?.length === 4) &&
    [0, 0, 0, 1].every((value, column) => affine[3][column] === value);
  if (!wellFormed || !isInvertible(affine)) {
    throw new InputError(
      "invalid-affine",
      `The affine ${JSON.stringify(affine)} is not usable. Give 4 rows of 4 finite numbers, ` +
        `the last being 0 0 0 1, with three independent axes.`,
    );
  }
  const copy = affine.map((row: readonly number[]) => Object.freeze(Array.from(row)));
  return withWorldCodes(Object.freeze(copy), worldCodesOf(affine));
}

/** The point that an affine maps `point` to. */
export function applyAffine(affine: Affine, point: Vec3): Vec3 {
  const [x, y, z] = applyLinear(affine, point);
  return [x + affine[0][3], y + affine[1][3], z + affine[2][3]];
}

/** Applies the upper left 3×3 part alone. */
export function applyLinear(matrix: Affine, [x, y, z]: Vec3): Vec3 {
  return vec3((row) => matrix[row][0] * x + matrix[row][1] * y + matrix[row][2] * z);
}

/** Multiplies affines into one that does them all. The last is applied first. */
export function composeAffines(...affines: Affine[]): Affine {
  const product = affines.reduce(
    (a, b) => a.map((row) => row.map((_, j) => row.reduce((sum, v, k) => sum + v * b[k][j], 0))),
    scalingAffine([1, 1, 1]),
  );
  // The outermost factor decides which world the product leads to.
  return withWorldCodes(product, worldCodesOf(affines[0]));
}

/** The affine that undoes the given one. */
export function invertAffine(affine: Affine): Affine {
  const [x, y, z, translation] = [0, 1, 2, 3].map((k) => columnOf(checkAffine(affine), k));
  const scale = 1 / determinant(affine);
  const rows = [cross(y, z), cross(z, x), cross(x, y)].map((row) => vec3((k) => row[k] * scale));
  return [...rows.map((row) => [...row, -dot(row, translation)]), [0, 0, 0, 1]];
}

export function voxelSizeOf(affine: Affine): Vec3 {
  return vec3((axis) => norm(columnOf(affine, axis)));
}

/** The 3×3 orthogonal matrix whose columns are the voxel axes in the world. It may mirror. */
export function rotationOf(affine: Affine): number[][] {
  const axes = [0, 1, 2].map((axis) => normalize(columnOf(affine, axis)));
  return nearestOrthogonal([0, 1, 2].map((row) => axes.map((axis) => axis[row])));
}

export function transpose3(matrix: Affine): number[][] {
  return [0, 1, 2].map((column) => [...columnOf(matrix, column)]);
}

/** The rotation from FSL's axes to the world's. FSL's are the voxel axes, with x negated if det > 0. */
export function fslToWorld(affine: Affine): number[][] {
  const sign = determinant(affine) > 0 ? -1 : 1;
  return rotationOf(affine).map(([x, y, z]) => [sign * x, y, z]);
}

const PERMUTATIONS: Vec3[] = [
  [0, 1, 2],
  [0, 2, 1],
  [1, 0, 2],
  [1, 2, 0],
  [2, 0, 1],
  [2, 1, 0],
];

/** Finds the world axis that each voxel axis runs most nearly along. No two are the same. */
export function nearestWorldAxes(affine: Affine): Vec3 {
  const axes = [0, 1, 2].map((axis) => normalize(columnOf(affine, axis)));
  const fit = (order: Vec3): number => order.reduce((sum, w, v) => sum + axes[v][w] ** 2, 0);
  return PERMUTATIONS.reduce((best, order) => (fit(order) > fit(best) ? order : best));
}

/** Tells where each voxel axis of an affine points, as a code such as "RAS" or "PSR". */
export function orientationOf(affine: Affine): string {
  return nearestWorldAxes(affine)
    .map((world, axis) => (affine[world][axis] > 0 ? "RAS" : "LPI")[world])
    .join("");
}

/** Gives each axis of an orientation code such as "LPS" its world axis, and whether it runs backward. */
export function parseOrientation(
  code: string,
): { world: number; isReversed: boolean }[] | undefined {
  const axes = [...String(code).toUpperCase()].map((letter) => "RASLPI".indexOf(letter));
  if (axes.length !== 3 || axes.includes(-1) || new Set(axes.map((axis) => axis % 3)).size < 3)
    return undefined;
  return axes.map((axis) => ({ world: axis % 3, isReversed: axis > 2 }));
}

/** Gives the affine of the same grid for voxel indices that start from 1, as in MATLAB and Julia. */
export function oneBasedAffine(affine: Affine): Affine {
  return composeAffines(checkAffine(affine), scalingAffine([1, 1, 1], [-1, -1, -1]));
}

/** Writes the first three rows as aligned lines of text. */
export function formatAffine(affine: Affine): string[] {
  return affine
    .slice(0, 3)
    .map((row) => row.map((value) => value.toFixed(4).padStart(10)).join(""));
}
