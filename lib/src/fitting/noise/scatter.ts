// The scatter of a scan's samples about their expected values, pooled over shells and over neighbours.
import { medianOf } from "../../math/statistics.js";
import type { Grid } from "../../space/grid.js";
import { amplitudeOf, magnitudeVariance } from "./magnitude.js";
import { SmoothField } from "./smooth-field.js";
import type { Residuals } from "./survey.js";

/** A value for any voxel of a grid. */
export type Field = (voxel: number) => number;

/** A scan whose scatter is under this share of its S0 is a simulation without noise. */
export const NOISE_FREE = 1e-4;

/** With this many degrees of freedom in a cell, and its neighbours' too, the scatter is known to a few percent. */
const FREEDOM_PER_CELL = 150;
/** Residuals that scatter more than this times the quietest hold motion, pulsation or signal. */
const MOST_EXCESS = 1.5;
/** Noise is rarely more than this times its median, even in the middle of an accelerated scan. */
const MOST_VARIATION = 2.5;
/** Each round corrects for the floor, and clips outliers, by the scatter of the round before. */
const ROUNDS = 4;
/** A voxel's variance is clipped at this many standard deviations above the usual one. */
const OUTLIER_Z = 4;

/** The χ² quantile over its degrees of freedom, at `z` standard deviations (Wilson and Hilferty 1931). */
function varianceQuantile(freedom: number, z: number): number {
  const spread = 2 / (9 * freedom);
  return (1 - spread + z * Math.sqrt(spread)) ** 3;
}

/** A voxel's variance as it would be far above the floor. */
export function varianceAt({ variances, means }: Residuals, i: number, floor: number): number {
  return floor > 0 ? variances[i] / magnitudeVariance(amplitudeOf(means[i] / floor)) : variances[i];
}

/** The standard deviation in a median voxel. */
function typicalScatter(source: Residuals, items: number[], floor: number): number {
  const median = medianOf(items.map((i) => varianceAt(source, i, floor)));
  return Math.sqrt(median / varianceQuantile(source.freedom, 0));
}

/**
 * Each source has an estimate for each voxel of `sample`, of which those at `places` are used. In raw
 * magnitudes the result is the σ of each channel. It is NaN if no source has any degree of freedom.
 */
export function estimateScatter(
  grid: Grid,
  sample: Uint32Array,
  places: number[],
  all: Residuals[],
  isRawMagnitude: boolean,
): Field {
  const sources = all.filter(({ freedom }) => freedom > 0);
  const items = places.filter((i) => sources.every(({ variances }) => variances[i] < Infinity));
  if (sources.length === 0 || items.length === 0) return () => NaN;
  const rough = medianOf(sources.map((source) => typicalScatter(source, items, 0)));
  const levels = sources.map((source) => typicalScatter(source, items, isRawMagnitude ? rough : 0));
  const quietest = Math.min(...levels);
  if (quietest === 0) return () => 0;
  const quiet = sources.filter((_, k) => levels[k] <= MOST_EXCESS * quietest);
  const freedom = quiet.reduce((sum, source) => sum + source.freedom, 0);

  const voxels = Uint32Array.from(items, (i) => sample[i]);
  const field = new SmoothField(grid, voxels, FREEDOM_PER_CELL / freedom);
  const weights = items.map(() => 1);
  const highest = varianceQuantile(freedom, OUTLIER_Z);
  let scatterAt: Field = () => quietest;
  for (let round = 0; round < ROUNDS; round++) {
    const variances = items.map((i) => {
      const local = scatterAt(sample[i]);
      let squares = 0;
      for (const source of quiet)
        squares += source.freedom * varianceAt(source, i, isRawMagnitude ? local : 0);
      const usual = round === 0 ? MOST_VARIATION * local : local;
      return Math.min(squares / freedom, highest * usual * usual);
    });
    field.fit(variances, weights);
    scatterAt = (voxel) => Math.sqrt(field.at(voxel));
  }
  return scatterAt;
}
