import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { sharedArray } from "../core/memory.js";
import { rangeOf } from "../math/arrays.js";
import { cross, normalize, vectorAt, type Vec3 } from "../math/vector.js";
import { columnOf, invertAffine, type Affine } from "../space/affine.js";
import { spatialShape, voxelCountOf } from "../space/grid.js";
import type { Peaks } from "../space/peaks.js";
import { Volume } from "../space/volume.js";
import { GO_ON, StopReason } from "./stop-reasons.js";

/** The peaks that may be followed, as unit vectors: those of voxel v are from `starts[v]` to `starts[v + 1]`. */
export interface PeakField {
  starts: Uint32Array;
  vectors: Float32Array;
}

/** Voxels that are left without a peak get a barrier. */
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

/** The voxel axis along which no peak runs at all, if there is one. Of two, the one with the fewest voxels. */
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

/** The voxel axis that a map of angles lies across: that of a single slice, else the coarsest. */
export function angleAxisOf({ shape, voxelSize }: Volume): number {
  const single = shape.slice(0, 3).lastIndexOf(1);
  return single >= 0
    ? single
    : voxelSize.findLastIndex((side) => side > (1 - 1e-4) * Math.max(...voxelSize));
}

/** A map of angles θ as the vectors (cos θ, sin θ) on the two other axes: radians if all are within ±π/2, else degrees. */
export function vectorsOfAngles(angles: Volume): Volume {
  const { min, max } = rangeOf(angles.data);
  const reach = Math.max(-min, max);
  if (reach > 90.001) {
    throw new InputError(
      "invalid-peaks",
      `${angles.name || "The map"} has one frame, so it is taken as angles, but they run from ${formatNumber(min)} ` +
        `to ${formatNumber(max)}. Give radians within ±π/2 or degrees within ±90, or vectors.`,
    );
  }
  const unit = reach <= Math.PI / 2 + 1e-4 ? 1 : Math.PI / 180;
  const { data, voxelCount, affine, name } = angles;
  const [first, skewed] = [0, 1, 2]
    .filter((axis) => axis !== angleAxisOf(angles))
    .map((axis) => normalize(columnOf(affine, axis)));
  const second = normalize(cross(cross(first, skewed), first));
  const vectors = Volume.zeros({
    shape: [...spatialShape(angles), 3],
    affine,
    name,
    kind: "vector",
  });
  for (let voxel = 0; voxel < voxelCount; voxel++) {
    const cosine = Math.cos(unit * data[voxel]);
    const sine = Math.sin(unit * data[voxel]);
    for (let k = 0; k < 3; k++)
      vectors.data[voxel + k * voxelCount] = cosine * first[k] + sine * second[k];
  }
  return vectors;
}
