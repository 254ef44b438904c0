// The flags of `track` and `gradcheck`: the library's options, and those that files call for.
import * as option from "../../core/options/option.js";
import { HARMONIC_BASES } from "../../math/harmonics.js";
import { GRADIENT_CHECK_OPTIONS } from "../../tracking/gradient-check-options.js";
import { TRACK_OPTIONS } from "../../tracking/track-options.js";
import { fileFlag } from "./file-flag.js";

/** These say what the input files hold, where the files do not. */
export const SOURCE_FLAGS = {
  basis: option.choice(HARMONIC_BASES, {
    help: "The basis of harmonics that lack axonlab's sidecar.",
  }),
  vectorAxes: option.choice(["world", "fsl"], {
    help: "The axes of the input's vectors or ODFs: the world's, as MRtrix3 has them, or FSL's.",
    defaultText: "what the file declares; else fsl if it is named as FSL's are, else world",
  }),
};

export const TRACK_FLAGS = {
  ...SOURCE_FLAGS,
  ...TRACK_OPTIONS,
  seedPoints: fileFlag(
    "Streamlines start at the points in this table, in place of `seedMask`. Each row has x, y and z in world millimetres.",
  ),
};

export const GRADCHECK_FLAGS = {
  ...GRADIENT_CHECK_OPTIONS,
  axes: {
    ...GRADIENT_CHECK_OPTIONS.axes,
    defaultText: `world with --grad, else ${GRADIENT_CHECK_OPTIONS.axes.makeDefault()}`,
  },
  out: option.text({
    help: "The best table is written as PREFIX.bval and PREFIX.bvec, or as PREFIX.b for world axes.",
    flag: { placeholder: "prefix" },
  }),
  json: option.boolean({ help: "The ranking is printed as JSON.", default: false }),
};
