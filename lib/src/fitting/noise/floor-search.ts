// A scan with neither fluid nor air shows its noise floor nowhere. A sample of its voxels is then fitted under
// several floors, and the one that leaves the smallest residuals is taken. The caller supplies the fits.
import { sampleAtRandom } from "../voxel-samples.js";
import type { Field } from "./scatter.js";

export interface Trial {
  /** The scatter of each voxel's residuals, in the scan's units. */
  deviations: Float32Array;
  /** Whether a parameter is held at a bound in most voxels. */
  isAtBound: boolean;
}

/** Fits the voxels once under each floor. */
export type TrialFit = (voxels: Uint32Array, floors: number[]) => Promise<Trial[]>;

/** Each of these voxels is fitted once for every floor that is tried, so they are few. */
const SAMPLE_SIZE = 300;
/** Fewer voxels cannot tell a floor from the model's own misfit, nor have they been denoised together. */
const FEWEST_VOXELS = 50;
/** This many floors are tried first, at equal steps from the lowest to the highest. */
const STEPS = 6;
/** This many are then tried between the best one's neighbours. An odd number tries the best one again. */
const FINE_STEPS = 11;
/** A floor must lower the mean logarithm of the residuals by at least this. */
const LEAST_GAIN = 0.002;
/** That gain must also be this many of its standard errors. */
const LEAST_SIGNIFICANCE = 4;
/** A floor should explain this share of the residuals' excess over the scatter. In raw white matter it explains a tenth. */
const LEAST_EXPLAINED = 0.25;

/** The mean of ln(before/after), in which a voxel that fits badly counts for little; and its standard error. */
function gainOf(before: Trial, after: Pick<Trial, "deviations">): { mean: number; error: number } {
  const gains = Float64Array.from(before.deviations, (deviation, i) =>
    Math.log(deviation / after.deviations[i]),
  ).filter(Number.isFinite);
  const mean = gains.reduce((sum, gain) => sum + gain, 0) / gains.length;
  const squares = gains.reduce((sum, gain) => sum + (gain - mean) ** 2, 0);
  return { mean, error: Math.sqrt(squares) / gains.length };
}

/** The index of the trial that gains most over `plain`, or −1 if that gain could be chance. */
function bestOf(plain: Trial, trials: Trial[]): number {
  const gains = trials.map((each) => gainOf(plain, each));
  const most = Math.max(...gains.map(({ mean }) => mean));
  return gains.findIndex(
    ({ mean, error }) => mean === most && mean > Math.max(LEAST_GAIN, LEAST_SIGNIFICANCE * error),
  );
}

export interface FoundFloor {
  floor: number;
  /** Whether it removes a fair part of the misfit. If not, it may only be standing in for what the model lacks. */
  explainsMisfit: boolean;
}

/** It returns undefined unless a floor between `lowest` and `highest` clearly beats the `usual` one. */
export async function searchFloor(
  trial: TrialFit,
  voxels: Uint32Array,
  scatterAt: Field,
  { usual, lowest, highest }: Record<"usual" | "lowest" | "highest", number>,
): Promise<FoundFloor | undefined> {
  if (voxels.length < FEWEST_VOXELS || !(highest > lowest && highest < Infinity)) return undefined;
  const sample = sampleAtRandom(voxels.length, SAMPLE_SIZE, (i) => voxels[i]);
  const step = (highest - lowest) / (STEPS - 1);
  const coarse = Array.from({ length: STEPS }, (_, k) => lowest + k * step);
  const [plain, ...trials] = await trial(sample, [usual, ...coarse]);
  // A floor would also stand in for the slow diffusion that a model at its bounds cannot reach.
  if (plain.isAtBound) return undefined;
  const best = bestOf(plain, trials);
  if (best < 0) return undefined;
  const fine = Array.from({ length: FINE_STEPS }, (_, k) => {
    const offset = (2 * (k + 1)) / (FINE_STEPS + 1) - 1;
    return Math.max(lowest, Math.min(highest, coarse[best] + offset * step));
  });
  const finer = await trial(sample, fine);
  const finest = bestOf(plain, finer);
  if (finest < 0) return undefined;
  const misfit = gainOf(plain, { deviations: Float32Array.from(sample, scatterAt) }).mean;
  const explainsMisfit = gainOf(plain, finer[finest]).mean > LEAST_EXPLAINED * misfit;
  return { floor: fine[finest], explainsMisfit };
}
