// The options of a batch. The command `batch` takes its flags from them, so this module must stay light.
import * as option from "../core/options/option.js";
import type { Option, OptionsOf } from "../core/options/option.js";
import type { TaskOptions } from "../core/task.js";

/** On this machine a scan uses every core, so running more than one at a time mostly costs memory. */
export const LOCAL_JOBS = 1;

export const LAYOUTS = ["axonlab", "bep016", "bep016-desc-last"] as const;

/** Slurm checks these values itself, and a script may well give a time as a number. */
function sbatchValue(help: string, placeholder: string, name?: string): Option<string, false> {
  return option.of<string>("text")({ help, flag: { name, placeholder } });
}

export const SLURM_OPTIONS = {
  partition: sbatchValue("The partition to run in.", "name"),
  account: sbatchValue("The account to charge.", "name"),
  qos: sbatchValue("The quality of service.", "name"),
  constraint: sbatchValue("The features that a node must have.", "features"),
  time: sbatchValue('The time limit of each task, such as "30" for minutes, or "2:00:00".', "time"),
  memory: sbatchValue('The memory of each task, such as "8G".', "size", "mem"),
  cpus: option.integer({
    help: "The cores of each task. It runs a thread on each, unless AXONLAB_THREADS is set.",
    min: 1,
    flag: { name: "cpus-per-task" },
  }),
  maxTasks: option.integer({
    help: "The most tasks in the job array, for a site that limits a user's jobs. With more scans, each task runs several.",
    min: 1,
    defaultText: "the cluster's limit on the size of an array",
  }),
  sbatch: option.of<readonly string[]>("text")({
    help: 'Further arguments of sbatch, such as "--mail-type=END".',
    flag: {
      placeholder: "argument",
      help: "A further argument of sbatch, as in --sbatch=--mail-type=END. It can be repeated.",
    },
  }),
};

/** What each task of the job array asks of Slurm. Whatever is left out has the cluster's default. */
export interface SlurmOptions extends OptionsOf<typeof SLURM_OPTIONS> {}

export const BATCH_OPTIONS = {
  run: option.of<string>("text")({
    help: 'What to run on each scan: a command such as "dti", "csd", "noddi" or "mask", or the path of a script or a notebook.',
    flag: { placeholder: "what" },
  }),
  options: option.of<Readonly<Record<string, unknown>>>()({
    help: 'The options of the method that is run, and of reading its scans, such as { method: "ols" }. A map or a response is given as the path of its file.',
    flag: false,
  }),
  flags: option.of<readonly string[]>()({
    help: 'The flags of the command that is run, such as ["--method", "ols"]. On the command line they go last, after --.',
    flag: false,
  }),
  parameters: option.of<Readonly<Record<string, unknown>>>("text")({
    help: "What a script or a notebook gets beside `scan`, `mask` and `out`. The values travel as JSON.",
    flag: {
      name: "parameter",
      placeholder: "name=value",
      help: "A parameter of a script or a notebook, as JSON or text. It can be repeated.",
    },
  }),
  participants: option.of<readonly string[]>("text")({
    help: 'The subjects to run, with or without "sub-".',
    defaultText: "all",
    flag: { name: "participant-label", placeholder: "labels..." },
  }),
  entities: option.of<readonly string[]>("text")({
    help: 'Runs only the scans whose names have all of these entities, such as "ses-1" and "acq-hardi".',
    flag: { placeholder: "entities..." },
  }),
  label: option.of<string>("text")({
    help: "The letters and digits that follow `model-` in the names of the results.",
    defaultText: "the name of what is run",
    flag: { placeholder: "label" },
  }),
  layout: option.choice(LAYOUTS, {
    help:
      'The layout of names, tensors and sidecars. "bep016" meets the draft of BIDS for diffusion models: it has its order of ' +
      'tensor components, a sidecar for each map, and `desc` before `param`. "bep016-desc-last" is its later revision, which puts `desc` last.',
    default: "axonlab",
    flag: { placeholder: "layout" },
  }),
  gradients: option.choice(["fsl", "mrtrix", "camino"], {
    help: 'The gradient table of scans that have two: "fsl" takes the .bval and .bvec, "mrtrix" the .b, and "camino" the .scheme.',
    defaultText: "the one that would be read for a single scan",
    flag: { placeholder: "format" },
  }),
  masks: option.of<string | false>("text")({
    help: "The derivative data set with a brain mask for every scan, or false to use none.",
    defaultText: "any mask that is found",
    flag: {
      placeholder: "folder",
      help: "The derivative data set with a brain mask for every scan.",
    },
  }),
  jobs: option.integer({
    help: "The number of scans that run at a time.",
    min: 1,
    defaultText: `${LOCAL_JOBS} on this machine, and no limit on Slurm`,
  }),
  force: option.boolean({ help: "Also runs the scans that are up to date.", default: false }),
  slurm: option.of<boolean | SlurmOptions>("boolean")({
    help: "Runs the scans as one job array on Slurm. An object says what each task asks for.",
    default: false,
    flag: { help: "Submits one job array to Slurm, and watches it." },
  }),
};

/** The options of `runBatch`, `submitBatch` and `planBatch`. */
export interface BatchOptions extends OptionsOf<typeof BATCH_OPTIONS>, TaskOptions {
  run: string;
}
