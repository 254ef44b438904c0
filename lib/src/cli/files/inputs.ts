// What `info` and `convert` read in the same way.
import { warnOfIdle } from "../../core/options/settle.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { readAcquisition, readOpenedDwi } from "../../io/volumes/dwi-files.js";
import { assumedOrientation, openVolume, readOpened } from "../../io/volumes/volume-files.js";
import type { Opened } from "../../io/volumes/volume-header.js";
import { scalingAffine } from "../../space/affine.js";
import type { Grid } from "../../space/grid.js";
import type { Volume } from "../../space/volume.js";
import type { InputFlags } from "./file-flags.js";
import { SCHEME_FLAGS } from "./unused-flags.js";

/** In this grid FSL's axes are its voxel axes, so directions pass through unchanged. */
export const NEUTRAL_AFFINE = scalingAffine([-1, 1, 1]);

/** Reads an image, as a Dwi if it has gradients inside, beside or named. With `asStored`, vectors and tensors stay in the file's order and axes. */
export async function readVolumeOrScan(
  path: string,
  flags: InputFlags,
  asStored: boolean = false,
): Promise<{ opened: Opened; volume: Volume }> {
  const opened = await openVolume(path, flags);
  const acquisition = await readAcquisition(opened, flags);
  const volume = await (acquisition
    ? readOpenedDwi(opened, acquisition, flags)
    : readOpened(opened, asStored ? { ...flags, kind: "scalar" } : flags));
  if (acquisition) {
    warnOfIdle(flags, ["kind", "vectorAxes"], `: ${path} has gradients`);
  } else {
    warnOfIdle(flags, SCHEME_FLAGS, `: ${path} has no gradients`);
    if (volume.frameCount === 1) warnOfIdle(flags, ["vectorAxes"], `: ${path} has one frame`);
  }
  return { opened, volume };
}

export async function gridOf(
  path: string | undefined,
  options: TaskOptions = {},
): Promise<Grid | undefined> {
  if (path === undefined) return undefined;
  const { header } = await openVolume(path, {});
  for (const note of header.notes ?? []) warn(note, options);
  if (header.affineSource === "none") warn(assumedOrientation(path, header), options);
  return header;
}
