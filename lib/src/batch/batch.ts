// Runs a method over the scans of a BIDS data set.
import { join } from "node:path";
import { AxonlabError, InputError } from "../core/errors.js";
import { settle } from "../core/options/settle.js";
import type { TaskOptions } from "../core/task.js";
import { advice, shellWord } from "../core/wording.js";
import type { BatchResult } from "./cohort/cohort.js";
import { concludeRun } from "./cohort/conclude.js";
import { describeDataset } from "./derivatives/dataset-files.js";
import { canonical, provenancePath, writeJson } from "./derivatives/layout.js";
import { runLocally } from "./running/local.js";
import { completeSidecars } from "./derivatives/map-sidecars.js";
import type { BatchOptions } from "./options.js";
import { planBatch } from "./plan.js";
import { RunFolder } from "./running/run-folder.js";
import { cancel, submit } from "./running/slurm.js";
import { warnOfScans } from "./warnings.js";
import { isActive, waitFor } from "./running/watch.js";

/** Tasks are stopped as process groups, and their inputs staged as symbolic links. */
function checkPlatform(): void {
  if (process.platform !== "win32") return;
  throw new AxonlabError(
    "unsupported-platform",
    "A batch cannot run on Windows itself. Run it in the Windows Subsystem for Linux (WSL), or run the command on each scan.",
  );
}

async function refuseIfActive(run: RunFolder | undefined, outFolder: string): Promise<void> {
  if (!run || !(await isActive(run))) return;
  const remedy = advice({
    cell: `Follow it with watchBatch(${JSON.stringify(outFolder)}), or stop it with cancelBatch.`,
    command: `Follow it with axonlab watch ${shellWord(outFolder)}, or stop it with axonlab cancel.`,
  });
  throw new InputError(
    "batch-running",
    `A batch is still running in ${outFolder}${run.job ? `, as Slurm job ${run.job.id}` : ""}. ${remedy}`,
  );
}

async function concludeAloud(run: RunFolder, options: TaskOptions): Promise<BatchResult> {
  const result = await concludeRun(run);
  warnOfScans(result, options);
  return result;
}

async function follow(run: RunFolder, options: TaskOptions): Promise<BatchResult> {
  await waitFor(run, options);
  return concludeAloud(run, options);
}

/** Plans a run, and does `work` while no other can start in the output folder. */
async function withNewRun<T>(
  bidsFolder: string,
  outFolder: string,
  options: BatchOptions,
  work: (run: RunFolder) => Promise<T>,
): Promise<T> {
  checkPlatform();
  const previous = RunFolder.lastNumber(canonical(outFolder));
  await refuseIfActive(RunFolder.numbered(canonical(outFolder), previous), outFolder);
  const { setting, scans, others, kept, warnings } = await planBatch(
    bidsFolder,
    outFolder,
    options,
  );
  const toRun = scans.filter(({ action }) => action === "run");
  const rest = [...scans.filter(({ action }) => action !== "run"), ...others];
  const run = await RunFolder.begin(
    {
      ...setting,
      toRun,
      rest,
      warnings: [...warnings],
      origin: advice({ cell: "cell", command: "command" }),
    },
    previous,
  );
  try {
    await describeDataset(setting.bidsFolder, setting.outFolder);
    for (const { scan, record, isStale } of kept)
      if ((await completeSidecars(record, scan, setting)) || isStale)
        await writeJson(
          join(setting.outFolder, provenancePath(scan, setting.method.label)),
          record,
        );
    return await work(run);
  } finally {
    run.release();
  }
}

function latestRun(outFolder: string): RunFolder {
  const folder = canonical(outFolder);
  const run = RunFolder.numbered(folder, RunFolder.lastNumber(folder));
  if (run) return run;
  throw new InputError(
    "no-batch",
    `No batch has been started in ${outFolder}, or the content of its state is absent.`,
  );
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
    return follow(latestRun(outFolder), options);
  }
  return withNewRun(bidsFolder, outFolder, options, async (run) => {
    await runLocally(run, options);
    return concludeAloud(run, options);
  });
}

/** Submits a batch to Slurm as `runBatch` does, but does not wait for it. Resolves to the job's number, or to undefined if no scan needs running. */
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
  return follow(latestRun(outFolder), settle("watchBatch", {}, options));
}

/** Stops the batch that runs in an output folder, and waits until it has. Finished scans are kept. */
export async function cancelBatch(
  outFolder: string,
  options: TaskOptions = {},
): Promise<BatchResult> {
  const settings = settle("cancelBatch", {}, options);
  const run = latestRun(outFolder);
  if (await isActive(run)) {
    await run.markCancelled();
    if (run.job) await cancel(run.job);
  }
  return follow(run, settings);
}
