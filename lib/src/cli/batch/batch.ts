import { cancelBatch, runBatch, submitBatch, watchBatch } from "../../batch/batch.js";
import type { BatchResult } from "../../batch/cohort/cohort.js";
import type { BatchOptions, SlurmOptions } from "../../batch/options.js";
import { planBatch } from "../../batch/plan.js";
import { InputError } from "../../core/errors.js";
import { parseParameters } from "../../io/notebook-files.js";
import { withWarnings } from "../shared-options.js";
import { complain, say } from "../terminal.js";

export interface BatchFlags
  extends Omit<BatchOptions, "slurm">, Omit<SlurmOptions, "memory" | "cpus"> {
  parameter?: string[];
  participantLabel?: string[];
  dryRun?: boolean;
  slurm?: boolean;
  wait: boolean;
  mem?: string;
  cpusPerTask?: number;
}

function slurmOptions(flags: BatchFlags): SlurmOptions | undefined {
  const {
    partition,
    account,
    qos,
    constraint,
    time,
    mem: memory,
    cpusPerTask: cpus,
    maxTasks,
    sbatch,
  } = flags;
  const options = { partition, account, qos, constraint, time, memory, cpus, maxTasks, sbatch };
  if (flags.slurm) return options;
  if (flags.wait && Object.values(options).every((value) => value === undefined)) return undefined;
  throw new InputError(
    "invalid-option",
    "Slurm's options are given without --slurm, so the batch would run on this machine. Add it, or drop them.",
  );
}

function announce(result: BatchResult): void {
  for (const { name, cause } of result.failed) complain(`axonlab: ${name} failed: ${cause}`);
  say(String(result));
  if (result.failed.length > 0) process.exitCode = 1;
}

export async function batch(
  bids: string,
  out: string,
  passed: string[],
  flags: BatchFlags,
): Promise<void> {
  const { run, label, layout, entities, masks, gradients, force, jobs } = flags;
  const options: BatchOptions = withWarnings({
    run,
    label,
    layout,
    entities: entities?.flatMap((list) => list.split(/[,_]/)),
    masks,
    gradients,
    force,
    jobs,
    flags: passed,
    parameters: parseParameters(flags.parameter ?? []),
    participants: flags.participantLabel?.flatMap((labels) => labels.split(",")),
    slurm: slurmOptions(flags),
  });
  if (flags.dryRun) return say((await planBatch(bids, out, options)).describe(Infinity));
  if (!options.slurm) return announce(await runBatch(bids, out, options));
  const job = await submitBatch(bids, out, options);
  if (job)
    say(
      `Submitted Slurm job ${job}. It goes on without this program; axonlab watch and axonlab cancel take the output folder.`,
    );
  if (flags.wait || !job) await watch(out);
}

export async function watch(out: string): Promise<void> {
  announce(await watchBatch(out, withWarnings({})));
}

export async function cancel(out: string): Promise<void> {
  say(String(await cancelBatch(out, withWarnings({}))));
}
