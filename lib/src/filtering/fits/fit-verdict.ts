// Whether streamlines' weights can be trusted, as one warning with the likely cause.
import { formatCount, formatShare } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { ExitStatus, failureOf, type Solution } from "../solver/solve.js";
import type { WeightSettings } from "./filter-options.js";

type VerdictSettings = Pick<WeightSettings, "sparsity" | "onWarning">;

export interface FitEvidence {
  /** Each streamline has one weight. */
  weights: Float64Array;
  /** It names the streamline of each visit to a voxel that is fitted. */
  visitors: Uint32Array;
  /** The data of those voxels. */
  data: Float64Array;
  /** The solve that gave the weights. */
  solution: Solution;
}

/** An even map is its own mean, so a fit must also miss this share of the data's squares to count as poor. */
const POOR_SHARE = 0.25;

function verdictOn(evidence: FitEvidence, { sparsity }: VerdictSettings): string | undefined {
  const { weights, visitors, data, solution } = evidence;
  const { dataTerm, regularization, status } = solution;
  // A refit has no penalty left, although `sparsity` has chosen its bundles.
  const isPenalized = regularization.regularizationParameter > 0;
  const penaltyOption = sparsity > 0 ? optionName("sparsity") : isPenalized && optionName("sigma");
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
  // Weights that are shrunk or unfinished are expected to fit worse.
  if (isPenalized || status === ExitStatus.interrupted) return undefined;
  if (2 * dataTerm <= spread || !(missed > POOR_SHARE)) return undefined;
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
  private unconverged: Solution | undefined;

  constructor(private readonly settings: VerdictSettings) {}

  readonly onWarning = (message: string): void => {
    this.notes.push(message);
  };

  /** Of several solves that do not converge, only the last is reported. */
  noteSolve(solution: Solution): void {
    if (!solution.converged) this.unconverged = solution;
  }

  /** Gives the warnings that were held back, or one for them all if the fit cannot be trusted. */
  conclude(evidence: FitEvidence): void {
    const { settings, unconverged } = this;
    const notes = unconverged ? [...this.notes, failureOf(unconverged)] : this.notes;
    const verdict = verdictOn(evidence, settings);
    for (const message of verdict ? [[verdict, ...notes].join(" ")] : notes)
      warn(message, settings);
  }
}
