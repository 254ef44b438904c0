// Each command's code is loaded only when it runs: loading all of it takes longer than a tensor fit.
import type { Command } from "commander";
import { ARRAY_TYPES } from "../../core/memory.js";
import { VECTOR_AXES } from "../../space/volume.js";
import { choice, parseNumber, scanCommand, withGradientOptions } from "../shared-options.js";

const ENDINGS = `
Formats, by ending:
  volumes      .nii .nii.gz .hdr .img .mgh .mgz .mif .mif.gz; a Bruker folder as input
  tractograms  .trk .trk.gz .tck .trx
  transforms   .lta; .mat for FSL; .tfm for ITK; as input also ANTs' .mat, .xfm and plain matrices
  gradients    .bval and .bvec; .b for MRtrix; .scheme for Camino; .btable; a scan as input
  arrays       .npy .npz .txt .csv .tsv
  colours      .lut .ctab LUT.txt`;

/** A command that reads a file of any kind. */
function fileCommand(
  program: Command,
  name: string,
  description: string,
  reference: string,
): Command {
  const textKinds = ["array", "b-table", "camino", "color-table", "fsl-matrix", "mrtrix-gradients"];
  return withGradientOptions(program.command(name).description(description))
    .option("--reference <image>", reference)
    .option("--source <image>", "the image that an FSL matrix starts from")
    .addOption(
      choice("--as <kind>", "what a text file holds, where its name does not say", textKinds),
    )
    .addOption(
      choice("--kind <kind>", "what a volume's values mean", [
        "scalar",
        "labels",
        "vector",
        "tensor",
      ]),
    )
    .addOption(
      choice("--format <program>", "whose transform a plain matrix is (default: fsl)", [
        "fsl",
        "mrtrix",
      ]),
    )
    .addOption(choice("--vector-axes <axes>", "the axes of the input's vectors", VECTOR_AXES))
    .addOption(
      choice("--origin <place>", "where in a voxel a TRK's coordinates start", [
        "corner",
        "center",
      ]),
    )
    .addOption(
      choice("--geometry <form>", "which form places a NIfTI image (default: sform)", [
        "sform",
        "qform",
      ]),
    )
    .option("--normalize-gain", "divide a Bruker scan by its receiver gain over 64")
    .addHelpText("after", ENDINGS);
}

export function addFileCommands(program: Command): void {
  fileCommand(
    program,
    "info",
    "describe a file, and show a slice of a volume",
    "the image of a TRK without geometry, or that an FSL matrix leads to",
  )
    .argument("<file>", "the file to describe")
    .option("--json", "print JSON")
    .addOption(
      choice("--plane <plane>", "of the slice (default: axial)", ["axial", "coronal", "sagittal"]),
    )
    .option(
      "--slice <index>",
      "the slice to show (default: the middle of what is bright)",
      parseNumber,
    )
    .option("--no-slice", "show no slice")
    .option("--frame <index>", "the frame to show", parseNumber)
    .option("--modulate <image>", "multiply the picture by this, such as FA")
    .action(async (path: string, flags: object) =>
      (await import("./info.js")).runInfo(path, flags),
    );

  fileCommand(
    program,
    "convert",
    "write a file in another format",
    "a volume is resampled to it; streamlines, gradients and FSL matrices take their geometry from it",
  )
    .argument("<in>", "the file to read")
    .argument("<out>", "the file to write")
    .addOption(
      choice("--data-type <type>", "of a volume's values on disk", Object.keys(ARRAY_TYPES)),
    )
    .option("--orientation <code>", "store a volume in this axis order, such as RAS")
    .addOption(
      choice("--interpolation <method>", "with --reference", ["nearest", "linear", "cubic"]),
    )
    .addOption(choice("--out-vector-axes <axes>", "the axes of the output's vectors", VECTOR_AXES))
    .addOption(
      choice("--out-format <program>", "whose transform to write, where the name does not say", [
        "fsl",
        "itk",
        "mrtrix",
      ]),
    )
    .option("--force", "overwrite existing files")
    .action(async (input: string, output: string, flags: object) =>
      (await import("./convert.js")).runConvert(input, output, flags),
    );

  scanCommand(program, "mask", "find the brain in a diffusion scan")
    .argument("<out>", "the mask to write")
    .option("--margin <mm>", "grow the mask, or shrink it if negative", parseNumber)
    .action(async (path: string, out: string, flags: object) =>
      (await import("../fits/mask.js")).runMask(path, out, flags),
    );
}
