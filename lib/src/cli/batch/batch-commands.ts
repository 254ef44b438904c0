import type { Command } from "commander";
import { addBatchFlags, type BatchFlags } from "./batch-flags.js";

export function addBatchCommands(program: Command): void {
  const batch = program
    .command("batch")
    .description("Runs a command, script or notebook on every scan of a BIDS data set.")
    .usage("<bids> <out> --run <what> [options] [-- flags of the command]")
    .argument("<bids>", "The data set.")
    .argument("<out>", "The folder for the derivatives, the table and the report.")
    .argument("[flags...]", "After --, for the command that is run.");
  addBatchFlags(batch).action(
    async (bids: string, out: string, passed: string[], flags: BatchFlags) =>
      (await import("./batch.js")).batch(bids, out, passed, flags),
  );

  program
    .command("watch")
    .description("Follows a batch to its end, and writes its table and report.")
    .argument("<out>", "The batch's output folder.")
    .action(async (out: string) => (await import("./batch.js")).watch(out));

  program
    .command("cancel")
    .description("Stops a batch, and keeps the scans that are done.")
    .argument("<out>", "The batch's output folder.")
    .action(async (out: string) => (await import("./batch.js")).cancel(out));
}
