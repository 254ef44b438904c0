// Runs a method over the scans of a BIDS data set.
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import type { TaskOptions } from "../core/task.js";
import type { BatchResult } from "./cohort.js";
import { concludeRun } from "./conclude.js";
import { describeDataset, provenancePath, writeJson } from "./layout.js";
import { runLocally } from "./local.js";
import type { BatchOptions } from "./options.js";
import { canonical, planBatch } from "./plan.js";
import { RunFolder } from "./run-folder.js";
import { cancel, submit } from "./slurm.js";
import { isActive, waitFor } from "./watch.js";

/** Plans a run, and does `work` while no other can start in the output folder. */
async function withNewRun<T>(
  bidsFolder: string,
  outFolder: string,
  options: BatchOptions,
  work: (run: RunFolder) => Promise<T>,
): Promise<T> {
  const previous = RunFolder.latest(canonical(outFolder));
  if (previous && (await isActive(previous)))
    throw new InputError(
      "batch-running",
      `A batch is still running in ${outFolder}${previous.job ? `, as Slurm job ${previous.job.id}` : ""}. Watch it or cancel it first.`,
    );
  const { setting, scans, others, restamped } = await planBatch(bidsFolder, outFolder, options);
  const toRun = scans.filter(({ action }) => action === "run");
  const rest = [...scans.filter(({ action }) => action !== "run"), ...others];
  const run = await RunFolder.begin({ ...setting, toRun, rest }, previous);
  try {
    await describeDataset(setting.bidsFolder, setting.outFolder);
    for (const [scan, record] of restamped)
      await writeJson(join(setting.outFolder, provenancePath(scan, setting.method.label)), record);
    return await work(run);
  } finally {
    run.release();
  }
}

function latestRun(outFolder: string): RunFolder {
  const run = RunFolder.latest(canonical(outFolder));
  if (run) return run;
  throw new InputError("no-batch", `No batch has been started in ${outFolder}.`);
}

/**
 * Runs a command, script or notebook on each diffusion scan of a BIDS data set whose results are missing or out of
 * date, and writes BIDS derivatives, a table and a report. A scan that fails does not stop the others: look at `failed`.
 * An interrupt stops the work on this machine, but leaves a Slurm job running.
 */
export async function runBatch(
  bidsFolder: string,
  outFolder: string,
  options: BatchOptions,
): Promise<BatchResult> {
  if (options?.slurm) {
    await submitBatch(bidsFolder, outFolder, options);
    return watchBatch(outFolder, options);
  }
  return withNewRun(bidsFolder, outFolder, options, async (run) => {
    await runLocally(run, options);
    return concludeRun(run);
  });
}

/** As `runBatch` on Slurm, without waiting. Resolves to the job's number, or undefined if no scan needs running. */
export async function submitBatch(
  bidsFolder: string,
  outFolder: string,
  options: BatchOptions,
): Promise<string | undefined> {
  return withNewRun(bidsFolder, outFolder, options, async (run) => {
    if (run.record.toRun.length === 0) return concludeRun(run).then(() => undefined);
    const job = await submit(run, options);
    await run.saveJob(job);
    // A cancellation during sbatch could not know the job.
    if (run.isCancelled) await cancel(job);
    return job.id;
  });
}

/** Follows the latest batch of an output folder to its end, wherever it was started, and writes its table and report. */
export async function watchBatch(
  outFolder: string,
  options: TaskOptions = {},
): Promise<BatchResult> {
  const run = latestRun(outFolder);
  await waitFor(run, options);
  return concludeRun(run);
}

/** Stops the batch that runs in an output folder, and waits until it has. Finished scans are kept. */
export async function cancelBatch(
  outFolder: string,
  options: TaskOptions = {},
): Promise<BatchResult> {
  const run = latestRun(outFolder);
  if (await isActive(run)) {
    run.markCancelled();
    if (run.job) await cancel(run.job);
  }
  return watchBatch(outFolder, options);
}
