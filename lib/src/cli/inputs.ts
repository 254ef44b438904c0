// What `info` and `convert` read in the same way.
import type { ReadDwiOptions } from "../io/volumes/dwi-files.js";
import { readAcquisition, readOpenedDwi } from "../io/volumes/dwi-files.js";
import { openVolume, readOpened } from "../io/volumes/volume-files.js";
import type { ReadVolumeOptions, VolumeHeader } from "../io/volumes/volume-header.js";
import { scalingAffine } from "../space/affine.js";
import type { Grid } from "../space/grid.js";
import type { Volume } from "../space/volume.js";
import type { FileKind } from "./file-kinds.js";

export interface InputFlags extends ReadDwiOptions, ReadVolumeOptions {
  as?: FileKind;
  reference?: string;
  source?: string;
  origin?: "corner" | "center";
}

/** In this grid FSL's axes are its voxel axes, so directions pass through unchanged. */
export const NEUTRAL_AFFINE = scalingAffine([-1, 1, 1]);

/** A Dwi if the image has gradients, inside, beside or named. */
export async function readVolumeOrScan(
  path: string,
  flags: InputFlags,
): Promise<{ header: VolumeHeader; volume: Volume }> {
  const opened = await openVolume(path, flags);
  const acquisition = await readAcquisition(opened, flags);
  const volume = await (acquisition
    ? readOpenedDwi(opened, acquisition, flags)
    : readOpened(opened, flags));
  return { header: opened.header, volume };
}

export async function gridOf(path: string | undefined): Promise<Grid | undefined> {
  return path === undefined ? undefined : (await openVolume(path, {})).header;
}
