// Turns the masks into the arrays that the tracker reads.
import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { sharedArray } from "../core/memory.js";
import { voxelCountOf } from "../space/grid.js";
import { alignedMask, maskedVoxels } from "../space/mask.js";
import { Volume } from "../space/volume.js";
import type { Rules } from "./grow.js";
import { GO_ON, StopReason } from "./stop-reasons.js";
import type { TrackSettings } from "./track-options.js";

/** Each region has a bit of a positive 32-bit integer, and one bit is for those to exclude. */
const MAX_INCLUDES = 30;

/** Gives each voxel of what is tracked the reason to stop before it, or `GO_ON`. */
export function barriersOf(
  source: Volume,
  { mask, anisotropy, minAnisotropy }: TrackSettings,
): Uint8Array {
  const barriers = sharedArray("uint8", voxelCountOf(source));
  if (mask) {
    barriers.fill(StopReason.leftMask);
    for (const voxel of maskedVoxels(mask, source)) barriers[voxel] = GO_ON;
  }
  if (!anisotropy) return barriers;
  checkNumber("The number of frames of anisotropy", anisotropy.frameCount, { max: 1 });
  const { data } = alignedMask(
    anisotropy.name || "The anisotropy map",
    anisotropy,
    source.name || "the peaks",
    source,
  );
  for (let voxel = 0; voxel < barriers.length; voxel++)
    if (barriers[voxel] === GO_ON && !(data[voxel] >= minAnisotropy))
      barriers[voxel] = StopReason.lowAnisotropy;
  return barriers;
}

export function regionsOf(
  source: Volume,
  { include = [], exclude = [] }: TrackSettings,
): Pick<Rules, "regions" | "required"> {
  if (![include, exclude].every(Array.isArray))
    throw new InputError(
      "invalid-option",
      "include and exclude are lists of masks: put a single one in brackets.",
    );
  checkNumber("The number of masks to include", include.length, { max: MAX_INCLUDES });
  if (include.length + exclude.length === 0) return { regions: undefined, required: 0 };
  const regions = sharedArray("int32", voxelCountOf(source));
  const mark = (mask: Volume, role: string, bit: number): void => {
    for (const voxel of maskedVoxels(mask, source, `The mask to ${role}`))
      regions[voxel] |= 1 << bit;
  };
  // Nothing to exclude is no fault, whereas an empty mask to include could never be reached.
  const isEmpty = (mask: Volume): boolean =>
    mask instanceof Volume && !mask.data.some((value) => value > 0);
  for (const mask of exclude) if (!isEmpty(mask)) mark(mask, "exclude", 0);
  include.forEach((mask, k) => mark(mask, "include", k + 1));
  return { regions, required: 2 ** (include.length + 1) - 2 };
}
