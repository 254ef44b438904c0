import { Dwi } from "../acquisition/dwi.js";
import { checkInstance, checkNumber } from "../core/checks.js";
import { checkSeed, RandomStream } from "../core/random.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { defineTileJob } from "../parallel/tile-job.js";
import { mapTiles } from "../space/map-tiles.js";
import { allVoxels } from "../space/mask.js";

export interface NoiseOptions {
  /** The standard deviation in each of the two channels: S₀/SNR. */
  sigma: number;
  /** Default: 0. The same seed gives the same noise. */
  seed?: number;
}

/** The magnitude of a signal with Gaussian noise in both channels. Gudbjartsson and Patz 1995. */
export function rician(signal: number, sigma: number, random: RandomStream): number {
  const real = signal + sigma * random.normal();
  const imaginary = sigma * random.normal();
  return Math.sqrt(real * real + imaginary * imaginary);
}

function checkNoise({ sigma, seed = 0 }: NoiseOptions): Required<NoiseOptions> {
  return { sigma: checkNumber("sigma", sigma, { min: 0 }), seed: checkSeed(seed) };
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

/** A copy of a scan with Rician noise. */
export async function addRicianNoise(
  dwi: Dwi,
  options: NoiseOptions & ParallelOptions,
): Promise<Dwi> {
  checkInstance("dwi", dwi, Dwi);
  const plan = {
    label: "Adding noise",
    parameters: checkNoise(options),
    grid: dwi,
    voxels: allVoxels(dwi),
    inputs: [dwi],
    outputs: { noisy: { name: dwi.name, unit: dwi.unit, frames: dwi.frameCount } },
  };
  return new Dwi((await mapTiles(noiseJob, plan, options)).noisy, dwi.scheme);
}

/** A copy of one voxel's samples with Rician noise. */
export function addRicianNoiseVoxel(
  signal: ArrayLike<number>,
  options: NoiseOptions,
): Float64Array {
  const { sigma, seed } = checkNoise(options);
  const random = new RandomStream(seed);
  return Float64Array.from(signal, (value) => rician(value, sigma, random));
}
