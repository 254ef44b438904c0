// Whether a scan is real-valued. Such data, as from phase correction, have Gaussian noise and no floor, so samples
// near zero are often negative. Magnitudes have a few negative samples too, which interpolation leaves.
//
// There are two tests. `hasManyNegatives` only counts, and so suits methods that estimate no noise.
// `negativesMatchScatter` needs the scatter, and holds the count against what that would give.
import type { ScanSample } from "../doubts/scan-sample.js";
import type { Field } from "./scatter.js";
import type { ShellSurvey } from "./survey.js";

/** Interpolation leaves fewer negative samples than this share in magnitude images. */
const REAL_VALUED_SHARE = 0.003;
/** Fewer negative samples than this are faults, whatever their share. */
const LEAST_NEGATIVES = 10;

/** Whether the tissue has so many negative samples that its noise has no floor. */
export function hasManyNegatives({ signals, scheme }: ScanSample): boolean {
  let negatives = 0;
  for (const signal of signals) {
    let own = 0;
    for (let i = 0; i < signal.length; i++) if (signal[i] < 0) own++;
    // A negative b0 is the ringing of interpolation at an edge, which magnitude images have too.
    if (own > 0 && !signal.some((sample, i) => sample < 0 && scheme.b0Mask[i])) negatives += own;
  }
  return negatives >= Math.max(LEAST_NEGATIVES, REAL_VALUED_SHARE * signals.length * scheme.length);
}

/** Negative samples in fewer voxels than this could be artefacts. */
const FEWEST_NEGATIVE = 3;
/** A mean of more than this many deviations above zero gives next to no negative samples. */
const FAR_FROM_ZERO = 3;

/** The normal distribution's tail beyond z, to within 0.01, by the logistic function that matches it best. */
function tailBeyond(z: number): number {
  return 1 / (1 + Math.exp(1.702 * z));
}

/** Whether there are at least half as many negative samples as Gaussian noise of the known scatter would give. */
export function negativesMatchScatter(
  voxels: Uint32Array,
  shells: ShellSurvey[],
  scatterAt: Field,
): boolean {
  let observed = 0;
  let expected = 0;
  let voxelsWithAny = 0;
  voxels.forEach((voxel, i) => {
    const count = shells.reduce((sum, { negatives }) => sum + negatives[i], 0);
    observed += count;
    if (count > 0) voxelsWithAny++;
    const scatter = scatterAt(voxel);
    for (const { shell, means } of shells)
      if (means[i] && means[i] < FAR_FROM_ZERO * scatter)
        expected += shell.indices.length * tailBeyond(means[i] / scatter);
  });
  return voxelsWithAny >= Math.min(FEWEST_NEGATIVE, voxels.length) && observed >= expected / 2;
}
