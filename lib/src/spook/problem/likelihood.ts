import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { describeShape, toDoubles, type ArrayInput } from "../../math/matrices.js";

function sumOverBins(
  predicted: ArrayInput,
  counts: ArrayInput,
  term: (mean: number, count: number) => number,
): number {
  const [means, seen] = [toDoubles("predicted", predicted), toDoubles("counts", counts)];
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
  return mean < 0 ? Infinity : mean - (count && count * Math.log(mean));
}

/** Σ (μ − x·ln μ) over all bins, the empty ones too. It is infinite where the counts are impossible. */
export function poissonNll(predicted: ArrayInput, counts: ArrayInput): number {
  return sumOverBins(predicted, counts, poissonTerm);
}

/** The same, but below `threshold` a parabola of the same value and slope, so that μ may be negative. */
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
