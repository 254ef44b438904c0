// What a finished fit shows to be wrong: parameters held at their bounds, values outside physics, and flagged voxels.
import type { Dwi } from "../../acquisition/dwi.js";
import { formatShare } from "../../core/format.js";
import { doubtsOfStatuses, type Doubt } from "../../fitting/doubts/doubts.js";
import { countStatuses, hasEstimate } from "../../fitting/status.js";
import { sampleAtRandom } from "../../fitting/voxel-samples.js";
import type { FitRecord } from "../fit/fit-record.js";
import type { Parameter } from "../model/parameters.js";
import type { Recipe } from "../model/values.js";
import { summarizedIn } from "../results/summary.js";
import { derivedParameter, fixedTo, planKnown } from "../results/voxel-model.js";
import { describeBounds, findAtBounds, remedyFor } from "./at-bounds.js";
import { apparentDiffusivity, causeInSignal, outsidePhysics } from "./physics.js";

/** Shares are known to about a percent from this many voxels. */
const SAMPLE_SIZE = 3000;
/** A voxel whose S0 is under this times the noise is air, which a fit without a mask takes in. */
const LEAST_SNR = 3;
/** A fit worse than the mean in more than this share of the voxels is no accident of noise. */
const WORSE_SHARE = 0.1;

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
    return [[parameter, derivedParameter(() => known, parameter, {}).now().data]];
  });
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
  const voxels = sampleAtRandom(estimated.length, SAMPLE_SIZE, (i) => estimated[i]);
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
