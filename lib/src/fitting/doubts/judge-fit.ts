// Gathers the doubts of ADC, tensor and ODF fits into their one warning.
import { formatShare } from "../../core/format.js";
import type { TaskOptions } from "../../core/task.js";
import type { Volume } from "../../space/volume.js";
import {
  countStatuses,
  describeStatuses,
  fittedCount,
  flaggedCount,
  type StatusCounts,
} from "../status.js";
import { doubtsOfStatuses, warnOfDoubts, type Doubt } from "./doubts.js";
import type { ScanSample } from "./scan-sample.js";
import { doubtsOfSignal } from "./signal-doubts.js";

export interface Evidence {
  sample: ScanSample;
  usesDirections: boolean;
  /** Doubts of the scheme alone, which hold whatever the signal is. */
  ofScheme: Doubt[];
  /** Gives the method's doubts that rest on the signal. They are left out if the signal itself is at fault. */
  ofResult(): Doubt[];
}

/** Without a mask, most voxels are background, whose flags say nothing of the fit. */
function doubtsOfFlags(sample: ScanSample, status: Volume, counts: StatusCounts): Doubt[] {
  const overall = doubtsOfStatuses(counts);
  const { tissue, isMasked } = sample;
  if (overall.length === 0 || tissue.length === 0) return overall;
  const inTissue = countStatuses(status, Uint32Array.from(tissue));
  const share = flaggedCount(inTissue) / tissue.length;
  if (isMasked) {
    const isInBackground = share < flaggedCount(counts) / fittedCount(counts) / 2;
    const cause = "Most of those are dark, so the mask seems to take in background.";
    return isInBackground ? [...overall, cause] : overall;
  }
  if (doubtsOfStatuses(inTissue).length === 0) return [];
  return [
    `It covers ${describeStatuses(counts)}, and ${formatShare(share)} ` +
      `of the tissue is flagged. The status map shows where.`,
  ];
}

/** Gives the fit's one warning, if it has any doubts, and returns them. */
export function judgeFit(
  method: string,
  evidence: Evidence,
  status: Volume,
  voxels: Uint32Array,
  options: TaskOptions,
): Doubt[] {
  const counts = countStatuses(status, voxels);
  const { sample, usesDirections, ofScheme } = evidence;
  const ofSignal = doubtsOfSignal(sample, usesDirections);
  const doubts = [
    ...ofScheme,
    ...(ofSignal.length > 0 ? ofSignal : evidence.ofResult()),
    ...doubtsOfFlags(sample, status, counts),
  ];
  warnOfDoubts(method, doubts, options);
  return doubts;
}
