import type { ReadDwiOptions } from "../../io/volumes/dwi-files.js";
import { setFramesRead } from "../../fitting/doubts/remedies.js";
import { describeStatuses, flaggedCount, type StatusCounts } from "../../fitting/status.js";
import { say } from "../terminal.js";

/** One line on standard output if any voxel was flagged, as a fit prints itself in a cell. */
export function sayFlagged(method: string, counts: StatusCounts): void {
  if (flaggedCount(counts) > 0) say(`${method} of ${describeStatuses(counts)}`);
}

/** Makes a fit's advice number the volumes as the file does, whichever of them the flags have left out. */
export async function numberAsInFile(path: string, flags: ReadDwiOptions): Promise<void> {
  if (flags.missingDirections !== "drop") return setFramesRead(flags.frames);
  const { readAcquisition } = await import("../../io/volumes/dwi-files.js");
  const { openVolume } = await import("../../io/volumes/volume-files.js");
  // Reading the scan has already given any warning.
  const quiet = { ...flags, onWarning() {} };
  setFramesRead((await readAcquisition(await openVolume(path, quiet), quiet))?.frames);
}
