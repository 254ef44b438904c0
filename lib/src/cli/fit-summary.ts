import { describeStatuses, flaggedCount, type StatusCounts } from "../recon/status.js";
import { say } from "./terminal.js";

/** One line on standard output if any voxel was flagged, as a fit prints itself in a cell. */
export function sayFlagged(method: string, counts: StatusCounts): void {
  if (flaggedCount(counts) > 0) say(`${method} of ${describeStatuses(counts)}`);
}
