// Runs a batch's tasks on this machine.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { text } from "node:stream/consumers";
import { checkNumber } from "../../core/checks.js";
import { formatCount } from "../../core/format.js";
import { startTask } from "../../core/task.js";
import { TASK_SCRIPT } from "./installation.js";
import { LOCAL_JOBS, type BatchOptions } from "../options.js";
import type { RunFolder } from "./run-folder.js";

/** A cancellation from another process is a file, which is looked for this often. */
const LOOK_MS = 300;

export function threadsAskedFor(): number | undefined {
  const setting = process.env.AXONLAB_THREADS;
  return setting
    ? checkNumber("AXONLAB_THREADS", Number(setting), { min: 1, integer: true })
    : undefined;
}

async function runInProcess(
  run: RunFolder,
  index: number,
  threads: number,
  stop: AbortSignal,
): Promise<void> {
  const child = spawn(process.execPath, [TASK_SCRIPT, run.path, String(index)], {
    env: { ...process.env, AXONLAB_THREADS: String(threads) },
    stdio: ["pipe", "ignore", "pipe"],
    detached: true,
  });
  const killGroup = (): void => {
    try {
      process.kill(-child.pid!, "SIGKILL");
    } catch {
      // All of it has ended.
    }
  };
  stop.addEventListener("abort", killGroup);
  const complaints = text(child.stderr);
  const [status, signal] = (await once(child, "exit")) as [number | null, string | null];
  stop.removeEventListener("abort", killGroup);
  killGroup();
  if (stop.aborted || run.outcomeOf(index)) return;
  const said = /^\w*Error\b.*/m.exec(await complaints)?.[0] ?? `status ${status}`;
  await run.saveOutcome(index, {
    cause: signal ? `Its task was killed by ${signal}.` : `Its task failed with ${said}`,
  });
}

export async function runLocally(run: RunFolder, options: BatchOptions): Promise<void> {
  const { toRun, method } = run.record;
  const jobs = Math.min(options.jobs ?? LOCAL_JOBS, toRun.length);
  const threads = Math.max(1, Math.floor((threadsAskedFor() ?? availableParallelism()) / jobs));
  const task = startTask(
    `${method.recipe.run} on ${formatCount(toRun.length, "scan")}`,
    toRun.length,
    options,
  );
  const cancellation = new AbortController();
  let next = 0;
  let done = 0;
  const timer = setInterval(
    () => (run.isCancelled ? cancellation.abort() : task.report(done)),
    LOOK_MS,
  );
  const takeTurns = async (): Promise<void> => {
    const stop = AbortSignal.any([task.signal, cancellation.signal]);
    while (next < toRun.length && !stop.aborted) {
      await runInProcess(run, next++, threads, stop);
      if (!stop.aborted) task.report(++done);
    }
  };
  try {
    await Promise.all(Array.from({ length: jobs }, takeTurns));
  } finally {
    clearInterval(timer);
    cancellation.abort();
  }
  task.signal.throwIfAborted();
}
