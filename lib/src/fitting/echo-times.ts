// A longer echo time lowers the signal as diffusion does. Methods that model diffusion alone first
// bring all volumes to one echo time, voxel by voxel, by the ratio of the b0s.
import { Dwi } from "../acquisition/dwi.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import { formatNumber, formatSome } from "../core/format.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { defineTileJob } from "../parallel/tile-job.js";
import { mapTiles } from "../space/map-tiles.js";
import type { Doubt } from "./doubts/doubts.js";
import { keepingOnly } from "../acquisition/frame-advice.js";

/** Echo times this many seconds apart count as one. The gap changes the signal of the brain by under 1%. */
const NEGLIGIBLE = 0.0005;

interface Echo {
  time: number;
  frames: number[];
  b0s: number[];
}

export function isSameEchoTime(first: number = 0, second: number = 0): boolean {
  return Math.abs(first - second) <= NEGLIGIBLE;
}

/** The measurements at each echo time, shortest first. */
function echoesOf({ echoTime, b0Mask }: AcquisitionScheme): Echo[] {
  const echoes: Echo[] = [];
  echoTime?.forEach((time, frame) => {
    let echo = echoes.find((each) => isSameEchoTime(each.time, time));
    if (!echo) {
      echo = { time, frames: [], b0s: [] };
      echoes.push(echo);
    }
    echo.frames.push(frame);
    if (b0Mask[frame]) echo.b0s.push(frame);
  });
  return echoes.sort((a, b) => a.time - b.time);
}

/** The echo times that have a b0, if there are several. */
function scalableEchoes(scheme: AcquisitionScheme): Echo[] {
  const echoes = echoesOf(scheme).filter(({ b0s }) => b0s.length > 0);
  return echoes.length > 1 ? echoes : [];
}

/** Scales one voxel's samples, which lie `stride` apart from `start`. An echo without b0 signal becomes NaN. */
function scaleEchoes(
  [shortest, ...others]: Echo[],
  samples: Float32Array | Float64Array,
  start: number,
  stride: number,
): void {
  const levelOf = ({ b0s }: Echo): number => {
    let sum = 0;
    let count = 0;
    for (const frame of b0s) {
      if (!Number.isFinite(samples[start + frame * stride])) continue;
      sum += samples[start + frame * stride];
      count++;
    }
    return sum > 0 ? sum / count : NaN;
  };
  const level = levelOf(shortest);
  for (const echo of others) {
    const gain = level / levelOf(echo);
    for (const frame of echo.frames) samples[start + frame * stride] *= gain;
  }
}

const scaleJob = defineTileJob<Echo[], "signal">(
  "echo-times/scale",
  (echoes, [signal], { width }) => ({
    outputs: { signal },
    run({ length }) {
      for (let column = 0; column < length; column++) scaleEchoes(echoes, signal, column, width);
    },
  }),
);

/** These voxels of the scan at its shortest echo time. A scan of one echo time is returned itself. */
export async function atOneEchoTime(
  dwi: Dwi,
  voxels: Uint32Array,
  options: ParallelOptions,
): Promise<Dwi> {
  const echoes = scalableEchoes(dwi.scheme);
  if (echoes.length === 0) return dwi;
  const plan = {
    label: "Scaling to one echo time",
    parameters: echoes,
    grid: dwi,
    voxels,
    inputs: [dwi],
    outputs: { signal: { name: dwi.name, unit: dwi.unit, frames: dwi.frameCount } },
  };
  return new Dwi((await mapTiles(scaleJob, plan, options)).signal, dwi.scheme, dwi);
}

/** `atOneEchoTime` for one voxel's samples. */
export function signalAtOneEchoTime(
  signal: ArrayLike<number>,
  scheme: AcquisitionScheme,
): ArrayLike<number> {
  const echoes = scalableEchoes(scheme);
  if (echoes.length === 0) return signal;
  const scaled = Float32Array.from(signal);
  scaleEchoes(echoes, scaled, 0, 1);
  return scaled;
}

/** Tells of the echo times that `atOneEchoTime` cannot scale. */
export function doubtsOfEchoTimes(scheme: AcquisitionScheme): Doubt[] {
  const echoes = echoesOf(scheme);
  const bare = echoes.filter(({ b0s }) => b0s.length === 0);
  if (echoes.length < 2 || bare.length === 0) return [];
  const times = (some: Echo[]): string => formatSome(some.map(({ time }) => formatNumber(time)));
  const usable = echoes.filter(({ b0s }) => b0s.length > 0);
  const condition = bare
    .map(({ time }) => `Math.abs(dwi.scheme.echoTime[i] - ${time}) > ${NEGLIGIBLE}`)
    .join(" && ");
  const remedy = usable.some(({ frames, b0s }) => frames.length > b0s.length)
    ? `To leave those volumes out, ${keepingOnly(
        usable.flatMap(({ frames }) => frames),
        condition,
      )}.`
    : "It takes a b0 at each echo time to tell the two apart.";
  return [
    `The scan mixes the echo times ${times(echoes)} s, and has no b0 at ${times(bare)} s, ` +
      `so T2 decay is mistaken for diffusion. ${remedy}`,
  ];
}
