import {
  composeAffines,
  resampleVolume,
  scalingAffine,
  type AcquisitionScheme,
  type Vec3,
  type Volume,
} from "@axonlab/lib";

/** The largest of `measure` over the voxels that `include` admits, and how many those are. NaN wins. */
export function worstOver(
  grid: Volume,
  include: (voxel: number) => boolean,
  measure: (voxel: number) => number,
): { worst: number; count: number } {
  let [worst, count] = [0, 0];
  for (let voxel = 0; voxel < grid.voxelCount; voxel++) {
    if (!include(voxel)) continue;
    worst = Math.max(worst, measure(voxel));
    count++;
  }
  return { worst, count };
}

/** In degrees, between the axes that two vector maps on one grid hold in a voxel. */
export function angleAt(first: Volume, second: Volume, voxel: number): number {
  const [a, b] = [first, second].map(({ data, voxelCount }) =>
    [0, 1, 2].map((k) => data[voxel + k * voxelCount]),
  );
  const cosine = (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) / Math.hypot(...a) / Math.hypot(...b);
  return (Math.acos(Math.min(1, Math.abs(cosine))) * 180) / Math.PI;
}

/** Pearson's r between the series of two volumes on one grid, in each of these voxels, ascending. */
export function correlations(first: Volume, second: Volume, voxels: Iterable<number>): number[] {
  const frames = Math.min(first.frameCount, second.frameCount);
  const centred = ({ data, voxelCount }: Volume, voxel: number): Float64Array => {
    const series = new Float64Array(frames).map((_, frame) => data[voxel + frame * voxelCount]);
    const mean = series.reduce((sum, value) => sum + value) / frames;
    return series.map((value) => value - mean);
  };
  const dot = (a: Float64Array, b: Float64Array): number =>
    a.reduce((sum, value, i) => sum + value * b[i], 0);
  return Array.from(voxels, (voxel) => {
    const [a, b] = [centred(first, voxel), centred(second, voxel)];
    // A flat series agrees with nothing.
    return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0;
  }).sort((a, b) => a - b);
}

export function voxelsOf({ data }: Volume, every: number = 1): number[] {
  return [...data.keys()].filter((voxel) => data[voxel] > 0).filter((_, i) => i % every === 0);
}

/** A scheme as the functions of test/peers/odfs.py take it. */
export function tableOf(scheme: AcquisitionScheme): { bvals: number[]; bvecs: Vec3[] } {
  const bvals = [...scheme.bValues];
  return { bvals, bvecs: bvals.map((_, i) => scheme.direction(i)) };
}

/** A box of a volume, from a corner in voxels. */
export function crop<V extends Volume>(volume: V, corner: Vec3, shape: Vec3): Promise<V> {
  const affine = composeAffines(volume.affine, scalingAffine([1, 1, 1], corner));
  return resampleVolume(volume, { shape, affine }, { interpolation: "nearest" });
}
