import { Command } from "commander";
import { addBatchCommands } from "./batch/batch-commands.js";
import { addFileCommands } from "./files/file-commands.js";
import { addFilterCommands } from "./filtering/filter-commands.js";
import { addMethodCommands } from "./fits/method-commands.js";
import { adviseInFlags } from "./shared-options.js";
import { addSpookCommand } from "./spook/spook-command.js";
import { addTrackingCommands } from "./tracking/tracking-commands.js";

export interface CliSetup {
  version: string;
  /** Adds the commands of packages that the library must not depend on. */
  extend(program: Command): void;
}

/** All the commands, with their flags. */
export function createProgram({ version, extend }: CliSetup): Command {
  const program = new Command("axonlab")
    .description("Diffusion MRI in a TypeScript notebook, and on the command line.")
    .version(version);
  extend(program);
  addFileCommands(program);
  addMethodCommands(program);
  addTrackingCommands(program);
  addFilterCommands(program);
  addSpookCommand(program);
  addBatchCommands(program);
  adviseInFlags(program);
  return program;
}
