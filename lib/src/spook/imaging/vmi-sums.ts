// The sums over the shots of a velocity-map imaging experiment, which serve for any basis.
import { checkNumber } from "../../core/checks.js";
import { settle } from "../../core/options/settle.js";
import { product } from "../../math/arrays.js";
import { toMatrix, type ArrayInput, type DoubleArray } from "../../math/matrices.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { gatherMoments, joinMoments } from "../shots/moments.js";
import type { Shots } from "../shots/shot-sources.js";

/** Sums over the shots of photon spectra A and image quadrants B, before any basis. */
export interface VmiSums {
  /** The photon bins to use: from the first up to, but not including, the second. */
  bounds: readonly [number, number];
  /** The matrix AᵀA, of all photon bins or of those within the bounds. */
  ata: DoubleArray;
  /** The matrix AᵀB, of all photon bins or of those within the bounds. */
  atQuad: DoubleArray;
  /** The sum of B² in each pixel. Only residues need it. */
  squares?: Float64Array;
}

/** A photon bin is used if its mean is above this share of the largest. For a Gaussian, that is within two standard deviations. */
const LEAST_INTENSITY = Math.exp(-2);

/**
 * Sums photon spectra and image quadrants over the shots, for `PhotonFreqResVMI.fromSums`. The bounds
 * run from the first to the last photon bin whose mean is above e⁻² of the largest.
 */
export async function sumVmiShots(
  spectra: Shots,
  quadrants: Shots,
  options: ParallelOptions = {},
): Promise<VmiSums> {
  const { signal, onProgress, threads } = settle("sumVmiShots", {}, options);
  const task = { signal, onProgress, threads };
  const { groups, aShape, bShape } = await gatherMoments(spectra, quadrants, 1, task);
  const bins = product(aShape);
  const { ata, atb, squares } = joinMoments(groups, { firstBin: 0, sides: [bins] });
  const sums = groups[0].sums.subarray(0, bins);
  const largest = checkNumber("The largest sum of the spectra", Math.max(...sums), { above: 0 });
  const isBright = (sum: number): boolean => sum > LEAST_INTENSITY * largest;
  const bounds = [sums.findIndex(isBright), sums.findLastIndex(isBright) + 1] as const;
  return { bounds, ata, atQuad: { data: atb, shape: [bins, product(bShape)] }, squares };
}

/** Keeps the photon bins within the bounds, along the rows or along both axes. A matrix of that size is taken as cropped already. */
export function cropToBounds(
  name: string,
  given: ArrayInput,
  [first, end]: VmiSums["bounds"],
  axes: "rows" | "both",
): DoubleArray {
  const matrix = toMatrix(name, given);
  const [height, width] = matrix.shape;
  const bins = end - first;
  if (height === bins) return matrix;
  checkNumber("The lower bound", first, { min: 0, integer: true });
  checkNumber("The upper bound", end, { above: first, max: height, integer: true });
  const firstColumn = axes === "both" ? first : 0;
  const columns = axes === "both" ? bins : width;
  const data = new Float64Array(bins * columns).map((_, at) => {
    const row = first + Math.floor(at / columns);
    return matrix.data[row * width + firstColumn + (at % columns)];
  });
  return { data, shape: [bins, columns] };
}
