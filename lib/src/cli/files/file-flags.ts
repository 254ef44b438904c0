// The flags of `info` and `convert`: the options of the library's readers and writers, and a few of their own.
import * as option from "../../core/options/option.js";
import type { Option, OptionsOf } from "../../core/options/option.js";
import type { TaskOptions } from "../../core/task.js";
import {
  READ_TRACTOGRAM_OPTIONS,
  WRITE_TRACTOGRAM_OPTIONS,
} from "../../io/tracts/tract-file-options.js";
import {
  READ_TRANSFORM_OPTIONS,
  WRITE_TRANSFORM_OPTIONS,
} from "../../io/transforms/transform-file-options.js";
import {
  READ_DWI_OPTIONS,
  READ_VOLUME_OPTIONS,
  WRITE_VOLUME_OPTIONS,
} from "../../io/volumes/volume-file-options.js";
import { RESAMPLE_OPTIONS } from "../../space/resample-options.js";
import { TEXT_SLICE_OPTIONS } from "../../views/volumes/terminal-options.js";

/** The commands open these images themselves, since a header is often all that they need. */
function imagePath(help: string): Option<string, false> {
  return option.text({ help, flag: { placeholder: "image" } });
}

const TEXT_KINDS = [
  "array",
  "b-table",
  "camino",
  "color-table",
  "fsl-matrix",
  "mrtrix-gradients",
] as const;

export const INPUT_FLAGS = {
  as: option.choice(TEXT_KINDS, {
    help: "What a text file holds, where its name does not say.",
    flag: { placeholder: "kind" },
  }),
  ...READ_DWI_OPTIONS,
  ...READ_VOLUME_OPTIONS,
  origin: READ_TRACTOGRAM_OPTIONS.origin,
  source: imagePath(READ_TRANSFORM_OPTIONS.source.help),
  format: READ_TRANSFORM_OPTIONS.format,
};

/** The flags of what both commands read. */
export interface InputFlags extends OptionsOf<typeof INPUT_FLAGS>, TaskOptions {
  reference?: string;
}

export const INFO_FLAGS = {
  json: option.boolean({ help: "Prints JSON.", default: false }),
  reference: imagePath(
    "The image of a TRK file without geometry, or the one that an FSL matrix leads to.",
  ),
  plane: {
    ...TEXT_SLICE_OPTIONS.plane,
    flag: { placeholder: "plane", help: "The plane of the slice." },
  },
  slice: option.number({
    help: "The slice to show, counted from 0.",
    defaultText: "the middle of what is bright",
    flag: { placeholder: "index" },
  }),
  frame: {
    ...TEXT_SLICE_OPTIONS.frame,
    flag: { placeholder: "index", help: "The frame to show, counted from 0." },
  },
  modulate: imagePath("A map to multiply the picture by, such as FA."),
};

export interface InfoFlags extends InputFlags, OptionsOf<typeof INFO_FLAGS> {
  /** This is false under --no-slice. */
  showsSlice: boolean;
}

const { vectorAxes: outVectorAxes, ...STORAGE_OPTIONS } = WRITE_VOLUME_OPTIONS;

export const CONVERT_FLAGS = {
  force: option.boolean({ help: "Overwrites existing files.", default: false }),
  reference: imagePath(
    "A volume is resampled to this image. Streamlines, gradients and FSL matrices take their geometry from it.",
  ),
  ...RESAMPLE_OPTIONS,
  orientation: option.text({
    help: "Stores a volume in this axis order, such as RAS.",
    flag: { placeholder: "code" },
  }),
  ...STORAGE_OPTIONS,
  outVectorAxes,
  compress: WRITE_TRACTOGRAM_OPTIONS.compress,
  outFormat: WRITE_TRANSFORM_OPTIONS.format,
  space: WRITE_TRANSFORM_OPTIONS.space,
};

export interface ConvertFlags extends InputFlags, OptionsOf<typeof CONVERT_FLAGS> {}
