import type { TaskOptions } from "../core/task.js";

/** What each task of the job array asks of Slurm. Whatever is left out has the cluster's default. */
export interface SlurmOptions {
  partition?: string;
  account?: string;
  qos?: string;
  constraint?: string;
  /** Such as "30" for minutes, or "2:00:00". */
  time?: string;
  /** Such as "8G". */
  memory?: string;
  /** The cores of a task, which are also its threads unless AXONLAB_THREADS is set. */
  cpus?: number;
  /** For a site that limits a user's jobs. Default: the cluster's limit on the size of an array. */
  maxTasks?: number;
  /** Further arguments of sbatch, such as "--mail-type=END". */
  sbatch?: readonly string[];
}

export interface BatchOptions extends TaskOptions {
  /** A command such as "dti", "csd", "noddi" or "mask", or the path of a script or a notebook. */
  run: string;
  /** For a command: its flags, such as ["--method", "ols"]. */
  flags?: readonly string[];
  /** For a script or a notebook, beside `scan`, `mask` and `out`. They travel as JSON. */
  parameters?: Readonly<Record<string, unknown>>;
  /** Letters and digits, for `model-<label>` in the results' names. Default: from `run`. */
  label?: string;
  /**
   * "bep016" meets the draft of BIDS for diffusion models: its order of tensor components, a sidecar for each map, and
   * `desc` before `param`. "bep016-desc-last" is its later revision, which puts `desc` last. Default: "axonlab".
   */
  layout?: "axonlab" | "bep016" | "bep016-desc-last";
  /** The subjects to run, with or without "sub-". Default: all. */
  participants?: readonly string[];
  /** Runs only the scans whose names have all of these, such as ["ses-1", "acq-hardi"]. */
  entities?: readonly string[];
  /** The derivative data set with a brain mask for every scan, or false to use none. Default: any that is found. */
  masks?: string | false;
  /** For scans with two tables: "fsl" takes the .bval and .bvec, "mrtrix" the .b, and "camino" the .scheme. Default: as `readDwi` chooses. */
  gradients?: "fsl" | "mrtrix" | "camino";
  /** Also runs the scans that are up to date. */
  force?: boolean;
  /** Scans at a time. Default: 1 on this machine, and no limit on Slurm. */
  jobs?: number;
  /** Runs on Slurm. */
  slurm?: boolean | SlurmOptions;
}
