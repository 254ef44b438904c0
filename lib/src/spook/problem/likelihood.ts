// Likelihoods of counts, by which a regression's prediction can be judged.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { describeShape, toDoubles, type ArrayInput } from "../../math/matrices.js";

function sumOverBins(
  predicted: ArrayInput,
  counts: ArrayInput,
  term: (mean: number, count: number) => number,
): number {
  const means = toDoubles("predicted", predicted);
  const seen = toDoubles("counts", counts);
  if (String(means.shape) !== String(seen.shape))
    throw new InputError(
      "shape-mismatch",
      `predicted is ${describeShape(means.shape)}, but counts is ${describeShape(seen.shape)}.`,
    );
  return means.data.reduce(
    (sum, mean, i) => sum + term(mean, checkNumber("A count", seen.data[i], { min: 0 })),
    0,
  );
}

function poissonTerm(mean: number, count: number): number {
  if (mean < 0) return Infinity;
  // An empty bin has no logarithm, so it is possible even where the mean is 0.
  return count === 0 ? mean : mean - count * Math.log(mean);
}

/**
 * The negative Poisson log-likelihood Σ (μ − x·ln μ) of counts x with predicted means μ. It takes in
 * the empty bins too, and is infinite where the counts are impossible.
 */
export function poissonNll(predicted: ArrayInput, counts: ArrayInput): number {
  return sumOverBins(predicted, counts, poissonTerm);
}

/**
 * A negative Poisson log-likelihood that lets a predicted mean be negative. Above `threshold` a bin
 * counts as in `poissonNll`, and below it as a parabola that joins with the same value and slope.
 */
export function softPoissonNll(
  predicted: ArrayInput,
  counts: ArrayInput,
  threshold: number = 0.01,
): number {
  checkNumber("threshold", threshold, { above: 0 });
  return sumOverBins(predicted, counts, (mean, count) =>
    mean > threshold
      ? poissonTerm(mean, count)
      : poissonTerm(threshold, count) +
        ((mean - count) ** 2 - (threshold - count) ** 2) / (2 * threshold),
  );
}
