// What we say to Slurm's commands, and read from them. No shell takes part, except in the job script.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { AxonlabError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { textFile, writeAtomically } from "../../io/bytes/files.js";
import { TASK_SCRIPT } from "./installation.js";
import { threadsAskedFor } from "./local.js";
import type { BatchOptions, SlurmOptions } from "../options.js";
import type { RunFolder, SlurmJob } from "./run-folder.js";

/** The states that a task does not leave, and what each means for a scan that it did not finish. */
export const ENDINGS: Record<string, string> = {
  COMPLETED: "ended without a word of it",
  FAILED: "failed or was killed",
  CANCELLED: "was cancelled",
  TIMEOUT: "reached its time limit",
  OUT_OF_MEMORY: "ran out of memory",
  NODE_FAIL: "lost its node",
  BOOT_FAIL: "could not start",
  DEADLINE: "missed its deadline",
  PREEMPTED: "was preempted",
  REVOKED: "was revoked",
};

export interface QueuedTask {
  index: number;
  state: string;
  reason: string;
}

/** This is Slurm's MaxArraySize where a site does not set it. */
const DEFAULT_ARRAY_SIZE = 1001;

async function slurm(command: string, parameters: string[], cwd?: string): Promise<string> {
  // A user's default filters would hide our tasks. Within another job, its count of cores would pass for theirs.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(SQUEUE_|SCANCEL_|SLURM_CPUS_PER_TASK$)/.test(name),
    ),
  );
  try {
    return (await promisify(execFile)(command, parameters, { env, cwd, maxBuffer: 1 << 28 }))
      .stdout;
  } catch (error) {
    const { code, stderr, message } = error as NodeJS.ErrnoException & { stderr?: string };
    if (code === "ENOENT")
      throw new AxonlabError(
        "slurm-not-found",
        `${command} is not on PATH. Use Slurm from a login node of the cluster.`,
      );
    throw new AxonlabError("slurm-failed", `${command} failed: ${stderr?.trim() || message}`);
  }
}

/** Indices run below MaxArraySize, and max_array_tasks may allow fewer. A size of 0 turns arrays off. */
export function arrayLimitIn(configuration: string): number {
  const size = Number(/^MaxArraySize\s*=\s*(\d+)/m.exec(configuration)?.[1] ?? DEFAULT_ARRAY_SIZE);
  if (size === 0)
    throw new AxonlabError(
      "slurm-failed",
      "This cluster has job arrays turned off: its MaxArraySize is 0.",
    );
  return Math.min(size, Number(/\bmax_array_tasks=(\d+)/i.exec(configuration)?.[1]) || Infinity);
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** It names no scan. A task finds its own in the run's folder, which is its argument. */
function jobScript(taskCount: number, threads: number | undefined): string {
  // Slurm sets the first only when asked for a number of cores. The second counts all that it gave.
  const cores = "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}";
  return [
    "#!/bin/sh",
    `export AXONLAB_THREADS="\${AXONLAB_THREADS:-${threads ?? cores}}"`,
    `exec ${quoted(process.execPath)} ${quoted(TASK_SCRIPT)} "$1" "$SLURM_ARRAY_TASK_ID" ${taskCount}`,
    "",
  ].join("\n");
}

/** The whole path is a pattern, where % starts a symbol and any backslash turns all symbols off. */
function outputFlags(folder: string): string[] {
  return folder.includes("\\")
    ? [`--output=${folder.replaceAll("\\", "\\\\")}/slurm.out`, "--open-mode=append"]
    : [`--output=${folder.replaceAll("%", "%%")}/slurm-%A_%a.out`];
}

function resourceFlags({
  partition,
  account,
  qos,
  constraint,
  time,
  memory,
  cpus,
  sbatch = [],
}: SlurmOptions): string[] {
  const values = { partition, account, qos, constraint, time, mem: memory, "cpus-per-task": cpus };
  const flags = Object.entries(values).flatMap(([name, value]) =>
    value === undefined || value === null ? [] : `--${name}=${value}`,
  );
  return [...flags, ...sbatch];
}

export async function submit(run: RunFolder, options: BatchOptions): Promise<SlurmJob> {
  const resources = typeof options.slurm === "object" ? options.slurm : {};
  const { toRun, method } = run.record;
  const taskCount = Math.min(
    toRun.length,
    resources.maxTasks ?? Infinity,
    arrayLimitIn(await slurm("scontrol", ["show", "config"])),
  );
  if (taskCount < toRun.length)
    warn(
      `The array is limited to ${taskCount} tasks, so each runs up to ${Math.ceil(toRun.length / taskCount)} scans within its time limit.`,
      options,
    );
  const threads = threadsAskedFor();
  if (threads && resources.cpus && threads !== resources.cpus)
    warn(
      `Each task gets ${formatCount(resources.cpus, "core")}, but runs ${formatCount(threads, "thread")}, as AXONLAB_THREADS says. Unset that for a thread on each core.`,
      options,
    );
  await writeAtomically(textFile(run.file("job.sh"), jobScript(taskCount, threads)));
  const answer = await slurm("sbatch", [
    `--job-name=axonlab-${method.label}`,
    ...outputFlags(run.path),
    ...resourceFlags(resources),
    "--parsable",
    `--chdir=${run.path}`,
    `--array=0-${taskCount - 1}${options.jobs ? `%${options.jobs}` : ""}`,
    run.file("job.sh"),
    run.path,
  ]);
  // Some sites print a banner first.
  const [, id, cluster] = /^(\d+)(?:;(\S+))?\s*$/m.exec(answer) ?? [];
  if (id) return { id, cluster, taskCount, states: {} };
  throw new AxonlabError(
    "slurm-failed",
    `sbatch gave no job number, but said: ${answer.trim() || "nothing"}`,
  );
}

function clusterFlag({ cluster }: SlurmJob): string[] {
  return cluster ? [`--clusters=${cluster}`] : [];
}

/** The tasks that Slurm still remembers, which is for five minutes after they end by default. */
export async function tasksOf(job: SlurmJob): Promise<QueuedTask[]> {
  const query = [
    `--jobs=${job.id}`,
    ...clusterFlag(job),
    "--noheader",
    "--array",
    "--states=all",
    "--format=%K|%T|%r",
  ];
  const answer = await slurm("squeue", query).catch((error: Error) => {
    if (error.message.includes("Invalid job id")) return "";
    throw error;
  });
  return [...answer.matchAll(/^\s*([^|\n]+)\|(\w+)\|(.*)$/gm)].map(([, index, state, reason]) => ({
    index: Number(index),
    state,
    reason,
  }));
}

export function haveEnded(tasks: QueuedTask[]): boolean {
  return tasks.every(({ state }) => state in ENDINGS);
}

export async function cancel(job: SlurmJob): Promise<void> {
  await slurm("scancel", [...clusterFlag(job), job.id]);
}
