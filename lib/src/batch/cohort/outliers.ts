import { medianOf } from "../../math/statistics.js";

/** With fewer scans than this, a spread says too little. */
export const MIN_COHORT = 5;
/** An outlier's modified z-score is above this limit of Iglewicz and Hoaglin (1993). */
export const MAX_SCORE = 3.5;
/** An outlier also differs by more than this share of the median, since a small cohort can be tight by chance. */
export const MIN_DIFFERENCE = 0.05;

/** A normal distribution's standard deviation is this times its median absolute deviation. */
const PER_MEDIAN_DEVIATION = 1.4826;
/** It is this times its mean absolute deviation, which serves where over half of the values are equal. */
const PER_MEAN_DEVIATION = 1.2533;

/** The test of a value against a cohort's, by its modified z-score. */
export function outlierTest(values: number[]): (value: number) => boolean {
  if (values.length < MIN_COHORT) return () => false;
  const centre = medianOf(values);
  const deviations = values.map((value) => Math.abs(value - centre));
  const spread =
    PER_MEDIAN_DEVIATION * medianOf(deviations) ||
    (PER_MEAN_DEVIATION * deviations.reduce((sum, each) => sum + each)) / values.length;
  const limit = Math.max(MAX_SCORE * spread, MIN_DIFFERENCE * Math.abs(centre));
  return (value) => Math.abs(value - centre) > limit;
}
