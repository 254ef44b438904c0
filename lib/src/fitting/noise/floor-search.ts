// Where no voxel shows the noise floor by itself, the floor under which the model fits a sample best.
import type { Field } from "./scatter.js";
import { sampleOf } from "./survey.js";

export interface Trial {
  /** The scatter of each voxel's residuals, in the scan's units. */
  deviations: Float32Array;
  /** Whether a parameter is held at a bound in most voxels. */
  isAtBound: boolean;
}

/** Fits the voxels once under each floor. */
export type TrialFit = (voxels: Uint32Array, floors: number[]) => Promise<Trial[]>;

const SAMPLE_SIZE = 300;
/** Fewer cannot tell a floor from the model's own misfit, nor have they been denoised together. */
const FEWEST_VOXELS = 50;
const STEPS = 6;
/** Floors that are then tried between the best one's neighbours. An odd number tries the best one again. */
const FINE_STEPS = 11;
/** The least gain that counts: in the mean logarithm of the residuals, and in its standard errors. */
const LEAST_GAIN = 0.002;
const LEAST_SIGNIFICANCE = 4;
/** Of the excess of the residuals over the scatter. In white matter that was not denoised, a floor explains a tenth. */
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

/** Undefined unless a floor between `lowest` and `highest` clearly beats the `usual` one. */
export async function searchFloor(
  trial: TrialFit,
  voxels: Uint32Array,
  scatterAt: Field,
  { usual, lowest, highest }: Record<"usual" | "lowest" | "highest", number>,
): Promise<FoundFloor | undefined> {
  if (voxels.length < FEWEST_VOXELS || !(highest > lowest && highest < Infinity)) return undefined;
  const sample = sampleOf(voxels.length, SAMPLE_SIZE, (i) => voxels[i]);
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
