import { checkChoice, checkInstance, checkNumber } from "../../core/checks.js";
import type { Vec3 } from "../../math/vector.js";
import { guessLabels } from "../../space/labels.js";
import { Volume } from "../../space/volume.js";
import type { PlaneName } from "../output/payloads.js";
import { checkViewOptions, viewVolume, VolumeView } from "./volume-view.js";

/** By the world axis that each lies across. */
export const PLANE_NAMES: readonly PlaneName[] = ["sagittal", "coronal", "axial"];

/** What the views that draw over an image have in common. */
export interface AnatomyOptions {
  title?: string;
  /** The image to draw them on, on any grid. A `viewVolume` sets its window and overlays. */
  anatomy?: Volume | VolumeView;
  plane?: "axial" | "coronal" | "sagittal";
  /** Where the three planes meet, in world millimetres. Default: the middle of what is shown. */
  cursor?: Vec3;
  /** The size of the output, beyond which it is thinned. Default: 2,000,000. */
  maxBytes?: number;
}

export const ANATOMY_OPTIONS = ["title", "anatomy", "plane", "cursor", "maxBytes"] as const;

/** Of a payload's bytes. */
export const ANATOMY_SHARE = 0.28;

/** A bare volume is dimmed to `opacity`, so that colours stand out against it. */
export function checkAnatomyOptions<T extends AnatomyOptions>(
  options: T,
  opacity: number,
): T & { anatomy?: VolumeView; maxBytes: number } {
  const { anatomy, plane } = options;
  if (plane !== undefined) checkChoice("plane", plane, PLANE_NAMES);
  const maxBytes = checkViewOptions(options);
  if (anatomy === undefined || anatomy instanceof VolumeView)
    return { ...options, anatomy, maxBytes };
  checkInstance("anatomy", anatomy, Volume);
  const still = anatomy.kind === "scalar" ? anatomy.frame(0) : anatomy;
  // A mask's colour would pass for a direction.
  const colormap = guessLabels(still) === "mask" ? "gray" : undefined;
  return { ...options, anatomy: viewVolume(still, { opacity, colormap }), maxBytes };
}

export function checkPositive(options: object, ...names: string[]): void {
  for (const [name, value] of Object.entries(options) as [string, number | undefined][])
    if (names.includes(name) && value !== undefined) checkNumber(name, value, { above: 0 });
}
