// The options of a slice as text. They are apart from its code, so that a command can list them cheaply.
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { PLANE_NAMES } from "../../drawing/planes.js";
import { VOLUME_VIEW_OPTIONS } from "./volume-options.js";

export const TEXT_SLICE_OPTIONS = {
  ...VOLUME_VIEW_OPTIONS,
  plane: option.choice(PLANE_NAMES.toReversed(), {
    help: "The plane to show, which passes through `cursor`.",
    default: "axial",
  }),
  columns: option.integer({
    help: "The most characters in a line.",
    min: 8,
    max: 1000,
    default: 64,
  }),
  color: option.boolean({
    help: "Whether to use the terminal's 24-bit colours, in place of plain characters.",
    default: true,
  }),
};

/** The options of `sliceAsText`. */
export interface TextSliceOptions extends OptionsOf<typeof TEXT_SLICE_OPTIONS> {}
