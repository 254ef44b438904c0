// A few numbers that describe a fit's maps.
import { formatNumber } from "../../core/format.js";
import type { Grid } from "../../space/grid.js";
import { alignedMask } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import type { ParameterRange } from "../compartments/part-spec.js";
import type { Parameter } from "../model/parameters.js";
import { isMap, isRemainder, parametersOf, type ModelSpec } from "../model/spec.js";
import type { Recipe } from "../model/values.js";

/** A value is at a bound if it is within this share of the parameter's range, or on a log scale of its own size. */
const AT_BOUND = 1e-6;
const MOST_SAMPLES = 20_000;

type BoundsAt = (voxel: number) => ParameterRange;

/** A scalar parameter's bounds in each voxel of a grid. */
export function boundsOf(
  { spec, volumes }: Recipe,
  { path, range }: Parameter,
  grid: Grid,
): BoundsAt {
  const { min, max, scale } = range!;
  const ends = spec.boundMaps?.[path];
  if (!ends) return () => range!;
  const [low, high] = ends.map((end) =>
    isMap(end) ? alignedMask("A bound's map", volumes[end.map], "the fit", grid).data : undefined,
  );
  return (voxel) => ({ min: low?.[voxel] ?? min, max: high?.[voxel] ?? max, scale });
}

/** The bound that a value sits at, if any. */
export function sideOf(
  value: number,
  { min, max, scale }: ParameterRange,
): "lower" | "upper" | undefined {
  const margin = AT_BOUND * (scale === "log" ? value : Math.max(max - min, Math.abs(max)));
  if (value <= min + margin) return "lower";
  return value >= max - margin ? "upper" : undefined;
}

export function shareAtBounds(
  { data }: Volume,
  voxels: Uint32Array,
  boundsAt: BoundsAt,
): { lower: number; upper: number } {
  const counts = { lower: 0, upper: 0 };
  for (const voxel of voxels) {
    const side = sideOf(data[voxel], boundsAt(voxel));
    if (side) counts[side]++;
  }
  return { lower: counts.lower / voxels.length, upper: counts.upper / voxels.length };
}

/** The three quartiles of a map, in an even sample of the voxels. */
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

const NOISE_KINDS: Record<string, string> = {
  raw: "raw magnitudes",
  filtered: "denoised or resampled magnitudes",
  real: "real values",
  unknown: "denoised values, whose floor was not found",
};

/** A line that says what the scan's noise was taken to be. None if the fit does not know. */
export function describeNoise(fit: {
  settings: Readonly<Record<string, unknown>>;
  noise: Record<"floor" | "scatter", Volume>;
  voxels: Uint32Array;
}): string[] {
  const kind = NOISE_KINDS[String(fit.settings.noise)] as string | undefined;
  const [floor, scatter] = [fit.noise.floor, fit.noise.scatter].map(
    (map) => quartilesOf(map, fit.voxels)[1],
  );
  if (!kind || !(scatter > 0)) return [];
  return [`Noise of ${kind}: floor ${formatNumber(floor, 3)}, scatter ${formatNumber(scatter, 3)}`];
}
