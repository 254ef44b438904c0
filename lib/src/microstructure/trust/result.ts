// What a finished fit shows to be wrong: parameters held at their bounds, values outside physics, and flagged voxels.
import type { Dwi } from "../../acquisition/dwi.js";
import { formatNumber, formatShare } from "../../core/format.js";
import { advice } from "../../core/wording.js";
import { quantileOf } from "../../math/statistics.js";
import { doubtsOfStatuses, type Doubt } from "../../fitting/doubts/doubts.js";
import { countStatuses, hasEstimate } from "../../fitting/status.js";
import type { FitRecord } from "../fit/fit-record.js";
import { ODI, type Parameter } from "../model/parameters.js";
import { nameOf, parametersOf } from "../model/spec.js";
import type { Recipe } from "../model/values.js";
import { sampleOf } from "../../fitting/noise/survey.js";
import { boundsOf, sideOf, summarizedIn } from "../results/summary.js";
import { deriveMap, fixedTo, planKnown } from "../results/voxel-model.js";
import { apparentDiffusivity, causeInSignal, outsidePhysics } from "./physics.js";

/** Shares are known to about a percent from this many. */
const SAMPLE_SIZE = 3000;
/** A voxel whose S0 is under this times the noise is air, which a fit without a mask takes in. */
const LEAST_SNR = 3;
/** Where the truth lies on a bound, noise puts half of the voxels there. More than this share are pushed. */
export const PUSHED_SHARE = 3 / 4;
/** A smaller share counts if those voxels are also fitted badly. */
const BADLY_FITTED_SHARE = 1 / 3;
/** A compartment is often absent from a region. Its fraction counts at 0 only in this share, with a bad fit of an unusual signal. */
const ABSENT_SHARE = 0.9;
/** A bad fit has residuals of this times the noise. */
const BAD_FIT = 1.5;
/** Of S0. Residuals under this are no more than the tables' error, or a harmless misfit of a scan without noise. */
const LEAST_MISFIT = 2e-3;
/** A fit worse than the mean in more than this share of the voxels is no accident of noise. */
const WORSE_SHARE = 0.1;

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

/** The values of each parameter worth naming, in these voxels. */
function valuesOf(
  recipe: Recipe,
  record: FitRecord,
  voxels: Uint32Array,
): [Parameter, ArrayLike<number>][] {
  const { spec } = recipe;
  return summarizedIn(spec).flatMap((parameter): [Parameter, ArrayLike<number>][] => {
    const { path, range } = parameter;
    if (!range || spec.links[path]) return [];
    if (record.maps[path]) return [[parameter, record.maps[path].data]];
    const known = planKnown(fixedTo(recipe, record.maps), record.maps.$status, voxels, true);
    return [[parameter, deriveMap(known, { node: known.plan.scalars[path] }, {}).data]];
  });
}

function findAtBounds(
  recipe: Recipe,
  record: FitRecord,
  voxels: Uint32Array,
  values: [Parameter, ArrayLike<number>][],
  isUnusual: boolean,
): Finding[] {
  // Three standard deviations of a share of one half.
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

function describeBounds({ spec }: Recipe, findings: Finding[]): string {
  const phrases = findings.map(({ parameter: { path, range }, side, share }) => {
    const bound =
      `${formatNumber(side === "lower" ? range!.min : range!.max)} ${range!.unit ?? ""}`.trim();
    const value = spec.boundMaps?.[path] ? "" : `, ${bound},`;
    return `${nameOf(spec, path)} is at its ${side} bound${value} in ${formatShare(share)} of the voxels`;
  });
  return `${phrases.join("; ")}.`;
}

/** A remedy that suits the model: one that changes its fixed diffusivities, or else its bounds. */
function remedyFor({ spec }: Recipe, findings: Finding[]): string {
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

/** Those of the voxels that hold more than noise, or all if none does. */
function withSignal({ maps }: FitRecord, voxels: Uint32Array): Uint32Array {
  const { $status, $s0, $sigma } = maps;
  const bright = voxels.filter(
    (voxel) =>
      !hasEstimate($status.data[voxel]) || !($s0.data[voxel] < LEAST_SNR * $sigma.data[voxel]),
  );
  return bright.some((voxel) => hasEstimate($status.data[voxel])) ? bright : voxels;
}

/** The record's doubts are those of the protocol. They are kept unless the result has a better explanation. */
export function doubtsOfResult(
  recipe: Recipe,
  dwi: Dwi,
  fitted: Uint32Array,
  record: FitRecord,
): Doubt[] {
  const { $status } = record.maps;
  const bright = withSignal(record, fitted);
  const counts = countStatuses($status, bright);
  const estimated = bright.filter((voxel) => hasEstimate($status.data[voxel]));
  const voxels = sampleOf(estimated.length, SAMPLE_SIZE, (i) => estimated[i]);
  const values = valuesOf(recipe, record, voxels);
  const diffusivity = apparentDiffusivity(dwi, voxels);
  const cause = causeInSignal(diffusivity);
  const findings = findAtBounds(recipe, record, voxels, values, cause !== undefined);
  const explanation = `${cause ?? "The model's bounds or fixed values do not suit this tissue."} ${remedyFor(recipe, findings)}`;
  const ofProtocol = record.doubts;

  const worseShare = counts.worseThanMean / bright.length;
  if (worseShare > WORSE_SHARE) {
    const ofBounds = findings.length > 0 ? ` ${describeBounds(recipe, findings)}` : "";
    const finding = `It is worse than the mean of the data (R² < 0) in ${formatShare(worseShare)} of the voxels.`;
    return [`${finding}${ofBounds} ${explanation}`];
  }
  const ofStatuses = doubtsOfStatuses(counts);
  // An undetermined parameter wanders to its bounds, which says nothing more. But if the signal shows that the
  // model is set for another tissue, the protocol was judged for that other tissue too.
  if (findings.length > 0 && (cause !== undefined || ofProtocol.length === 0))
    return [`${describeBounds(recipe, findings)} ${explanation}`, ...ofStatuses];
  return [
    ...ofProtocol,
    ...outsidePhysics(recipe.spec, values, voxels, diffusivity),
    ...ofStatuses,
  ];
}
