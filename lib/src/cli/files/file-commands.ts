// Each command's code is loaded only when it runs: loading all of it takes longer than a tensor fit.
import type { Command } from "commander";
import { addFlags } from "../flags/declared-flags.js";
import { CONVERT_FLAGS, INFO_FLAGS, INPUT_FLAGS, type ConvertFlags } from "./file-flags.js";

const ENDINGS = `
Formats, by ending:
  volumes      .nii .nii.gz .hdr .img .mgh .mgz .mif .mif.gz; a Bruker folder as input
  tractograms  .trk .trk.gz .tck .trx
  transforms   .lta; .mat for FSL; .tfm for ITK; as input also ANTs' .mat, .xfm and plain matrices
  gradients    .bval and .bvec; .b for MRtrix; .scheme for Camino; .btable; a scan as input
  arrays       .npy .npz .txt .csv .tsv
  colours      .lut .ctab LUT.txt`;

/** Adds the flags for reading a file of any kind, after the command's own. */
function withInputFlags(command: Command): Command {
  return addFlags(command.optionsGroup("Reading the file:"), INPUT_FLAGS).addHelpText(
    "after",
    ENDINGS,
  );
}

export function addFileCommands(program: Command): void {
  const info = program
    .command("info")
    .description("Describes a file, and shows a slice of a volume.")
    .argument("<file>", "The file to describe.");
  addFlags(info, INFO_FLAGS).option("--no-slice", "Shows no slice.");
  withInputFlags(info).action(async (path: string, flags: object) =>
    (await import("./info.js")).runInfo(path, flags),
  );

  const convert = program
    .command("convert")
    .description("Writes a file in another format.")
    .argument("<in>", "The file to read.")
    .argument("<out>", "The file to write.");
  addFlags(convert, CONVERT_FLAGS);
  withInputFlags(convert).action(async (input: string, output: string, flags: ConvertFlags) =>
    (await import("./convert.js")).runConvert(input, output, flags),
  );
}
