// The doubts that are particular to kurtosis. Its b-values are judged by the scan's own diffusivity, since fixed
// tissue needs several times the b of living tissue.
import { keepingOnly } from "../../acquisition/frame-advice.js";
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatNumber } from "../../core/format.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import { designCondition, hasThreeBValues } from "./dki-problem.js";

/** Usual kurtosis protocols have 130 to 300, and one whose lower shell is at 300 s/mm² has 500. */
const MOST_CONDITION = 1000;
/** Kurtosis is fitted up to 3000 s/mm² in a living brain. The rest allows for a scanner's jitter. */
const USUAL_HIGHEST_B = 3200;
/** That limit as a product of b and the median diffusivity, which is about 0.75 × 10⁻³ mm²/s. */
const MOST_DECAY = 2.4;
/** Below this product, which is b = 1200 in a living brain, a kurtosis of 1 changes the signal by under 15%. */
const LEAST_DECAY = 0.9;
/** The product at the b that is advised, which is 2000 in a living brain. */
const GOOD_DECAY = 1.5;

export function doubtsOfDesign(scheme: AcquisitionScheme): Doubt[] {
  const condition = designCondition(scheme);
  if (condition <= MOST_CONDITION) return [];
  return [
    `The scheme barely determines kurtosis, so noise is greatly magnified: the condition number of its design is ${formatNumber(condition, 2)}, ` +
      `where usual protocols have about 200. The b-values may be too unevenly spaced, or a shell may have too few directions.`,
  ];
}

export function doubtsOfBRange({ scheme, decay }: ScanSample): Doubt[] {
  if (!decay || !(decay.diffusivity > 0)) return [];
  const [, highest] = bRange(scheme);
  if (highest * decay.diffusivity < LEAST_DECAY) {
    return [
      `The highest b, ${Math.round(highest)} s/mm², is too low for kurtosis to stand out from noise. ` +
        `This tissue needs about ${formatNumber(GOOD_DECAY / decay.diffusivity, 1)}.`,
    ];
  }
  const limit = Math.max(USUAL_HIGHEST_B, 100 * Math.round(MOST_DECAY / decay.diffusivity / 100));
  if (highest <= limit) return [];
  const kept = [...scheme.bValues.keys()].filter((i) => scheme.bValues[i] <= limit);
  const remedy =
    kept.length > 0 && hasThreeBValues(scheme.select(kept))
      ? ` To leave out the high b-values, ${keepingOnly(kept, `dwi.scheme.bValues[i] <= ${limit}`)}.`
      : "";
  return [
    `The scan reaches b = ${Math.round(highest)} s/mm², but in this tissue the kurtosis expansion holds only up to about ${limit}, ` +
      `so kurtosis and diffusivity come out too low.${remedy}`,
  ];
}
