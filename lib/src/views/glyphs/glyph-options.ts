// The options of a view of glyphs, and the numbers behind those of their defaults that depend on the glyphs.
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { MAX_GLYPH_SIZE } from "../../drawing/glyph-sizes.js";
import { cursorOption, maxBytesOption, titleOption } from "../view-options.js";
import { anatomyOption, planeOption } from "../volumes/anatomy-options.js";

/** Unless each is normalised, the glyph at this quantile of their sizes is full-sized. */
export const TYPICAL_QUANTILE = 0.75;
/** An ODF whose minimum is over this share of its maximum looks like a ball. */
export const ROUND_ABOVE = 0.3;
/** The plane to look at, if the glyphs have more than one slice of each. */
export const USUAL_PLANE = "axial";

export const GLYPH_VIEW_OPTIONS = {
  title: titleOption("the method, or the volume's name"),
  anatomy: anatomyOption("the first peak's amplitude for a fit or peaks, and FA for a tensor fit"),
  plane: planeOption(`"${USUAL_PLANE}", unless the glyphs are one slice of another plane`),
  cursor: cursorOption("the middle of the glyphs"),
  maxBytes: maxBytesOption("the output holds fewer slices, and then fewer glyphs of its slice"),
  fieldOfView: option.number({
    help: "The height of the picture, around the cursor.",
    unit: "mm",
    above: 0,
    defaultText: "the whole slice",
  }),
  scale: option.number({
    help:
      "The number of voxels that a full-sized glyph spans. Without `normalize`, the glyph at the " +
      `${100 * TYPICAL_QUANTILE}th percentile is full-sized, and none is over ${MAX_GLYPH_SIZE} times that.`,
    above: 0,
    default: 1,
  }),
  normalize: option.boolean({
    help: "Whether to draw every glyph full-sized, which hides their relative sizes.",
    defaultText: "true for tensors alone",
  }),
  subtractMinimum: option.boolean({
    help: "Whether to take each ODF's minimum off it, which shows the shape of nearly round ones such as GQI's.",
    defaultText: `true if most ODFs have a minimum over ${ROUND_ABOVE} of their maximum`,
  }),
};

/** The options of `viewGlyphs`. */
export interface GlyphViewOptions extends OptionsOf<typeof GLYPH_VIEW_OPTIONS> {}
