import { fslToWorld, transpose3 } from "./affine.js";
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
  const r = target === "world" ? toWorld : transpose3(toWorld);
  if (volume.kind === "vector") return mixFrames(volume, r);
  const [from, to] = target === "world" ? [FSL_ORDER, WORLD_ORDER] : [WORLD_ORDER, FSL_ORDER];
  // R·D·Rᵀ, as a linear map of the six distinct entries.
  const mix = to.map(([i, j]) =>
    from.map(([k, l]) => r[i][k] * r[j][l] + (k === l ? 0 : r[i][l] * r[j][k])),
  );
  return mixFrames(volume, mix);
}

function mixFrames(volume: Volume, matrix: number[][]): Volume {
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
