// What the parity tests and the benchmarks of microstructure models share.
import * as ax from "@axonlab/lib";
import { join } from "node:path";
import { ROOT } from "./paths.js";
import { peer } from "./programs.js";

const { ball, stick } = ax.compartments;

/** Ours of each model that test/peers/dmipy_models.py has. */
export const DMIPY_MODELS = {
  noddi: ax.models.noddi({ extra: "dispersed" }),
  binghamNoddi: ax.models.binghamNoddi(),
  ballAndStick: new ax.MultiCompartmentModel({ stick: stick(), ball: ball() }),
  smt: ax.models.smt(),
};

export interface DmipyFit {
  parameters: Record<string, number[]>;
  /** For each voxel: of each measurement, or of each shell if there are `frames`. */
  attenuations: number[][];
  /** Of a spherical-mean model: one measurement of each of dmipy's shells. */
  frames?: number[];
  means?: number[][];
  secondsPerVoxel: number;
}

function directionsOf(scheme: ax.AcquisitionScheme): ax.Vec3[] {
  return Array.from(scheme.bValues, (_, i) => scheme.direction(i));
}

/** dmipy needs timings even where a model does not. */
export function dmipyTable(scheme: ax.AcquisitionScheme): object {
  const orElse = (values: Float64Array | undefined, usual: number): number[] =>
    Array.from(scheme.bValues, (_, i) => values?.[i] || usual);
  return {
    bvalues: Array.from(scheme.bValues, (b) => 1e6 * b),
    gradient_directions: directionsOf(scheme),
    delta: orElse(scheme.pulseDuration, 0.01),
    Delta: orElse(scheme.pulseSeparation, 0.03),
    ...(scheme.echoTime && { TE: [...scheme.echoTime] }),
  };
}

/** `names` says for each model whether to time it. */
export function fitWithDmipy(
  path: string,
  scheme: ax.AcquisitionScheme,
  voxels: number[],
  names: Record<string, boolean>,
  env?: NodeJS.ProcessEnv,
): Record<string, DmipyFit> {
  return peer("dmipy_models", "fit", { table: dmipyTable(scheme), dwi: path, voxels, names }, env);
}

/** One voxel's samples over the mean b0 of their echo time. */
function attenuationsOf({ data, voxelCount, scheme }: ax.Dwi, voxel: number): number[] {
  const samples = Array.from(scheme.bValues, (_, i) => data[voxel + i * voxelCount]);
  const means = new Map<number | undefined, number>();
  for (const echo of new Set(scheme.echoTime ?? [undefined])) {
    const b0s = samples.filter((_, i) => scheme.b0Mask[i] && scheme.echoTime?.[i] === echo);
    means.set(echo, b0s.reduce((sum, value) => sum + value) / b0s.length);
  }
  return samples.map((value, i) => value / means.get(scheme.echoTime?.[i])!);
}

export function rmsDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  return Math.sqrt(
    Array.from(a).reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0) / a.length,
  );
}

export interface Fitter {
  fit(dwi: ax.Dwi, options?: ax.ModelFitOptions): Promise<ax.ModelFit>;
}

/**
 * For each voxel, our root-mean-square residual over that of dmipy's fit. A spherical-mean model is given
 * dmipy's estimate of the shells' means, so that both fit the same numbers.
 */
export async function residualRatios(
  model: Fitter,
  dwi: ax.Dwi,
  voxels: number[],
  { attenuations, frames, means }: DmipyFit,
): Promise<number[]> {
  const measured = means ?? voxels.map((voxel) => attenuationsOf(dwi, voxel));
  const values = measured[0].flatMap((_, frame) => measured.map((row) => row[frame]));
  const volume = new ax.Volume(Float32Array.from(values), {
    shape: [voxels.length, 1, 1, measured[0].length],
  });
  const fit = await model.fit(new ax.Dwi(volume, frames ? dwi.scheme.select(frames) : dwi.scheme));
  const prediction = await fit.predict({ s0: 1 });
  return measured.map(
    (row, x) =>
      rmsDifference(row, prediction.series(x, 0, 0)) / rmsDifference(row, attenuations[x]),
  );
}

/** Fits dwi.nii within mask.nii of a folder. */
export async function fitWithAmico(
  folder: string,
  scheme: ax.AcquisitionScheme,
  env?: NodeJS.ProcessEnv,
): Promise<{ seconds: number; maps: Record<"ndi" | "odi" | "fiso", ax.Volume> }> {
  const parameters = {
    folder,
    bvals: [...scheme.bValues],
    bvecs: directionsOf(scheme),
    cache: join(ROOT, ".cache", "amico"),
  };
  const seconds = peer<number>("amico_noddi", "fit", parameters, env);
  const [ndi, odi, fiso] = await Promise.all(
    ["NDI", "ODI", "FWF"].map((name) => ax.readVolume(join(folder, "amico", `fit_${name}.nii.gz`))),
  );
  return { seconds, maps: { ndi, odi, fiso } };
}
