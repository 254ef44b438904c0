import type { Vec3 } from "@axonlab/lib/drawing";

/** The indices of the voxel with this flat index, in a grid whose x runs fastest. */
export function voxelAt([nx, ny]: Vec3, flat: number): Vec3 {
  return [flat % nx, Math.floor(flat / nx) % ny, Math.floor(flat / (nx * ny))];
}
