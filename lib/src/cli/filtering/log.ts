import type { ParallelOptions } from "../../parallel/run-job.js";
import { complain } from "../terminal.js";

/** The flags that `voxelize` and `filter` share. */
export interface CommonFlags {
  threads?: number;
  force?: boolean;
  quiet?: boolean;
  info?: boolean;
  debug?: boolean;
}

export interface Log {
  /** What the library's calls take, so that they speak at the level asked for. */
  task: ParallelOptions & { onWarning: (message: string) => void };
  info(message: string): void;
}

export function logOf({ quiet, info, debug, threads }: CommonFlags): Log {
  return {
    task: {
      threads,
      onWarning(message) {
        if (!quiet) complain(`axonlab: warning: ${message}`);
      },
      ...(quiet && { onProgress() {} }),
    },
    info(message) {
      if (info || debug) complain(`axonlab: ${message}`);
    },
  };
}
