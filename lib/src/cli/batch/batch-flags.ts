// The flags of the command `batch`. They are the declared options of a batch, in the forms that BIDS apps use.
import type { Command, Option as CommandOption } from "commander";
import {
  BATCH_OPTIONS,
  SLURM_OPTIONS,
  type BatchOptions,
  type SlurmOptions,
} from "../../batch/options.js";
import * as option from "../../core/options/option.js";
import { addFlags } from "../flags/declared-flags.js";

const { slurm, ...GENERAL_OPTIONS } = BATCH_OPTIONS;

const DRY_RUN = {
  dryRun: option.boolean({ help: "Says what would be run, and writes nothing.", default: false }),
};

export interface BatchFlags extends Omit<BatchOptions, "parameters" | "slurm">, SlurmOptions {
  /** Each is the text NAME=VALUE. */
  parameters?: string[];
  dryRun?: boolean;
  slurm?: boolean;
  wait: boolean;
}

/** Gathers the values of a flag that is given several times. One value may hold several, between separators. */
function collect(separator?: RegExp): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => [...earlier, ...(separator ? text.split(separator) : [text])];
}

export function addBatchFlags(command: Command): Command {
  addFlags(command, { ...GENERAL_OPTIONS, ...DRY_RUN }).option("--no-masks", "Uses no masks.");
  addFlags(command.optionsGroup("On Slurm:"), { slurm });
  command.option("--no-wait", "Returns once the job is submitted.");
  addFlags(command, SLURM_OPTIONS);

  const flagFor = (name: keyof BatchFlags): CommandOption =>
    command.options.find((flag) => flag.attributeName() === name)!;
  flagFor("run").makeOptionMandatory();
  flagFor("participants").argParser(collect(/,/));
  flagFor("entities").argParser(collect(/[,_]/));
  flagFor("sbatch").argParser(collect());
  const parameter = flagFor("parameters").argParser(collect());
  parameter.short = "-p";
  parameter.flags = `-p, ${parameter.flags}`;
  return command;
}
