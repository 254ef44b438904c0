import type { Volume } from "@axonlab/lib";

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
