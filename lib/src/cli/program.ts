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

/** Makes all the commands. Given the words of a command line, it leaves out the flags of the methods that they do not name. */
export function createProgram({ version, extend }: CliSetup, words?: readonly string[]): Command {
  const program = new Command("axonlab")
    .description("Diffusion MRI in a TypeScript notebook, and on the command line.")
    .version(version);
  extend(program);
  addFileCommands(program);
  addMethodCommands(program, words);
  addTrackingCommands(program);
  addFilterCommands(program);
  addSpookCommand(program);
  addBatchCommands(program);
  adviseInFlags(program);
  return program;
}
