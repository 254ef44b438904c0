// The options of a view of streamlines, and the numbers behind those of their defaults that depend on the tractogram.
import { formatCount } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { colormapOption, cursorOption, maxBytesOption, titleOption } from "../view-options.js";
import { anatomyOption, planeOption } from "../volumes/anatomy-options.js";
import { DATA_WINDOW_OPTION } from "../volumes/volume-options.js";

/** Browsers without a graphics card turn this many points a few times a second. */
export const MAX_POINTS = 300_000;
/** The value of `colorBy` that asks for no data. */
export const BY_DIRECTION = "direction";
/** The plane about which a slab lies, if none is chosen. */
export const SLAB_PLANE = "axial";

export const STREAMLINE_VIEW_OPTIONS = {
  title: option.withDefault(titleOption(), "Streamlines"),
  anatomy: anatomyOption(),
  plane: planeOption(
    `"${SLAB_PLANE}" with a slab, and else an oblique view in the viewer and all three planes in the still`,
  ),
  cursor: cursorOption("that of the anatomy, or else the middle of the streamlines"),
  maxBytes: maxBytesOption("streamlines are left out at random"),
  // The view checks it against the names that the tractogram has.
  colorBy: option.of<string>("text")({
    help: "The name of the data to colour by, with one value for each point, or one for each streamline such as a weight.",
    defaultText: `"${BY_DIRECTION}"`,
  }),
  colormap: colormapOption("The colours of the data that `colorBy` names."),
  window: DATA_WINDOW_OPTION,
  slab: option.number({
    help: "Only what lies in a slab of this thickness, about the plane through the cursor, is drawn.",
    unit: "mm",
    above: 0,
  }),
  maxStreamlines: option.integer({
    help: "The most streamlines to draw, which are chosen at random.",
    min: 1,
    defaultText: `as many as fit in the output and in ${formatCount(MAX_POINTS, "point")}`,
  }),
};

/** The options of `viewStreamlines`. */
export interface StreamlineViewOptions extends OptionsOf<typeof STREAMLINE_VIEW_OPTIONS> {}
