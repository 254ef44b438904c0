// Whether streamlines' weights can be trusted, as one warning with the likely cause.
import { formatCount, formatShare } from "../../core/format.js";
import { warn, type TaskOptions } from "../../core/task.js";

export interface FitEvidence {
  /** One for each streamline. */
  weights: Float64Array;
  /** For each visit of a streamline to a voxel that is fitted, the streamline. */
  visitors: Uint32Array;
  /** The data of those voxels. */
  data: Float64Array;
  /** ½‖Ax − y‖². */
  dataTerm: number;
  /** The option that set a penalty, if any. */
  penaltyOption?: string;
  /** Whether the penalty still acts on the weights, which then fit worse by design. */
  isShrunk: boolean;
}

/** An even map is its own mean, so a fit must also miss this share of the data's squares to count as poor. */
const POOR_SHARE = 0.25;

function verdictOn(evidence: FitEvidence): string | undefined {
  const { weights, visitors, data, dataTerm, penaltyOption, isShrunk } = evidence;
  if (weights.length === 0) return undefined;
  const isVisitor = new Uint8Array(weights.length);
  for (let i = 0; i < visitors.length; i++) isVisitor[visitors[i]] = 1;
  const absent = weights.length - isVisitor.reduce((sum, flag) => sum + flag, 0);
  if (2 * absent > weights.length)
    return (
      `${absent} of ${formatCount(weights.length, "streamline")} cross no voxel that is fitted, and so have a weight of 0. ` +
      `Are the streamlines, the image and any mask in the same space?`
    );
  if (!data.some((value) => value > 0) && !weights.some(Boolean))
    return "Every streamline has a weight of 0, since no voxel that they cross has data above 0. Is this the right image, and in the streamlines' space?";
  if (!weights.some(Boolean))
    return penaltyOption
      ? `The penalty gives every streamline a weight of 0. Lower ${penaltyOption}.`
      : "Every streamline has a weight of 0: the data are explained better without them. Check the image and its space, and for a scan the gradients' directions.";
  const mean = data.reduce((sum, value) => sum + value, 0) / data.length;
  const spread = data.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  const missed = (2 * dataTerm) / (spread + data.length * mean ** 2);
  if (isShrunk || 2 * dataTerm <= spread || !(missed > POOR_SHARE)) return undefined;
  return (
    `The weighted streamlines fit the data worse than its mean does, and miss ${formatShare(missed)} of its sum of squares. ` +
    (penaltyOption
      ? `Lower ${penaltyOption}, which may have removed true bundles.`
      : "They are probably too few to fill the voxels that they cross: track more, or fit within a mask of the white matter.")
  );
}

/** Holds back the warnings of a fit's steps, so that an untrustworthy fit gives one, with its cause first. */
export class FitWarnings {
  private readonly notes: string[] = [];

  constructor(private readonly options: Pick<TaskOptions, "onWarning">) {}

  readonly onWarning = (message: string): void => {
    // Of several solves that end at the limit, the last gives the result.
    const earlier = this.notes.findIndex(
      (note) => note.startsWith("Not converged") && message.startsWith("Not converged"),
    );
    if (earlier >= 0) this.notes.splice(earlier, 1);
    this.notes.push(message);
  };

  conclude(evidence: FitEvidence): void {
    const verdict = verdictOn(evidence);
    for (const message of verdict ? [[verdict, ...this.notes].join(" ")] : this.notes)
      warn(message, this.options);
  }
}
