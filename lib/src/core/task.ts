import { runtime } from "#platform/runtime";

/** How far a long call has come. */
export interface Progress {
  /** What is being done, such as "Fitting tensors in 180,000 voxels". */
  label: string;
  done: number;
  total: number;
  /** A solver has this, which gives its run so far, as a value that draws itself. */
  snapshot?: (() => unknown) & { /** Where it is found after an interrupt. */ keptIn?: string };
}

/** Options of every long call. In a notebook, the kernel supplies the signal and a progress bar. */
export interface TaskOptions {
  /** Aborting it stops the work and rejects with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Receives warnings, which otherwise go to standard error. */
  onWarning?: (message: string) => void;
}

/** The program around the library: a kernel or a command. */
export interface TaskHost {
  signal?: AbortSignal;
  /** Called once for each piece of work; the function returned gets its progress. */
  watch?: () => (progress: Progress) => void;
}

export interface Task {
  /** Aborts with the caller's signal or the host's, whichever is first. */
  signal: AbortSignal;
  report(done: number, snapshot?: Progress["snapshot"]): void;
}

let host: TaskHost = {};

export function setTaskHost(next: TaskHost): void {
  host = next;
}

/** Aborts with the caller's signal or the host's, whichever is first. */
export function signalOf(options: TaskOptions): AbortSignal {
  const signals = [options.signal, host.signal].filter((signal) => signal !== undefined);
  return signals.length === 1 ? signals[0] : AbortSignal.any(signals);
}

/** Stops waiting for work that cannot itself be stopped, such as a read from a stalled stream. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    void work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

export function startTask(label: string, total: number, options: TaskOptions): Task {
  const signal = signalOf(options);
  signal.throwIfAborted();
  const onProgress = options.onProgress ?? host.watch?.();
  const report = (done: number, snapshot?: Progress["snapshot"]): void =>
    onProgress?.({ label, done, total, ...(snapshot && { snapshot }) });
  report(0);
  return { signal, report };
}

export function warn(message: string, { onWarning }: TaskOptions): void {
  if (onWarning) onWarning(message);
  else console.warn(`Warning: ${message}`);
}

/** Lets timers and messages in. Awaiting a resolved promise would starve incoming interrupts. */
export function yieldToEvents(): Promise<void> {
  return runtime.yieldToEvents();
}
