// The options of reading and writing volumes and scans. Commands load this for their flags, so it stays light.
import { MISSING_DIRECTION_OPTIONS } from "../../acquisition/scheme-options.js";
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { ARRAY_TYPES, type DataType } from "../../core/memory.js";
import * as option from "../../core/options/option.js";
import { VECTOR_AXES, VOLUME_KINDS } from "../../space/volume.js";
import type { Source } from "../bytes/source.js";
import { READ_SCHEME_OPTIONS } from "../gradients/table-options.js";

/** This is more than any image's frames, so that a slip in a range does not fill the memory. */
const MAX_RANGE = 1e6;

/** Reads "0,3,5-8", whose ranges include both ends. */
function parseIndices(text: string): number[] {
  return text.split(",").flatMap((part) => {
    const range = /^\s*(\d+)[-:](\d+)\s*$/.exec(part);
    if (!range) {
      if (part.trim() !== "" && Number.isFinite(Number(part))) return Number(part);
      throw new InputError("invalid-option", "It must be a number.");
    }
    const first = Number(range[1]);
    const length = Number(range[2]) - first + 1;
    if (length < 1 || length > MAX_RANGE) {
      throw new InputError(
        "invalid-option",
        "A range runs from one frame to a later one, as in 0-63.",
      );
    }
    return Array.from({ length }, (_, i) => first + i);
  });
}

/** They are checked against the image, once its header is read. */
const indices = option.of<readonly number[]>("numbers");

/** What decides how a header is read. */
export const READ_HEADER_OPTIONS = {
  geometry: option.choice(["sform", "qform"], {
    help: "Which form places a NIfTI image, where both are set.",
    default: "sform",
    flag: { placeholder: "form" },
  }),
  reco: option.integer({
    help: "The reconstruction of a Bruker scan. The first is the scanner's own.",
    min: 1,
    default: 1,
  }),
};

/** What volumes and scans have in common. */
const READ_IMAGE_OPTIONS = {
  frames: indices({
    help: "Read only these frames, ascending and counted from 0.",
    flag: {
      placeholder: "list",
      help: "Read only these frames, such as 0,3,5-8.",
      parse: parseIndices,
    },
  }),
  slices: indices({
    help: "Read only these positions along the third axis, ascending and evenly spaced. The affine follows.",
    flag: {
      placeholder: "list",
      help: "Read only these evenly spaced positions along the third axis, such as 20-29.",
      parse: parseIndices,
    },
  }),
  ...READ_HEADER_OPTIONS,
  normalizeGain: option.boolean({
    help: "Divide a Bruker scan by its receiver gain over 64, so that scans with different gains compare.",
    default: false,
  }),
};

export const READ_VOLUME_OPTIONS = {
  ...READ_IMAGE_OPTIONS,
  kind: option.choice(VOLUME_KINDS, {
    help: "What the values mean, for a file that does not say.",
    flag: { placeholder: "kind" },
  }),
  vectorAxes: option.choice(VECTOR_AXES, {
    help: 'The axes of the vectors or tensors, for a file that does not say. FSL\'s own need "fsl".',
    defaultText: '"world", or "voxel" for a NIfTI symmetric matrix',
    flag: { placeholder: "axes" },
  }),
};

const gradientFile = option.of<Source>("text");

export const GRADIENT_FILE_OPTIONS = {
  bval: gradientFile({
    help: "FSL's file of b-values.",
    defaultText: "the .bval beside the image",
    flag: { placeholder: "file" },
  }),
  bvec: gradientFile({
    help: "FSL's file of directions.",
    defaultText: "the .bvec beside the image",
    flag: { placeholder: "file" },
  }),
  grad: gradientFile({
    help: "An MRtrix gradient table, in place of `bval` and `bvec`.",
    flag: { placeholder: "file" },
  }),
  scheme: gradientFile({
    help: "A Camino scheme file, in place of `bval` and `bvec`.",
    flag: { placeholder: "file" },
  }),
};

export const READ_DWI_OPTIONS = {
  ...GRADIENT_FILE_OPTIONS,
  ...READ_SCHEME_OPTIONS,
  ...MISSING_DIRECTION_OPTIONS,
  ...READ_IMAGE_OPTIONS,
};

export const READ_MAPS_OPTIONS = {
  ...READ_VOLUME_OPTIONS,
  names: option.of<readonly string[]>()({
    help: "The maps to read.",
    defaultText: "all that have the prefix",
    flag: { placeholder: "list", parse: (text) => text.split(",") },
  }),
};

export const WRITE_VOLUME_OPTIONS = {
  dataType: option.choice(Object.keys(ARRAY_TYPES) as DataType[], {
    help: "The type of the values in the file. Those that an integer type cannot hold are scaled to fit it.",
    defaultText: "the volume's own",
    flag: { placeholder: "type" },
  }),
  vectorAxes: option.choice(VECTOR_AXES, {
    help: "The axes in which vectors and tensors are stored. MRtrix3 expects the world's, and FSL its own.",
    defaultText: '"world", but a volume with a NIfTI intent keeps those that it was read in',
    flag: { placeholder: "axes" },
  }),
  niftiVersion: option.declare(
    "number",
    {
      help: "The version of a NIfTI file, 1 or 2.",
      defaultText: "1, or 2 where 1 cannot hold the shape",
    },
    (name, value: 1 | 2) => checkNumber(name, value, { min: 1, max: 2, integer: true }) as 1 | 2,
  ),
  byteOrder: option.choice(["little", "big"], {
    help: "The byte order of a NIfTI file.",
    default: "little",
    flag: { placeholder: "order" },
  }),
};

export const WRITE_MAPS_OPTIONS = {
  ...WRITE_VOLUME_OPTIONS,
  format: option.choice(["nii.gz", "nii", "mgz", "mgh", "mif", "mif.gz"], {
    help: "The ending of the maps' files, which names their format.",
    default: "nii.gz",
    flag: { placeholder: "format" },
  }),
};
