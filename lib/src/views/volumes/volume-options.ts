// The options of a volume's view, and the numbers behind those of their defaults that depend on the volume.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { COLORMAP_NAMES } from "../../drawing/colors.js";
import { MAX_LAYERS } from "../../drawing/payloads.js";
import type { Volume } from "../../space/volume.js";
import { cursorOption, maxBytesOption, titleOption, windowOption } from "../view-options.js";

/** The colour map of the first volume, that of an overlay, and that of either if it has both signs. */
export const USUAL_COLORMAPS = { base: "gray", overlay: "inferno", signed: "diverging" } as const;
/** An overlay lets the anatomy show through it. */
export const USUAL_OPACITIES = { base: 1, overlay: 0.6 };
/** A window that is found from the data leaves out this share of the values at each end, as outliers. */
export const OUTLIER_SHARE = 0.005;

const MAX_OVERLAYS = MAX_LAYERS - 1;

/** The option `window`, for values that are windowed as a volume's are. */
export const DATA_WINDOW_OPTION = windowOption(
  `from 0 to the ${100 * (1 - OUTLIER_SHARE)}th percentile of the values other than 0, ` +
    `or as far to each side of 0 for values of both signs`,
);

export const LAYER_OPTIONS = {
  colormap: option.choice(COLORMAP_NAMES, {
    help: "The colours of the values. With it or `window`, labels are drawn as numbers.",
    defaultText:
      `"${USUAL_COLORMAPS.base}", or "${USUAL_COLORMAPS.overlay}" for an overlay, ` +
      `or "${USUAL_COLORMAPS.signed}" for values of both signs`,
  }),
  window: DATA_WINDOW_OPTION,
  opacity: option.number({
    help: "How much the volume hides what is under it.",
    min: 0,
    max: 1,
    defaultText: `${USUAL_OPACITIES.base}, or ${USUAL_OPACITIES.overlay} for an overlay`,
  }),
  frame: option.integer({ help: "The frame to show first, counted from 0.", min: 0, default: 0 }),
};

/** How one volume of a view is coloured. */
export interface LayerOptions extends OptionsOf<typeof LAYER_OPTIONS> {}

/** A volume drawn over another, on any grid. Zero and values below its window are transparent. */
export interface Overlay extends LayerOptions {
  /** The volume to draw. */
  volume: Volume;
}

export const OVERLAY_OPTIONS = {
  // A view checks the volumes of all its layers alike.
  volume: option.of<Volume>("volume")({ help: "The volume to draw." }),
  ...LAYER_OPTIONS,
};

function checkOverlays(
  name: string,
  overlays: readonly (Volume | Overlay)[],
): readonly (Volume | Overlay)[] {
  const isList: boolean = Array.isArray(overlays);
  if (!isList)
    throw new InputError("invalid-option", `${name} must be an array, even of one overlay.`);
  checkNumber("The number of overlays", overlays.length, { max: MAX_OVERLAYS });
  return overlays;
}

export const VOLUME_VIEW_OPTIONS = {
  ...LAYER_OPTIONS,
  title: titleOption("the volume's name"),
  overlays: option.declare(
    "volumes",
    {
      help:
        `Up to ${MAX_OVERLAYS} volumes to draw over it, on any grids. Each may also be an object ` +
        "with a `volume` and its own `colormap`, `window`, `opacity` and `frame`.",
    },
    checkOverlays,
  ),
  cursor: cursorOption("the middle of what is bright"),
  maxBytes: maxBytesOption("the output loses frames, then digits, then resolution"),
};

/** The options of `viewVolume`. */
export interface VolumeViewOptions extends OptionsOf<typeof VOLUME_VIEW_OPTIONS> {}
