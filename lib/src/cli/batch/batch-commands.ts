import type { Command } from "commander";
import { choice, parseNumber } from "../shared-options.js";
import type { BatchFlags } from "./batch.js";

function collectText(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function addBatchCommands(program: Command): void {
  program
    .command("batch")
    .description("run a command, script or notebook on every scan of a BIDS data set")
    .usage("<bids> <out> --run <what> [options] [-- flags of the command]")
    .argument("<bids>", "the data set")
    .argument("<out>", "the folder for the derivatives, the table and the report")
    .argument("[flags...]", "after --, for the command that is run")
    .requiredOption(
      "--run <what>",
      "dti, csd, noddi, mask or another fit; a .ts script; an .ipynb notebook",
    )
    .option(
      "-p, --parameter <name=value>",
      "for a script or notebook, as JSON or text; repeatable",
      collectText,
    )
    .option("--participant-label <labels...>", "the subjects to run (default: all)")
    .option("--entities <entities...>", "only scans whose names have all of these, such as ses-1")
    .option("--label <label>", "for model-LABEL in the results' names (default: from --run)")
    .addOption(
      choice(
        "--layout <layout>",
        "of names, tensors and sidecars: axonlab's (default), or a draft of BIDS",
        ["axonlab", "bep016", "bep016-desc-last"],
      ),
    )
    .addOption(
      choice(
        "--gradients <format>",
        "for scans with two tables: the .bval and .bvec, the .b or the .scheme",
        ["fsl", "mrtrix", "camino"],
      ),
    )
    .option(
      "--masks <folder>",
      "the derivatives with a brain mask for every scan (default: any found)",
    )
    .option("--no-masks", "use no masks")
    .option("--jobs <n>", "scans at a time (default: 1, or no limit on Slurm)", parseNumber)
    .option("--force", "also run the scans that are up to date")
    .option("--dry-run", "say what would be run, and write nothing")
    .optionsGroup("On Slurm:")
    .option("--slurm", "submit one job array, and watch it")
    .option("--no-wait", "return once it is submitted")
    .option("--partition <name>", "as for sbatch")
    .option("--account <name>", "as for sbatch")
    .option("--qos <name>", "as for sbatch")
    .option("--constraint <features>", "as for sbatch")
    .option("--time <time>", "for each task, such as 2:00:00")
    .option("--mem <size>", "for each task, such as 8G")
    .option(
      "--cpus-per-task <n>",
      "also a task's threads, unless AXONLAB_THREADS is set",
      parseNumber,
    )
    .option("--max-tasks <n>", "in the array (default: the cluster's limit)", parseNumber)
    .option(
      "--sbatch <argument>",
      "passed on, as in --sbatch=--mail-type=END; repeatable",
      collectText,
    )
    .action(async (bids: string, out: string, passed: string[], flags: BatchFlags) =>
      (await import("./batch.js")).batch(bids, out, passed, flags),
    );

  program
    .command("watch")
    .description("follow a batch to its end, and write its table and report")
    .argument("<out>", "the batch's output folder")
    .action(async (out: string) => (await import("./batch.js")).watch(out));

  program
    .command("cancel")
    .description("stop a batch, and keep the scans that are done")
    .argument("<out>", "the batch's output folder")
    .action(async (out: string) => (await import("./batch.js")).cancel(out));
}
