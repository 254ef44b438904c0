// Parameters that a fit holds at a bound in many voxels. That is harmless where the truth lies on the bound. It is a
// reason for doubt where the data push against the bound, since the model is then set for another tissue.
import { formatNumber, formatShare } from "../../core/format.js";
import { advice } from "../../core/wording.js";
import { quantileOf } from "../../math/statistics.js";
import type { FitRecord } from "../fit/fit-record.js";
import { ODI, type Parameter } from "../model/parameters.js";
import { nameOf, parametersOf } from "../model/spec.js";
import type { Recipe } from "../model/values.js";
import { boundsOf, sideOf } from "../results/summary.js";

/** Where the truth lies on a bound, noise puts half of the voxels there. In more than this share, the data push against it. */
export const PUSHED_SHARE = 3 / 4;
/** A smaller share counts if those voxels are also fitted badly. */
const BADLY_FITTED_SHARE = 1 / 3;
/** A compartment is often absent from a region. Its fraction counts at 0 only in this share, with a bad fit of an unusual signal. */
const ABSENT_SHARE = 0.9;
/** A bad fit has residuals of this times the noise. */
const BAD_FIT = 1.5;
/** Residuals under this share of S0 are no more than the tables' error, or a harmless misfit of a scan without noise. */
const LEAST_MISFIT = 2e-3;

/** A parameter, the bound at which it is held, and the share of the voxels in which it is. */
interface Finding {
  parameter: Parameter;
  side: "lower" | "upper";
  share: number;
}

/** Whether the median voxel's residuals are above rounding, and far above the noise. */
function judgeMisfit(
  { maps }: FitRecord,
  voxels: Uint32Array,
): { isExact: boolean; isBad: boolean } {
  const errorAt = (voxel: number): number => Math.sqrt(maps.$mse.data[voxel]);
  const overNoise = (voxel: number): number =>
    errorAt(voxel) / Math.max(LEAST_MISFIT, maps.$sigma.data[voxel] / maps.$s0.data[voxel] || 0);
  return {
    isExact: quantileOf(Float64Array.from(voxels, errorAt), 0.5) < LEAST_MISFIT / 10,
    isBad: quantileOf(Float64Array.from(voxels, overNoise), 0.5) > BAD_FIT,
  };
}

/** `isUnusual` tells whether the signal decays unlike that of living tissue. */
export function findAtBounds(
  recipe: Recipe,
  record: FitRecord,
  voxels: Uint32Array,
  values: [Parameter, ArrayLike<number>][],
  isUnusual: boolean,
): Finding[] {
  // The second limit is three standard deviations above a share of one half.
  const beyondChance = Math.max(PUSHED_SHARE, 0.5 + 1.5 / Math.sqrt(voxels.length));
  return values.flatMap(([parameter, data]) => {
    // Fibres that are all parallel, or all ways, are tissues like any other.
    if (parameter.range === ODI) return [];
    const boundsAt = boundsOf(recipe, parameter, record.maps.$status);
    return (["lower", "upper"] as const).flatMap((side): Finding[] => {
      const held = voxels.filter((voxel) => sideOf(data[voxel], boundsAt(voxel)) === side);
      const share = held.length / voxels.length;
      if (!(share >= BADLY_FITTED_SHARE)) return [];
      const { isExact, isBad } = judgeMisfit(record, held);
      const isAbsent = side === "lower" && parameter.isShare && parameter.range!.min === 0;
      const counts = isAbsent
        ? isUnusual && isBad && share >= ABSENT_SHARE
        : isBad || (!isExact && share >= beyondChance);
      return counts ? [{ parameter, side, share }] : [];
    });
  });
}

export function describeBounds({ spec }: Recipe, findings: Finding[]): string {
  const phrases = findings.map(({ parameter: { path, range }, side, share }) => {
    const bound =
      `${formatNumber(side === "lower" ? range!.min : range!.max)} ${range!.unit ?? ""}`.trim();
    const value = spec.boundMaps?.[path] ? "" : `, ${bound},`;
    return `${nameOf(spec, path)} is at its ${side} bound${value} in ${formatShare(share)} of the voxels`;
  });
  return `${phrases.join("; ")}.`;
}

/** A remedy that suits the model: one that changes its fixed diffusivities, or else its bounds. */
export function remedyFor({ spec }: Recipe, findings: Finding[]): string {
  const fixed = parametersOf(spec)
    .filter(({ path, range }) => range?.unit === "mm²/s" && spec.links[path]?.type === "fixed")
    .map(({ path }) => nameOf(spec, path));
  const withBounds = advice({ cell: "withBounds", command: "--bounds" });
  const withFixed = advice({ cell: "withFixed", command: "--fix" });
  const canWiden = findings.some(
    ({ parameter: { isShare, path } }) => !isShare || spec.bounds[path],
  );
  const steps = [
    fixed.length > 0 && `set ${fixed.join(" and ")} for this tissue with ${withFixed}`,
    (canWiden || findings.length === 0) && `widen the bounds with ${withBounds}`,
  ].filter((step) => step !== false);
  return `If the scan is right, ${steps.join(", or ") || "choose another model"}.`;
}
