// Reasons not to trust a fit as a whole. However many a fit has, it gives one warning.
import { formatShare } from "../../core/format.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { describeStatuses, fittedCount, flaggedCount, type StatusCounts } from "../status.js";

/** Whole sentences: what was found, then its likely cause and what to do about it. */
export type Doubt = string;

/** Noise and the rim of a mask flag a few voxels of any brain. Up to this share, only the summary tells of them. */
export const USUAL_FLAGGED_SHARE = 0.1;

/** There is no doubt if no more voxels are flagged than in a healthy fit. */
export function doubtsOfStatuses(counts: StatusCounts): Doubt[] {
  const share = flaggedCount(counts) / fittedCount(counts);
  if (!(share > USUAL_FLAGGED_SHARE)) return [];
  return [
    `Of its ${describeStatuses(counts)}, ${formatShare(share)} are flagged. The status map shows where.`,
  ];
}

/** The doubt that explains the others should come first. */
export function warnOfDoubts(method: string, doubts: Doubt[], options: TaskOptions): void {
  if (doubts.length > 0) warn(`The fit of ${method} is in doubt. ${doubts.join(" ")}`, options);
}
