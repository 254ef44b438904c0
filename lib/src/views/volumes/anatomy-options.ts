// What the views that draw over an image have in common.
import { checkInstance } from "../../core/checks.js";
import * as option from "../../core/options/option.js";
import type { Option } from "../../core/options/option.js";
import type { PlaneName } from "../../drawing/payloads.js";
import { PLANE_NAMES } from "../../drawing/planes.js";
import { guessLabels } from "../../space/labels.js";
import { Volume } from "../../space/volume.js";
import { viewVolume, VolumeView } from "./volume-view.js";

/** The anatomy may take this share of a payload's bytes. */
export const ANATOMY_SHARE = 0.28;

/** The option `anatomy`. `defaultText` says what is drawn without it. */
export function anatomyOption(defaultText?: string): Option<Volume | VolumeView, false> {
  const help =
    "The image to draw them on, on any grid. A volume is dimmed. To choose its window and " +
    "overlays, give what `viewVolume` returns.";
  return option.declare("volume", { help, defaultText }, (name, value: Volume | VolumeView) => {
    if (!(value instanceof VolumeView)) checkInstance(name, value, Volume);
    return value;
  });
}

/** The option `plane`. `defaultText` says what is shown without it. */
export function planeOption(defaultText: string): Option<PlaneName, false> {
  return option.choice(PLANE_NAMES, { help: "The plane to look at.", defaultText });
}

/** A bare volume is dimmed to `opacity`, so that colours stand out against it. */
export function viewOfAnatomy(
  anatomy: Volume | VolumeView | undefined,
  opacity: number,
): VolumeView | undefined {
  if (!(anatomy instanceof Volume)) return anatomy;
  const still = anatomy.kind === "scalar" ? anatomy.frame(0) : anatomy;
  // A mask's colour would pass for a direction.
  const colormap = guessLabels(still) === "mask" ? "gray" : undefined;
  return viewVolume(still, { opacity, colormap });
}
