// The options of reading and writing streamlines. Commands load this for their flags, so it stays light.
import * as option from "../../core/options/option.js";
import type { Grid } from "../../space/grid.js";

/** Any grid will do in a cell. A flag names an image. */
const grid = option.of<Grid>("volume");

export const READ_TRACTOGRAM_OPTIONS = {
  reference: grid({
    help: "The image that the streamlines were tracked in. It is needed for a TRK file without geometry, and must agree with a file that has one.",
    flag: { placeholder: "image" },
  }),
  origin: option.choice(["corner", "center"], {
    help: "Where in the first voxel the coordinates of a TRK file start. TrackVis has the corner, and a few writers the centre.",
    default: "corner",
    flag: { placeholder: "place" },
  }),
};

export const WRITE_TRACTOGRAM_OPTIONS = {
  reference: grid({
    help: "The image whose geometry goes into the header of a TRK or TRX file.",
    defaultText: "the tractogram's own",
    flag: { placeholder: "image" },
  }),
  compress: option.boolean({
    help: "Deflate a TRX archive. Other programs then cannot map it into memory.",
    default: false,
  }),
};
