// A few numbers that describe a fit's maps.
import type { Volume } from "../../space/volume.js";
import type { ParameterRange } from "../compartments/compartment.js";
import type { Parameter } from "../model/parameters.js";
import { isRemainder, parametersOf, type ModelSpec } from "../model/spec.js";

/** Of a parameter's range. */
const AT_BOUND = 1e-6;
const MOST_SAMPLES = 20_000;

export function shareAtBounds(
  { data }: Volume,
  voxels: Uint32Array,
  { min, max }: ParameterRange,
): { lower: number; upper: number } {
  const margin = AT_BOUND * (max - min);
  let [lower, upper] = [0, 0];
  for (const voxel of voxels) {
    if (data[voxel] <= min + margin) lower++;
    else if (data[voxel] >= max - margin) upper++;
  }
  return { lower: lower / voxels.length, upper: upper / voxels.length };
}

/** Of an even sample of the voxels. */
export function quartilesOf({ data }: Volume, voxels: Uint32Array): number[] {
  const count = Math.min(MOST_SAMPLES, voxels.length);
  const values = new Float64Array(count).map(
    (_, i) => data[voxels[Math.floor((i * voxels.length) / count)]],
  );
  const sorted = values.filter(Number.isFinite).sort();
  return [0.25, 0.5, 0.75].map((share) => sorted[Math.floor(share * sorted.length)] ?? NaN);
}

/** The parameters worth showing: those fitted, and those with a name of their own that are not fixed. */
export function summarizedIn(spec: ModelSpec): Parameter[] {
  const named = Object.keys(spec.names);
  const rank = ({ path }: Parameter): number =>
    named.includes(path) ? named.indexOf(path) : named.length;
  return parametersOf(spec)
    .filter((parameter) => {
      const link = spec.links[parameter.path];
      if (named.includes(parameter.path)) return link?.type !== "fixed";
      const others = parameter.siblings?.filter((path) => !spec.links[path]) ?? [];
      return !link && (!isRemainder(spec, parameter) || others.length > 2);
    })
    .sort((a, b) => rank(a) - rank(b));
}
