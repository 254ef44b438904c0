// Each command's code is loaded only when it runs: loading all of it takes longer than a tensor fit.
import type { Command } from "commander";
import { parseNumber, scanCommand, withGradientOptions } from "./shared-options.js";

export function addFileCommands(program: Command): void {
  withGradientOptions(program.command("info"))
    .description("describe a volume, and the gradients beside it")
    .argument("<file>", "the file to describe")
    .option("--json", "print JSON")
    .action(async (path: string, flags: object) =>
      (await import("./info.js")).runInfo(path, flags),
    );

  scanCommand(program, "mask", "find the brain in a diffusion scan")
    .argument("<out>", "the mask to write")
    .option("--margin <mm>", "grow the mask, or shrink it if negative", parseNumber)
    .action(async (path: string, out: string, flags: object) =>
      (await import("./mask.js")).runMask(path, out, flags),
    );
}
