import { Dwi } from "../acquisition/dwi.js";
import { checkInstance } from "../core/checks.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { RandomStream } from "../core/random.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { defineTileJob } from "../parallel/tile-job.js";
import { mapTiles } from "../space/map-tiles.js";
import { allVoxels } from "../space/mask.js";
import { seedOption } from "./seed-option.js";

export const NOISE_OPTIONS = {
  sigma: option.number({
    help: "The standard deviation of the noise in each of the two channels, in the units of the signal. It is S₀/SNR.",
    min: 0,
  }),
  seed: seedOption("The same seed gives the same noise."),
};

/** The options of `addRicianNoise` and `addRicianNoiseVoxel`. */
export interface NoiseOptions extends OptionsOf<typeof NOISE_OPTIONS> {
  sigma: number;
}

/** The magnitude of a signal with Gaussian noise in both channels. Gudbjartsson and Patz 1995. */
export function rician(signal: number, sigma: number, random: RandomStream): number {
  const real = signal + sigma * random.normal();
  const imaginary = sigma * random.normal();
  return Math.sqrt(real * real + imaginary * imaginary);
}

function settleNoise(caller: string, options: NoiseOptions): Required<NoiseOptions> {
  const { seed } = settle(caller, NOISE_OPTIONS, options);
  // Settling lets an absent option pass, but this one is required.
  return { sigma: NOISE_OPTIONS.sigma.check("sigma", options.sigma), seed };
}

const noiseJob = defineTileJob<Required<NoiseOptions>, "noisy">(
  "simulate-noise/noise",
  ({ sigma, seed }, [signal], { width }) => {
    const random = new RandomStream(seed);
    const run = (voxels: Uint32Array): void =>
      voxels.forEach((voxel, column) => {
        random.restart(voxel);
        for (let at = column; at < signal.length; at += width) {
          signal[at] = rician(signal[at], sigma, random);
        }
      });
    return { outputs: { noisy: signal }, run };
  },
);

/**
 * Makes a copy of a scan with Rician noise, which is the noise of a magnitude image.
 *
 * @example
 * ```ts
 * const noisy = await ax.addRicianNoise(dwi, { sigma: 50, seed: 1 });
 * ```
 */
export async function addRicianNoise(
  dwi: Dwi,
  options: NoiseOptions & ParallelOptions,
): Promise<Dwi> {
  checkInstance("dwi", dwi, Dwi);
  const plan = {
    label: "Adding noise",
    parameters: settleNoise("addRicianNoise", options),
    grid: dwi,
    voxels: allVoxels(dwi),
    inputs: [dwi],
    outputs: { noisy: { name: dwi.name, unit: dwi.unit, frames: dwi.frameCount } },
  };
  return new Dwi((await mapTiles(noiseJob, plan, options)).noisy, dwi.scheme);
}

/** Makes a copy of one voxel's samples with Rician noise. */
export function addRicianNoiseVoxel(
  signal: ArrayLike<number>,
  options: NoiseOptions,
): Float64Array {
  const { sigma, seed } = settleNoise("addRicianNoiseVoxel", options);
  const random = new RandomStream(seed);
  return Float64Array.from(signal, (value) => rician(value, sigma, random));
}
