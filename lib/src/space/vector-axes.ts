import { InputError } from "../core/errors.js";
import { fslToWorld, transpose3, type Affine } from "./affine.js";
import { Volume } from "./volume.js";

type Order = readonly (readonly [number, number])[];

// prettier-ignore
const WORLD_ORDER: Order = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];
// prettier-ignore
const FSL_ORDER: Order = [[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]];

/** Re-expresses a vector or tensor volume in FSL's axes and order, or back. Others are unchanged. */
export function convertVectorAxes(volume: Volume, target: "fsl" | "world"): Volume {
  if (volume.kind !== "vector" && volume.kind !== "tensor") return volume;
  const toWorld = fslToWorld(volume.affine);
  return target === "world"
    ? rotateValues(volume, toWorld, FSL_ORDER)
    : rotateValues(volume, transpose3(toWorld), WORLD_ORDER, FSL_ORDER);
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
