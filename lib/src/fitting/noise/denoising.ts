// Whether a scan has been denoised. Raw noise has as many degrees of freedom as there are residuals, so its
// variance differs between neighbours as χ² does. What a denoiser leaves has far fewer, and differs more.
import type { Dwi } from "../../acquisition/dwi.js";
import { toShared } from "../../core/memory.js";
import { quantileOf } from "../../math/statistics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { sampleAtRandom } from "../voxel-samples.js";
import { varianceAt, type Field } from "./scatter.js";
import { surveyShells } from "./survey.js";

/** The median over this many pairs of neighbours is good to a few percent. */
const MOST_PAIRS = 600;
/** With fewer pairs, chance could reach the threshold. */
const FEWEST_PAIRS = 100;
/** So it could with fewer degrees of freedom in a voxel. */
const LEAST_FREEDOM = 8;
/** Raw and resampled brain scans give 0.9 to 1.2 of what χ² predicts, and denoised ones 1.6 to 3. */
const MOST_DISPERSION = 1.5;
/** The median size of a standard normal number. */
const NORMAL_MEDIAN = 0.6745;

/** `voxels` have signal. Each is compared with the next voxel along the first axis. */
export async function looksDenoised(
  dwi: Dwi,
  voxels: Uint32Array,
  scatterAt: Field,
  options: ParallelOptions,
): Promise<boolean> {
  const inner = voxels.filter((voxel) => (voxel + 1) % dwi.shape[0] > 0);
  const firsts = sampleAtRandom(inner.length, MOST_PAIRS, (i) => inner[i]);
  if (firsts.length < FEWEST_PAIRS) return false;
  const pairs = Uint32Array.from([...firsts].flatMap((voxel) => [voxel, voxel + 1]));
  const shells = (await surveyShells(dwi, toShared(pairs), true, options)).filter(
    ({ shell, freedom }) => !shell.isB0 && freedom > 0,
  );
  const freedom = shells.reduce((sum, shell) => sum + shell.freedom, 0);
  if (freedom < LEAST_FREEDOM) return false;
  // Raw magnitudes scatter less near their floor, which must not count as a difference.
  const squaresOf = (i: number): number =>
    shells.reduce(
      (sum, shell) => sum + shell.freedom * varianceAt(shell, i, scatterAt(pairs[i])),
      0,
    );
  const gaps = Float64Array.from(firsts, (_, i) =>
    Math.abs(Math.log(squaresOf(2 * i) / squaresOf(2 * i + 1))),
  );
  // The logarithm of χ² has a variance of about 2/(freedom − 1).
  const expected = NORMAL_MEDIAN * Math.sqrt(4 / (freedom - 1));
  return quantileOf(gaps, 0.5) > MOST_DISPERSION * expected;
}
