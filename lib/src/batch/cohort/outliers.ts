import { medianOf } from "../../math/statistics.js";

/** With fewer, a spread says too little. */
export const MIN_COHORT = 5;
/** The limit of Iglewicz and Hoaglin (1993). */
export const MAX_SCORE = 3.5;
/** Of the median. A small cohort can be tight by chance. */
export const MIN_DIFFERENCE = 0.05;

/** The standard deviation of a normal distribution over its median, and over its mean, absolute deviation. */
const [PER_MEDIAN_DEVIATION, PER_MEAN_DEVIATION] = [1.4826, 1.2533];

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
