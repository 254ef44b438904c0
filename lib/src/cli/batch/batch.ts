import { cancelBatch, runBatch, submitBatch, watchBatch } from "../../batch/batch.js";
import type { BatchResult } from "../../batch/cohort/cohort.js";
import {
  BATCH_OPTIONS,
  SLURM_OPTIONS,
  type BatchOptions,
  type SlurmOptions,
} from "../../batch/options.js";
import { planBatch } from "../../batch/plan.js";
import { InputError } from "../../core/errors.js";
import { parseParameters } from "../../io/notebook-files.js";
import { optionsFromFlags } from "../flags/declared-flags.js";
import { withWarnings } from "../shared-options.js";
import { complain, say } from "../terminal.js";
import type { BatchFlags } from "./batch-flags.js";

function slurmOptions(flags: BatchFlags): SlurmOptions | undefined {
  const given = Object.entries(flags).filter(([name]) => name in SLURM_OPTIONS);
  if (flags.slurm) return Object.fromEntries(given);
  if (flags.wait && given.length === 0) return undefined;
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
  const options = await optionsFromFlags<BatchOptions>(
    BATCH_OPTIONS,
    withWarnings({
      ...flags,
      flags: passed,
      parameters: parseParameters(flags.parameters ?? []),
      slurm: slurmOptions(flags),
    }),
  );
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
