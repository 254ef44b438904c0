import { sharedArray } from "../../core/memory.js";
import { normalize, vectorAt, type Vec3 } from "../../math/vector.js";
import { invertAffine, type Affine } from "../../space/affine.js";
import { voxelCountOf } from "../../space/grid.js";
import type { Peaks } from "../../space/peaks.js";
import { GO_ON, StopReason } from "../stop-reasons.js";

/** The peaks that may be followed, as unit vectors: those of voxel v are from `starts[v]` to `starts[v + 1]`. */
export interface PeakField {
  starts: Uint32Array;
  vectors: Float32Array;
}

/** Lays peaks out for the steppers. Voxels that are left without a peak get a barrier. */
export function packPeaks(peaks: Peaks, minAmplitude: number, barriers: Uint8Array): PeakField {
  const size = voxelCountOf(peaks);
  const starts = sharedArray("uint32", size + 1);
  // Pages that are never written take no memory.
  const vectors = sharedArray("float32", 3 * size * peaks.length);
  const maps = peaks.vectors.map(({ data }) => data);
  const amplitudes = peaks.givenAmplitudes?.map(({ data }) => data);
  let end = 0;
  for (let voxel = 0; voxel < size; voxel++) {
    for (let k = 0; k < maps.length && barriers[voxel] === GO_ON; k++) {
      const x = maps[k][voxel];
      const y = maps[k][voxel + size];
      const z = maps[k][voxel + 2 * size];
      const length = Math.sqrt(x * x + y * y + z * z);
      if (!(
        length > 0 &&
        length < Infinity &&
        (amplitudes ? amplitudes[k][voxel] : length) >= minAmplitude
      ))
        continue;
      vectors[end++] = x / length;
      vectors[end++] = y / length;
      vectors[end++] = z / length;
    }
    starts[voxel + 1] = end;
    if (end === starts[voxel] && barriers[voxel] === GO_ON)
      barriers[voxel] = StopReason.noDirection;
  }
  return { starts, vectors: vectors.subarray(0, end) };
}

/** Where in `vectors` the voxel's peak that is most nearly along a direction starts; −1 if it has none. */
export function nearestPeak(
  { starts, vectors }: PeakField,
  voxel: number,
  x: number,
  y: number,
  z: number,
): number {
  let nearest = -1;
  let best = -1;
  for (let at = starts[voxel], end = starts[voxel + 1]; at < end; at += 3) {
    const cosine = Math.abs(x * vectors[at] + y * vectors[at + 1] + z * vectors[at + 2]);
    if (cosine <= best) continue;
    best = cosine;
    nearest = at;
  }
  return nearest;
}

/** Gives the voxel axis along which no peak runs at all, if there is one. If there are two, that with fewer voxels is taken. */
export function flatAxisOf(
  { vectors }: PeakField,
  shape: Vec3,
  affine: Affine,
): number | undefined {
  const normals = invertAffine(affine)
    .slice(0, 3)
    .map((row) => normalize(vectorAt(row, 0)));
  const isFlat = (axis: number): boolean => {
    const [x, y, z] = normals[axis];
    for (let at = 0; at < vectors.length; at += 3)
      if (Math.abs(x * vectors[at] + y * vectors[at + 1] + z * vectors[at + 2]) > 1e-4)
        return false;
    return true;
  };
  return [2, 1, 0].sort((a, b) => shape[a] - shape[b]).find(isFlat);
}
