// Where the commands `voxelize` and `filter` differ from a cell, to keep talon's units and conventions.
// Every other flag is the library's option as it is declared.
import * as option from "../../core/options/option.js";
import { FILTER_OPTIONS } from "../../filtering/fits/filter-options.js";
import { BACKENDS, type Backend } from "../../filtering/operators/operator-options.js";
import { MAX_DIRECTIONS, VOXELIZE_OPTIONS } from "../../filtering/voxelize/voxelize-options.js";
import { fileFlag } from "../tracking/file-flag.js";

/** talon measures lengths in voxels, where a cell has millimetres. */
const TALON_SPACE = "voxel";

/** talon's commands round to more directions than its library does. */
const ndir = option.integer({
  help: "The number of directions that streamlines are rounded to in the tables.",
  min: 1,
  max: MAX_DIRECTIONS,
  default: 1000,
});

/** talon computes on a graphics adapter with OpenCL. Its scripts get WebGPU under that name. */
export function backendOf(operatorType: Backend | "opencl"): Backend {
  return operatorType === "opencl" ? "gpu" : operatorType;
}

export const VOXELIZE_FLAGS = {
  ndir,
  ...VOXELIZE_OPTIONS,
  directions: fileFlag(
    "The directions to round to, in place of `ndir`: a table with x, y and z in each row.",
  ),
  space: option.withDefault(VOXELIZE_OPTIONS.space, TALON_SPACE),
};

export const FILTER_FLAGS = {
  ndir,
  ...FILTER_OPTIONS,
  space: option.withDefault(FILTER_OPTIONS.space, TALON_SPACE),
  backend: option.choice([...BACKENDS, "opencl"], {
    help: `${FILTER_OPTIONS.backend.help} As in talon's scripts, opencl means gpu.`,
    default: FILTER_OPTIONS.backend.makeDefault()!,
    flag: { name: "operator-type", placeholder: "type" },
  }),
  assignments: fileFlag(
    "A table with two region labels for each streamline. They make the bundles for `sigma` or `sparsity`.",
    "streamline-assignment",
  ),
  connectome: fileFlag(
    "A full or triangular matrix of the known connectivity c, which lowers the penalty on a bundle.",
  ),
  initial: fileFlag("The weights to start from, such as those that an interrupted run wrote."),
};
