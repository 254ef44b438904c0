import type { Command } from "commander";
import { readDwi } from "../io/dwi-files.js";
import { niftiPaths } from "../io/nifti.js";
import { checkVolumePath, writeVolume } from "../io/volume-files.js";
import {
  checkOutputs,
  parseNumber,
  scanCommand,
  withWarnings,
  type ScanFlags,
} from "./shared-options.js";

export function addMaskCommand(program: Command): void {
  scanCommand(program, "mask", "find the brain in a diffusion scan")
    .argument("<out>", "the mask to write")
    .option("--margin <mm>", "grow the mask, or shrink it if negative", parseNumber)
    .action(async (path: string, out: string, flags: ScanFlags & { margin?: number }) => {
      const options = withWarnings(flags);
      checkVolumePath(out);
      checkOutputs(niftiPaths(out), flags);
      const { brainMask } = await import("../recon/brain-mask.js");
      await writeVolume(await brainMask(await readDwi(path, options), options), out, options);
    });
}
