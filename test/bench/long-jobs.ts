// The long jobs, on the standard brain or a multiple of it.
import * as ax from "@axonlab/lib";
import { countOf, type Path } from "./standard-brain.js";

/** What a job must do at least: floating-point operations, or bytes to and from memory. */
export type Work = { operations: number } | { bytes: number };

/** With `seconds` if only a part of the call counts. */
export type LongJob = (threads: number) => Promise<Work & { seconds?: number }>;

type Preparation = (path: Path, size: number) => Promise<LongJob>;

const QUIET = { onWarning(): void {} };
const RUMBA_ITERATIONS = 4;
const FILTER_ITERATIONS = 100;

/** Copies of a volume, one above the other. */
function stacked(volume: ax.Volume, copies: number): ax.Volume {
  const [nx, ny, nz, ...rest] = volume.shape;
  const whole = ax.Volume.zeros({ shape: [nx, ny, copies * nz, ...rest], affine: volume.affine });
  for (let part = 0; part < copies * volume.frameCount; part++)
    whole.data.set(volume.frame(Math.floor(part / copies)).data, part * volume.voxelCount);
  return whole;
}

interface FitOptions extends ax.ParallelOptions {
  mask: ax.Volume;
  responses: ax.Responses;
}

/** `perVoxel` is the work in each voxel. The slowest fits take only every nth row of the mask. */
function voxelwise(
  fit: (dwi: ax.Dwi, options: FitOptions) => Promise<unknown>,
  perVoxel: Work,
  every: number = 1,
): Preparation {
  return async (path, size) => {
    const [scan, whole] = [
      await ax.readDwi(path("dwi.nii")),
      await ax.readVolume(path("mask.nii")),
    ];
    const responses = await ax.estimateResponses(scan, { mask: whole });
    const rows = whole.map(
      (inside, voxel) => inside && Math.floor(voxel / whole.shape[0]) % every === 0,
    );
    const dwi = size > 1 ? new ax.Dwi(stacked(scan, size), scan.scheme) : scan;
    const mask = stacked(rows, size);
    const [[kind, amount]] = Object.entries(perVoxel);
    const work = { [kind]: amount * size * countOf(rows) } as Work;
    return async (threads) => {
      const result = await fit(dwi, { mask, responses, threads, ...QUIET });
      return { ...work, seconds: typeof result === "number" ? result : undefined };
    };
  };
}

/** The seconds of a few iterations. The set-up would outweigh them, as it does not the usual 600. */
async function rumbaIterations(dwi: ax.Dwi, options: FitOptions): Promise<number> {
  const times: number[] = [];
  const onProgress = ({ label }: ax.Progress): void => {
    if (label.startsWith("Fitting RUMBA")) times.push(performance.now());
  };
  await ax.fitRumba(dwi, { ...options, iterations: RUMBA_ITERATIONS, onProgress });
  return (times.at(-1)! - times[0]) / 1000;
}

async function whiteMatterFit(path: Path): Promise<[ax.CsdFit, ax.Volume]> {
  const mask = (await ax.readVolume(path("wm.nii"))).map((share) => share > 0.4);
  return [await ax.fitCsd(await ax.readDwi(path("dwi.nii")), { mask, tissues: 1 }), mask];
}

/** Each point is written, read and written again, and every other step reads new voxels. */
function tracking(source: "peaks" | "odf", count: number, bytesPerStep: number): Preparation {
  return async (path, size) => {
    const [fit, mask] = await whiteMatterFit(path);
    return async (threads) => {
      const { pointCount } = await ax.track(fit[source], {
        mask,
        count: size * count,
        minLength: 10,
        threads,
      });
      return { bytes: (36 + bytesPerStep) * pointCount };
    };
  };
}

/** Each iteration reads the table on the way back, and a part of it on the way forward. */
const filtering: Preparation = async (path, size) => {
  const [{ peaks }, mask] = await whiteMatterFit(path);
  const map = await ax.readVolume(path("wm.nii"));
  const tracts = await ax.track(peaks, { mask, count: size * 100_000, minLength: 10 });
  return async (threads) => {
    const { indices, weights } = await ax.voxelize(tracts, map, {
      directions: [[0, 0, 1]],
      threads,
    });
    const operator = new ax.LinearOperator([[1]], indices, weights);
    await ax.solve(operator, operator.maskData(ax.toDataVector(map)), {
      regularization: new ax.NonNegativity(),
      maxIterations: FILTER_ITERATIONS,
      relativeTolerance: 0,
      xTolerance: 0,
      threads,
      ...QUIET,
    });
    return { bytes: 8 * indices.rows.length * FILTER_ITERATIONS };
  };
};

// The counts of multiply-adds are of the matrix products and factorisations. Where they depend on the
// data, they use the mean numbers of steps on the standard brain.
const twice = (multiplyAdds: number): Work => ({ operations: 2 * multiplyAdds });

export const LONG_JOBS: Record<string, Preparation> = {
  // Two passes of 7 unknowns and 28 products over 96 samples.
  dti: voxelwise(ax.fitDti, twice(96 * (4 * 7 + 28))),
  gqi: voxelwise(ax.fitGqi, twice(96 * 321)),
  // Four ADMM steps, a Hessian of 200 rows, and three factorisations with their tests.
  csd: voxelwise(
    (dwi, { responses: { whiteMatter }, ...options }) =>
      ax.fitCsd(dwi, { ...options, responses: { whiteMatter } }),
    twice(8 * 300 * 45 + (200 * 45 ** 2) / 2 + 3 * (45 ** 3 / 6 + 300 * 45)),
    3,
  ),
  // 37 tests of 302 constraints, and 157 entries into a factor of about 35 rows. Float64 counts double.
  tissues: voxelwise(ax.fitCsd, twice(2 * (37 * 302 * 47 + 157 * 2 * 35 ** 2)), 20),
  rumba: voxelwise(rumbaIterations, twice(RUMBA_ITERATIONS * 3 * 91 * 364)),
  // Eight evaluations of five polynomials of 8 terms, and of 21 products, over 96 samples.
  noddi: voxelwise(
    (dwi, options) => ax.models.noddi().fit(dwi, options),
    twice(8 * 96 * (5 * 8 + 21)),
    2,
  ),
  deterministic: tracking("peaks", 200_000, 32),
  probabilistic: tracking("odf", 40_000, 2 * 192),
  filtering,
};
