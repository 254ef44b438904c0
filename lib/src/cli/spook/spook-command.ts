import type { Command } from "commander";
import { addFlags } from "../flags/declared-flags.js";
import { RUN_FLAGS } from "../shared-options.js";
import { SPOOK_FLAGS, type SpookFlags } from "./spook-flags.js";

export function addSpookCommand(program: Command): void {
  const command = program
    .command("spook")
    .description("Solves B ≈ A·X·Gᵀ for X, with sparsity and smoothness.")
    .argument(
      "<A>",
      "A .npy or text file with a row for each shot. Without B, it is a saved contraction.",
    )
    .argument("[B]", "A .npy or text file with a row for each shot.")
    .requiredOption("--out <file>", "The .npy or text file to which X is written.");
  addFlags(command, SPOOK_FLAGS).option("--no-normalize", "Lets the penalties act on X itself.");
  addFlags(command, RUN_FLAGS).action(async (a: string, b: string | undefined, flags: SpookFlags) =>
    (await import("./spook.js")).runSpook(a, b, flags),
  );
}
