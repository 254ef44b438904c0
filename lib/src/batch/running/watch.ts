// Waits for a run that other processes carry out.
import { setTimeout as sleep } from "node:timers/promises";
import { AxonlabError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { startTask, warn, type TaskOptions } from "../../core/task.js";
import type { RunFolder, SlurmJob } from "./run-folder.js";
import { haveEnded, tasksOf } from "./slurm.js";
import { troubleWith } from "./waiting-reasons.js";

/** Progress is read from files this often, which costs the cluster next to nothing. */
const LOOK_MS = 500;
/** Frequent questions slow Slurm for everyone, so the wait between them starts at this and grows. */
const FIRST_QUERY_MS = 1000;
/** Each wait is this many times the one before, so that a short job is still seen to end soon. */
const QUERY_GROWTH = 1.5;
/** The wait stops growing here, so that a killed task is noticed within half a minute. */
const LONGEST_QUERY_MS = 30_000;
/** A busy controller fails some questions, but this many in a row end the watch. */
const MAX_FAILED_QUERIES = 10;
/** A network file system may show a node's files only after its caches expire. */
const FILE_LAG_MS = 60_000;

export async function isActive(run: RunFolder): Promise<boolean> {
  // In this order, since the job is recorded before the folder is released.
  if (run.isHeld) return true;
  const { job } = run;
  if (!job || job.hasEnded || run.endedCount === run.record.toRun.length) return false;
  const tasks = await tasksOf(job).catch(({ code, message }: AxonlabError) => {
    throw new AxonlabError(
      code,
      `Cannot tell whether Slurm job ${job.id} has ended. ${message} If it has, delete ${run.path}.`,
    );
  });
  return !haveEnded(tasks);
}

class JobWatcher {
  private interval: number = FIRST_QUERY_MS;
  private askedAt: number = -Infinity;
  private failures: number = 0;
  private readonly told: Set<string> = new Set();

  constructor(
    private readonly run: RunFolder,
    private readonly job: SlurmJob,
    private readonly options: TaskOptions,
  ) {}

  /** Asks Slurm, if it is time to. */
  async hasEnded(isExpected: boolean): Promise<boolean> {
    const wait = isExpected && this.failures === 0 ? FIRST_QUERY_MS : this.interval;
    if (this.job.hasEnded || performance.now() < this.askedAt + wait)
      return this.job.hasEnded === true;
    this.askedAt = performance.now();
    this.interval = Math.min(LONGEST_QUERY_MS, QUERY_GROWTH * this.interval);
    try {
      const tasks = await tasksOf(this.job);
      this.failures = 0;
      for (const task of tasks) {
        if (task.index >= 0) this.job.states[task.index] = task.state;
        const trouble = troubleWith(task, this.job, this.run.record.outFolder);
        if (trouble) this.tell(trouble);
      }
      this.job.hasEnded = haveEnded(tasks);
    } catch (error) {
      if (
        !(error instanceof AxonlabError) ||
        error.code !== "slurm-failed" ||
        ++this.failures >= MAX_FAILED_QUERIES
      )
        throw error;
      this.tell(`${error.message} Trying again.`);
    }
    await this.run.saveJob(this.job);
    return this.job.hasEnded === true;
  }

  /** Whether a task has completed whose last file has yet to show. */
  get awaitsFiles(): boolean {
    const { taskCount, states } = this.job;
    return (
      performance.now() < this.askedAt + FILE_LAG_MS &&
      this.run.record.toRun.some(
        (_, index) => states[index % taskCount] === "COMPLETED" && !this.run.outcomeOf(index),
      )
    );
  }

  private tell(message: string): void {
    if (!this.told.has(message)) warn(message, this.options);
    this.told.add(message);
  }
}

export async function waitFor(run: RunFolder, options: TaskOptions): Promise<void> {
  const { toRun, method } = run.record;
  const where = run.job ? `, as Slurm job ${run.job.id}` : "";
  const task = startTask(
    `${method.recipe.run} on ${formatCount(toRun.length, "scan")}${where}`,
    toRun.length,
    options,
  );
  const pause = async (): Promise<void> => {
    task.report(Math.min(run.endedCount, toRun.length - 1));
    await sleep(LOOK_MS);
    task.signal.throwIfAborted();
  };
  while (run.isHeld) await pause();
  const { job } = run;
  if (job) {
    const watcher = new JobWatcher(run, job, options);
    while (
      !(await watcher.hasEnded(run.isCancelled || run.endedCount === toRun.length)) ||
      watcher.awaitsFiles
    )
      await pause();
  }
  task.report(toRun.length);
}
