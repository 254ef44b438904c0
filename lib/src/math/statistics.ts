const MOST_SAMPLES = 200_000;

/** The quantiles of the finite, non-zero values, from an even sample of large arrays. They are 0 if there are none. */
export function foregroundQuantiles(values: ArrayLike<number>, levels: number[]): number[] {
  const sample = new Float64Array(Math.min(values.length, MOST_SAMPLES));
  let total = 0;
  for (let i = 0; i < values.length; i++) if (values[i] !== 0 && isFinite(values[i])) total++;
  const step = Math.ceil(total / MOST_SAMPLES);
  let count = 0;
  for (let i = 0, seen = 0; i < values.length; i++) {
    if (values[i] !== 0 && isFinite(values[i]) && seen++ % step === 0) sample[count++] = values[i];
  }
  const sorted = sample.subarray(0, count).sort();
  return levels.map((level) => sorted[Math.round(level * (count - 1))] ?? 0);
}

/** The median, which is NaN if there are no values. */
export function medianOf(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A quantile of the finite values, without interpolation. It is NaN if there are none. */
export function quantileOf(values: ArrayLike<number>, level: number): number {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return sorted[Math.floor(level * sorted.length)] ?? NaN;
}

/** The middle of the narrowest interval that holds a quarter of the values. */
export function modeOf(values: Float64Array): number {
  const sorted = values.toSorted();
  const span = sorted.length >> 2;
  let first = 0;
  for (let i = 1; i + span < sorted.length; i++)
    if (sorted[i + span] - sorted[i] < sorted[first + span] - sorted[first]) first = i;
  return sorted[first + (span >> 1)];
}

/** The split that maximises the variance between the two classes (Otsu 1979), with their means. */
export function otsuSplit(values: ArrayLike<number>): {
  threshold: number;
  lowMean: number;
  highMean: number;
} {
  const bins = 256;
  // A few very bright voxels would otherwise squeeze all the rest into one bin.
  const binWidth = (foregroundQuantiles(values, [0.995])[0] || 1) / bins;
  const histogram = new Float64Array(bins);
  for (let i = 0; i < values.length; i++) {
    histogram[Math.max(0, Math.min(bins - 1, Math.floor(values[i] / binWidth)))]++;
  }
  const sum = histogram.reduce((total, count, bin) => total + count * (bin + 0.5) * binWidth, 0);
  const mean = sum / values.length;
  let best = { threshold: 0, lowMean: mean, highMean: mean };
  for (let bin = 0, lowCount = 0, lowSum = 0, bestSpread = 0; bin < bins - 1; bin++) {
    lowCount += histogram[bin];
    lowSum += histogram[bin] * (bin + 0.5) * binWidth;
    const highCount = values.length - lowCount;
    if (lowCount === 0 || highCount === 0) continue;
    const lowMean = lowSum / lowCount;
    const highMean = (sum - lowSum) / highCount;
    const spread = lowCount * highCount * (highMean - lowMean) ** 2;
    if (spread > bestSpread) {
      bestSpread = spread;
      best = { threshold: (lowMean + highMean) / 2, lowMean, highMean };
    }
  }
  return best;
}
