import { InputError } from "../core/errors.js";
import { fslToWorld, rotationOf, scalingAffine, transpose3, type Affine } from "./affine.js";
import { Volume, type VectorAxes, type VolumeMeaning } from "./volume.js";

/** The row and column of the tensor's entry in each frame. */
export type Order = readonly (readonly [number, number])[];

// prettier-ignore
export const WORLD_ORDER: Order = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];
/** The upper triangle by rows, as FSL and ITK have it. */
// prettier-ignore
export const UPPER_ORDER: Order = [[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]];
/** The lower triangle by rows, as NIfTI's symmetric matrices have it. */
// prettier-ignore
export const LOWER_ORDER: Order = [[0, 0], [1, 0], [1, 1], [2, 0], [2, 1], [2, 2]];

/** A length may differ from 1 by this much, which is enough for unit vectors that were stored as bytes. */
const UNIT_TOLERANCE = 0.01;

const TO_WORLD: Record<VectorAxes, (affine: Affine) => Affine> = {
  world: () => scalingAffine([1, 1, 1]),
  fsl: fslToWorld,
  voxel: rotationOf,
  lps: () => scalingAffine([-1, -1, 1]),
};

export function hasAxes({ kind }: VolumeMeaning): boolean {
  return kind === "vector" || kind === "tensor";
}

/** Whether a volume that is not declared as vectors has three frames, and in each voxel a unit vector or none. */
export function looksLikeDirections({ kind, data, frameCount, voxelCount }: Volume): boolean {
  if (kind !== "scalar" || frameCount !== 3) return false;
  let found = false;
  for (let voxel = 0; voxel < voxelCount; voxel++) {
    const length = Math.hypot(data[voxel], data[voxel + voxelCount], data[voxel + 2 * voxelCount]);
    if (length && Math.abs(length - 1) > UNIT_TOLERANCE) return false;
    found ||= length > 0;
  }
  return found;
}

/** MRtrix3, which works in world axes, puts the diagonal first. The others do not. */
export function usualOrder(axes: VectorAxes): Order {
  return axes === "world" ? WORLD_ORDER : UPPER_ORDER;
}

/** Re-expresses vectors or tensors as they are held in memory. Other volumes are unchanged. */
export function toWorldAxes(
  volume: Volume,
  axes: VectorAxes,
  order: Order = usualOrder(axes),
): Volume {
  if (!hasAxes(volume) || (axes === "world" && order === WORLD_ORDER)) return volume;
  return rotateValues(
    volume,
    TO_WORLD[axes](volume.affine)
      .slice(0, 3)
      .map((row) => row.slice(0, 3)),
    order,
  );
}

/** Undoes `toWorldAxes`. */
export function fromWorldAxes(
  volume: Volume,
  axes: VectorAxes,
  order: Order = usualOrder(axes),
): Volume {
  if (!hasAxes(volume) || (axes === "world" && order === WORLD_ORDER)) return volume;
  return rotateValues(volume, transpose3(TO_WORLD[axes](volume.affine)), WORLD_ORDER, order);
}

/** Re-expresses a vector or tensor volume in FSL's axes and order, or back. Others are unchanged. */
export function convertVectorAxes(volume: Volume, target: "fsl" | "world"): Volume {
  return target === "world" ? toWorldAxes(volume, "fsl") : fromWorldAxes(volume, "fsl");
}

/** Turns each voxel's vector or tensor by a 3×3 rotation. Other volumes are unchanged. */
export function rotateValues(
  volume: Volume,
  r: Affine,
  from: Order = WORLD_ORDER,
  to: Order = WORLD_ORDER,
): Volume {
  if (volume.kind === "vector") return mixFrames(volume, r);
  if (volume.kind === "directionColor") {
    throw new InputError(
      "invalid-argument",
      "A direction-coloured map has lost its signs, so it cannot be turned. Transform the vectors or the tensor.",
    );
  }
  if (volume.kind !== "tensor") return volume;
  // R·D·Rᵀ, as a linear map of the six distinct entries.
  return mixFrames(
    volume,
    to.map(([i, j]) => from.map(([k, l]) => r[i][k] * r[j][l] + (k === l ? 0 : r[i][l] * r[j][k]))),
  );
}

function mixFrames(volume: Volume, matrix: Affine): Volume {
  const { data, voxelCount } = volume;
  const dataType = volume.dataType === "float64" ? "float64" : "float32";
  const result = Volume.zeros({ ...volume, dataType });
  matrix.forEach((row, frame) => {
    for (let voxel = 0; voxel < voxelCount; voxel++) {
      let sum = 0;
      for (let k = 0; k < row.length; k++) sum += row[k] * data[k * voxelCount + voxel];
      result.data[frame * voxelCount + voxel] = sum;
    }
  });
  return result;
}
