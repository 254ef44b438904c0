import { vec3, type Vec3 } from "../math/vector.js";
import {
  affineFromColumns,
  columnOf,
  determinant,
  rotationOf,
  voxelSizeOf,
  type Affine,
} from "./affine.js";

/** NIfTI's way to store an affine without shear (nifti1.h, "method 2"). */
export interface Qform {
  /** The parts b, c and d of a unit quaternion whose a is not negative. */
  quaternion: Vec3;
  voxelSize: Vec3;
  /** This is −1 if the third axis is mirrored before the rotation. */
  qfac: 1 | -1;
  offset: Vec3;
}

/** Converts NIfTI's quaternion form to an affine. `epsilon` is the relative precision in which the quaternion was stored. */
export function qformToAffine(
  { quaternion, voxelSize, qfac, offset }: Qform,
  epsilon: number = Number.EPSILON,
): Affine {
  const squared = quaternion.reduce((sum, part) => sum + part * part, 0);
  // At a half turn, rounding of b, c and d would otherwise pass for a tilt.
  const isHalfTurn = 1 - squared < 3 * epsilon;
  const a = isHalfTurn ? 0 : Math.sqrt(1 - squared);
  const [b, c, d] = quaternion.map((part) => (isHalfTurn ? part / Math.sqrt(squared) : part));
  const axes: Vec3[] = [
    [a * a + b * b - c * c - d * d, 2 * (b * c + a * d), 2 * (b * d - a * c)],
    [2 * (b * c - a * d), a * a + c * c - b * b - d * d, 2 * (c * d + a * b)],
    [2 * (b * d + a * c), 2 * (c * d - a * b), a * a + d * d - b * b - c * c],
  ];
  const [x, y, z] = axes.map((axis, k) =>
    vec3((i) => axis[i] * voxelSize[k] * (k === 2 ? qfac : 1)),
  );
  return affineFromColumns(x, y, z, offset);
}

/** Converts an affine to NIfTI's quaternion form. Shear, which a qform cannot hold, is dropped. */
export function affineToQform(affine: Affine): Qform {
  const qfac = determinant(affine) < 0 ? -1 : 1;
  const r = rotationOf(affine).map(([x, y, z]) => [x, y, qfac * z]);
  // Row i is 4·qᵢ·q. The row with the largest diagonal entry divides best (Shepperd 1978).
  const rows = [
    [1 + r[0][0] + r[1][1] + r[2][2], r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]],
    [r[2][1] - r[1][2], 1 + r[0][0] - r[1][1] - r[2][2], r[0][1] + r[1][0], r[0][2] + r[2][0]],
    [r[0][2] - r[2][0], r[0][1] + r[1][0], 1 - r[0][0] + r[1][1] - r[2][2], r[1][2] + r[2][1]],
    [r[1][0] - r[0][1], r[0][2] + r[2][0], r[1][2] + r[2][1], 1 - r[0][0] - r[1][1] + r[2][2]],
  ];
  const best = rows[[0, 1, 2, 3].reduce((i, j) => (rows[j][j] > rows[i][i] ? j : i))];
  const scale = (best[0] < 0 ? -1 : 1) / Math.hypot(...best);
  return {
    quaternion: vec3((k) => best[k + 1] * scale),
    voxelSize: voxelSizeOf(affine),
    qfac,
    offset: columnOf(affine, 3),
  };
}
