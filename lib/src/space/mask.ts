import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { sharedArray } from "../core/memory.js";
import type { Vec3 } from "../math/vector.js";
import { applyAffine, invertAffine, orientationOf } from "./affine.js";
import { checkSameGrid, voxelCountOf, type Grid } from "./grid.js";
import { reorientVolume } from "./reorient.js";
import { Volume } from "./volume.js";

/** The mask in the grid's axis order. Its voxels must lie at the same places; their order is no matter. */
export function alignedMask(name: string, mask: Volume, gridName: string, grid: Grid): Volume {
  const aligned = reorientVolume(mask, orientationOf(grid.affine));
  checkSameGrid(name, aligned, gridName, grid);
  return aligned;
}

/** Tells whether a mask is positive at the voxel nearest to a point in world millimetres. Outside the grid it is not. */
export function isInMask(mask: Volume, point: Vec3): boolean {
  checkInstance("mask", mask, Volume);
  const [x, y, z] = applyAffine(invertAffine(mask.affine), point).map(Math.round);
  return (
    [x, y, z].every((index, axis) => index >= 0 && index < mask.shape[axis]) &&
    mask.get(x, y, z) > 0
  );
}

/** The flat indices of a mask's positive voxels, once the mask is known to fit the scan. */
export function maskedVoxels(mask: Volume, scan: Volume, role: string = "The mask"): Uint32Array {
  checkInstance("mask", mask, Volume);
  const name = mask.name && mask.name !== "mask" ? `${role} ${mask.name}` : role;
  const { data } = alignedMask(name, mask, scan.name || "the scan", scan);
  if (mask.frameCount !== 1) {
    throw new InputError(
      "invalid-mask",
      `${name} has ${mask.frameCount} frames, but a mask has one. Choose one with frame(index).`,
    );
  }
  const voxels = positiveIndices(data);
  if (voxels.length === 0) {
    throw new InputError("empty-mask", `${name} has no positive voxel, so there is nothing to do.`);
  }
  return voxels;
}

/** The flat indices of the mask's voxels, or else of all voxels with signal. */
export function voxelsToFit(scan: Volume, mask: Volume | undefined): Uint32Array {
  const voxels = mask ? maskedVoxels(mask, scan) : voxelsWithSignal(scan);
  if (voxels.length > 0) return voxels;
  throw new InputError("no-signal", `${scan.name || "The scan"} has no positive value to fit.`);
}

/** The flat indices of the voxels that are positive in some frame. */
export function voxelsWithSignal({ data, voxelCount }: Volume): Uint32Array {
  const found = new Uint8Array(voxelCount);
  const pending = new Uint32Array(voxelCount).map((_, voxel) => voxel);
  for (let frame = 0, count = voxelCount; frame < data.length && count > 0; frame += voxelCount) {
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const voxel = pending[i];
      if (data[frame + voxel] > 0) found[voxel] = 1;
      else pending[kept++] = voxel;
    }
    count = kept;
  }
  return positiveIndices(found);
}

/** The flat indices of the voxels that have a number other than zero in some frame. */
export function voxelsNotZero({ data, voxelCount }: Volume): Uint32Array {
  const found = new Uint8Array(voxelCount);
  for (let frame = 0; frame < data.length; frame += voxelCount) {
    for (let voxel = 0; voxel < voxelCount; voxel++) if (data[frame + voxel]) found[voxel] = 1;
  }
  return positiveIndices(found);
}

/** Gives each voxel of a grid its place in a list of voxels, or −1. */
export function ranksOf(voxels: Uint32Array, grid: Grid): Int32Array {
  const ranks = sharedArray("int32", voxelCountOf(grid)).fill(-1);
  for (let rank = 0; rank < voxels.length; rank++) ranks[voxels[rank]] = rank;
  return ranks;
}

export function allVoxels(grid: Grid): Uint32Array {
  const voxels = sharedArray("uint32", voxelCountOf(grid));
  for (let voxel = 0; voxel < voxels.length; voxel++) voxels[voxel] = voxel;
  return voxels;
}

export function positiveIndices(values: ArrayLike<number>): Uint32Array {
  // Pages that are never written take no memory, so one pass into a full-size array is cheapest.
  const indices = sharedArray("uint32", values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] > 0) indices[count++] = i;
  return indices.subarray(0, count);
}
