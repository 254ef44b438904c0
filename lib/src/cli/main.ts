import { constants } from "node:os";
import { AxonlabError } from "../core/errors.js";
import { setTaskHost } from "../core/task.js";
import { expandTalonArguments } from "./filtering/talon-arguments.js";
import { createProgram, type CliSetup } from "./program.js";
import { complain, watchInTerminal } from "./terminal.js";

const ENDING_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Runs the command line, and sets the exit code. */
export async function runCli(argv: string[], setup: CliSetup): Promise<void> {
  const program = createProgram(setup, argv);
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
