// FSL, FreeSurfer, ANTs and ITK-SNAP save labels and masks as plain images, so only the values show them.
import type { Volume } from "./volume.js";

/** Parcellations have up to a few thousand labels. */
const MAX_LABELS = 5000;
/** Noise leaves a measured image's neighbours equal far less often than this. */
const MIN_EQUAL_SHARE = 0.5;
/** So few values, unevenly spaced and much repeated, are codes however they lie. */
const FEW_LABELS = 16;
const MIN_VOXELS_PER_LABEL = 4;

/** The distinct values, in ascending order. The result is undefined if some value is negative or not whole, or if there are too many. */
function distinctWholeValues({ data }: Volume): number[] | undefined {
  const seen = new Set<number>();
  for (let i = 0; i < data.length; i++) {
    if (i > 0 && data[i] === data[i - 1]) continue;
    if (!Number.isInteger(data[i]) || data[i] < 0 || seen.add(data[i]).size > MAX_LABELS)
      return undefined;
  }
  return [...seen].sort((a, b) => a - b);
}

/** Whether, off the background, most voxels equal their next neighbour along this axis. */
function isPatchyAlong({ data, shape }: Volume, axis: number): boolean {
  const stride = [1, shape[0], shape[0] * shape[1]][axis];
  const span = stride * shape[axis];
  let pairs = 0;
  let equal = 0;
  for (let start = 0; start < data.length; start += span) {
    for (let i = start; i < start + span - stride; i++) {
      if (data[i] === 0 || data[i + stride] === 0) continue;
      pairs++;
      if (data[i] === data[i + stride]) equal++;
    }
  }
  return equal >= MIN_EQUAL_SHARE * pairs;
}

/** What the values of a volume that is not declared as labels look like: a mask, labels, or neither. */
export function guessLabels(volume: Volume): "mask" | "labels" | undefined {
  if (volume.kind !== "scalar" || volume.unit !== "" || volume.intent) return undefined;
  const values = distinctWholeValues(volume);
  if (!values || values.length < 2) return undefined;
  if (values.length === 2 && values[0] === 0 && [1, 255].includes(values[1])) return "mask";
  // Further frames are more often a series than a stack of parcellations.
  if (volume.frameCount > 1 || volume.voxelCount < MIN_VOXELS_PER_LABEL * values.length)
    return undefined;
  const codes = values.filter((value) => value > 0);
  const isEven = codes.every((code, i) => i < 2 || code - codes[i - 1] === codes[1] - codes[0]);
  if (codes.length <= 2 || (codes.length <= FEW_LABELS && !isEven)) return "labels";
  return [0, 1, 2].every((axis) => isPatchyAlong(volume, axis)) ? "labels" : undefined;
}
