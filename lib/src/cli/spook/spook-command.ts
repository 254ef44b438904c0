import type { Command } from "commander";
import { choice, parseList, parseNumber, withNumbers } from "../shared-options.js";
import type { SpookFlags } from "./spook.js";

export function addSpookCommand(program: Command): void {
  const command = program
    .command("spook")
    .description("solve B ≈ A·X·Gᵀ for X, with sparsity and smoothness")
    .argument("<A>", "a row for each shot, as .npy or text; or alone, a saved contraction")
    .argument("[B]", "likewise")
    .requiredOption("--out <file>", "X, as .npy or text")
    .addOption(
      choice("--solver <name>", "the sparsity term, and whether X is kept from being negative", [
        "l2",
        "l1",
        "pos-l1",
        "pos-l2",
      ]).default("l2"),
    )
    .option("--g <file>", "G, with a row for each column of B")
    .option("--delays <file>", "a whole delay bin for each shot")
    .option("--lsparse <n>", "(default: 1)", parseNumber)
    .option("--lsmooth <w,b[,t]>", "(default: 0.1 along each axis)", parseList)
    .option("--search-lsparse <list>", "choose among these by cross-validation", parseList)
    .option("--search-lsmooth <list>", "likewise; each is for every axis", parseList)
    .option("--no-normalize", "let the penalties act on X itself")
    .option("--save-contraction <file>", "also save the sums over the shots, as .npz")
    .option("--force", "overwrite existing files");
  withNumbers(command, {
    "--folds <k>": "of a search (default: 5)",
    "--tolerance <t>": "on the optimality conditions (default: 1e-8)",
    "--max-iterations <n>": "(default: 10000)",
    "--threads <n>": "threads to use (default: every core)",
  }).action(async (a: string, b: string | undefined, flags: SpookFlags) =>
    (await import("./spook.js")).runSpook(a, b, flags),
  );
}
