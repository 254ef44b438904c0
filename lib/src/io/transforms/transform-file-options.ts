// The options of reading and writing transforms. Commands load this for their flags, so it stays light.
import * as option from "../../core/options/option.js";
import type { Grid } from "../../space/grid.js";

/** Any grid will do in a cell. A flag names an image. */
const grid = option.of<Grid>("volume");

const GRID_OPTIONS = {
  source: grid({
    help: "The moving image, which the transform starts from. An FSL matrix means nothing without it.",
    flag: { placeholder: "image" },
  }),
  target: grid({
    help: "The fixed image, which the transform leads to. An FSL matrix means nothing without it.",
    flag: { placeholder: "image" },
  }),
};

export const READ_TRANSFORM_OPTIONS = {
  ...GRID_OPTIONS,
  format: option.choice(["fsl", "mrtrix"], {
    help: "Whose a bare matrix is, where the file does not say. MRtrix3's maps world points of the target to the source, as do NiftyReg's and greedy's.",
    default: "fsl",
    flag: { placeholder: "program" },
  }),
};

export const WRITE_TRANSFORM_OPTIONS = {
  ...GRID_OPTIONS,
  format: option.choice(["lta", "itk", "fsl", "mrtrix"], {
    help: "Whose transform to write. ITK's is text, which it reads from .tfm and .txt.",
    defaultText: '"lta" for .lta, "itk" for .tfm, and otherwise "fsl"',
    flag: { placeholder: "program" },
  }),
  space: option.choice(["world", "voxel"], {
    help: "Whether the matrix of an .lta file is from RAS to RAS or from voxel to voxel.",
    default: "world",
  }),
};
