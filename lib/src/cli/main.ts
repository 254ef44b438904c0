import { Command } from "commander";
import { constants } from "node:os";
import { AxonlabError } from "../core/errors.js";
import { setTaskHost } from "../core/task.js";
import { addBatchCommands } from "./batch/batch-commands.js";
import { addFileCommands } from "./files/file-commands.js";
import { addFilterCommands } from "./filtering/filter-commands.js";
import { expandTalonArguments } from "./filtering/talon-arguments.js";
import { addMethodCommands } from "./fits/method-commands.js";
import { adviseInFlags } from "./shared-options.js";
import { addSpookCommand } from "./spook/spook-command.js";
import { complain, watchInTerminal } from "./terminal.js";
import { addTrackingCommands } from "./tracking/tracking-commands.js";

export interface CliSetup {
  version: string;
  /** Adds the commands of packages that the library must not depend on. */
  extend(program: Command): void;
}

const ENDING_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Runs the command line, and sets the exit code. */
export async function runCli(argv: string[], { version, extend }: CliSetup): Promise<void> {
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
  // A batch tries a command's flags in this way before it starts any task.
  if (process.env.AXONLAB_PARSE_ONLY) program.hook("preAction", () => process.exit(0));

  // Exiting, where the default is to die, lets unfinished files be removed. A command that listens
  // for the signal itself decides for itself.
  for (const signal of ENDING_SIGNALS) {
    process.on(signal, () => {
      if (process.listenerCount(signal) === 1) process.exit(128 + constants.signals[signal]);
    });
  }
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  if (process.stderr.isTTY) setTaskHost({ watch: watchInTerminal });
  try {
    await program.parseAsync(expandTalonArguments(program, argv));
  } catch (error) {
    if (!(error instanceof AxonlabError)) throw error;
    complain(`axonlab: ${error.message}`);
    process.exitCode = 1;
  }
}
