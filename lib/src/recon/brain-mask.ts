import type { Dwi } from "../acquisition/dwi.js";
import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { startTask, warn, yieldToEvents } from "../core/task.js";
import { foregroundQuantiles, otsuSplit } from "../math/statistics.js";
import type { Vec3 } from "../math/vector.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { spatialShape } from "../space/grid.js";
import { blur, dilate, erode, fillHoles, largestRegion, majority } from "../space/morphology.js";
import { Volume } from "../space/volume.js";
import { shellMeans } from "./shell-means.js";

export const BRAIN_MASK_OPTIONS = {
  margin: option.number({
    help: "How much to add all round. A negative number takes it off.",
    unit: "mm",
    default: 0,
  }),
};

/** The options of `brainMask`. */
export interface BrainMaskOptions extends OptionsOf<typeof BRAIN_MASK_OPTIONS>, ParallelOptions {}

// Lengths are shares of the brain's radius, so that a mouse is treated as a human is.
/** Bridges to the eyes and scalp are thinner than twice this. */
const BRIDGE = 0.07;
/** Coil sensitivity changes over this distance, and anatomy over less. */
const SHADING = 0.2;
/** Brain has at least half the signal of the brain nearby, which is this share on the square-root scale. */
const LOCAL_THRESHOLD = 0.7;
/** A darker class above this share of the brighter one is tissue too, not background. */
const BACKGROUND_SHARE = 0.6;

type Step = (image: Uint8Array) => Uint8Array;

/**
 * Finds a brain mask from the scan itself, by a threshold on the combined shell means that follows the coils'
 * shading, removal of what hangs on by thin bridges, a median filter, and hole filling.
 *
 * @example
 * ```ts
 * const brain = await ax.brainMask(dwi, { margin: 2 });
 * ```
 */
export async function brainMask(dwi: Dwi, options: BrainMaskOptions = {}): Promise<Volume> {
  const settings = settle("brainMask", BRAIN_MASK_OPTIONS, options);
  const { margin } = settings;
  const brightness = combineShells(await shellMeans(dwi, settings), dwi);
  const { voxelSize, affine } = dwi;
  const shape = spatialShape(dwi);
  const { threshold, lowMean, highMean } = otsuSplit(brightness);
  const hasBackground = lowMean < BACKGROUND_SHARE * highMean;
  const above = (level: number): Uint8Array =>
    new Uint8Array(brightness.length).map((_, voxel) => Number(brightness[voxel] > level));

  const outline: Step[] = [
    (image) => largestRegion(majority(image, shape), shape),
    (image) => aboveLocalLevel(brightness, image, highMean, dwi),
    (image) => cutBridges(image, dwi),
    (image) => fillHoles(largestRegion(majority(image, shape), shape), shape),
  ];
  const steps = hasBackground ? outline : [];
  if (margin !== 0) {
    steps.push((image) => (margin > 0 ? dilate : erode)(image, shape, voxelSize, Math.abs(margin)));
  }
  let mask = above(hasBackground ? threshold : 0);
  const task = startTask("Outlining the brain", steps.length, options);
  for (const [index, step] of steps.entries()) {
    mask = step(mask);
    await yieldToEvents();
    task.signal.throwIfAborted();
    task.report(index + 1);
  }
  if (!mask.includes(1)) {
    throw new InputError("no-signal", `No brain was found in ${dwi.name || "the scan"}.`);
  }
  if (!hasBackground) {
    warn("The scan shows no background, so the mask is every voxel with signal.", options);
  }
  return new Volume(mask, { shape, affine, name: "mask", kind: "labels", labels: { 1: "brain" } });
}

/**
 * Fluid is bright at b = 0 and white matter at high b; the mean of both, each scaled, is even across
 * the brain. The square root keeps the threshold below tissue that lies far from the coils.
 */
function combineShells(means: Volume, { scheme }: Dwi): Float32Array {
  const combined = new Float32Array(means.voxelCount);
  // Weights grow with the number of volumes averaged, as the shell's signal-to-noise ratio does.
  scheme.shells.forEach(({ indices }, shell) => {
    const { data } = means.frame(shell);
    const weight =
      Math.sqrt(indices.length) / (Math.abs(foregroundQuantiles(data, [0.95])[0]) || 1);
    for (let voxel = 0; voxel < data.length; voxel++) combined[voxel] += weight * data[voxel];
  });
  return combined.map((value) => Math.sqrt(Math.max(0, value)));
}

/** The radius of a ball of the same volume. */
function radiusOf(image: Uint8Array, [dx, dy, dz]: Vec3): number {
  return Math.cbrt(
    (3 * dx * dy * dz * image.reduce((count, inside) => count + inside)) / (4 * Math.PI),
  );
}

/** With many small coils, scalp near them outshines the middle of the brain, so no one threshold fits. */
function aboveLocalLevel(
  brightness: Float32Array,
  rough: Uint8Array,
  globalLevel: number,
  dwi: Dwi,
): Uint8Array {
  const reach = SHADING * radiusOf(rough, dwi.voxelSize);
  const smooth = (image: Float32Array): Float32Array =>
    blur(image, spatialShape(dwi), dwi.voxelSize, reach);
  const sums = smooth(brightness.map((value, voxel) => value * rough[voxel]));
  const weights = smooth(new Float32Array(rough));
  // Far from the brain, this small weight takes over.
  const prior = 0.02;
  return rough.map((_, voxel) => {
    const level = (sums[voxel] + prior * globalLevel) / (weights[voxel] + prior);
    return Number(brightness[voxel] > LOCAL_THRESHOLD * level);
  });
}

function cutBridges(image: Uint8Array, dwi: Dwi): Uint8Array {
  const { voxelSize } = dwi;
  const shape = spatialShape(dwi);
  const body = fillHoles(largestRegion(image, shape), shape);
  const bridge = BRIDGE * radiusOf(body, voxelSize);
  const core = largestRegion(erode(body, shape, voxelSize, bridge), shape);
  if (!core.includes(1)) return body;
  const near = dilate(core, shape, voxelSize, 1.5 * bridge);
  return largestRegion(
    body.map((inside, voxel) => inside & near[voxel]),
    shape,
  );
}
