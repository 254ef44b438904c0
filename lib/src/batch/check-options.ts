// Refuses options that cannot be, and names those that would have no effect.
import { checkChoice, checkNumber } from "../core/checks.js";
import { warn } from "../core/task.js";
import { advice, optionName, optionSetting } from "../core/wording.js";
import type { BatchOptions, SlurmOptions } from "./options.js";

const OPTIONS: Record<keyof BatchOptions, true> = {
  run: true,
  flags: true,
  parameters: true,
  label: true,
  layout: true,
  participants: true,
  entities: true,
  masks: true,
  gradients: true,
  force: true,
  jobs: true,
  slurm: true,
  signal: true,
  onProgress: true,
  onWarning: true,
};
const SLURM_OPTIONS: Record<keyof SlurmOptions, true> = {
  partition: true,
  account: true,
  qos: true,
  constraint: true,
  time: true,
  memory: true,
  cpus: true,
  maxTasks: true,
  sbatch: true,
};
/** A batch gives these to sbatch itself, after the user's. */
const OWN_SBATCH_FLAGS = /^(--(array|chdir)(=|$)|-[aD])/;

/** Scripts are not checked for types, so a slip in a name would go unseen. */
function warnOfUnknown(what: string, given: object, known: object, options: BatchOptions): void {
  const unknown = Object.entries(given)
    .filter(([name, value]) => !(name in known) && value !== undefined)
    .map(([name]) => name);
  if (unknown.length > 0)
    warn(
      `${what} has no option ${unknown.join(" or ")}, which is ignored. It has ${Object.keys(known).join(", ")}.`,
      options,
    );
}

function checkSlurmOptions(slurm: SlurmOptions, options: BatchOptions): void {
  warnOfUnknown("slurm", slurm, SLURM_OPTIONS, options);
  const rule = { min: 1, integer: true };
  if (slurm.cpus !== undefined)
    checkNumber(advice({ cell: "cpus", command: "--cpus-per-task" }), slurm.cpus, rule);
  if (slurm.maxTasks !== undefined) checkNumber(optionName("maxTasks"), slurm.maxTasks, rule);
  for (const flag of slurm.sbatch ?? [])
    if (OWN_SBATCH_FLAGS.test(flag))
      warn(
        `sbatch's ${flag} has no effect, since a batch sets the array and its folder. ${optionName("jobs")} limits the tasks that run at once.`,
        options,
      );
}

export function checkOptions(options: BatchOptions): void {
  const { run, label, layout, masks, gradients, jobs, slurm, flags = [] } = options;
  warnOfUnknown("A batch", options, OPTIONS, options);
  if (jobs !== undefined) checkNumber(optionName("jobs"), jobs, { min: 1, integer: true });
  if (gradients !== undefined)
    checkChoice(optionName("gradients"), gradients, ["fsl", "mrtrix", "camino"]);
  if (slurm && typeof slurm === "object") checkSlurmOptions(slurm, options);
  if (run === "mask" && typeof masks === "string")
    warn(
      `${optionName("masks")} has no effect with ${optionSetting("run", "mask")}, which makes masks and reads none.`,
      options,
    );
  if (run === "mask" && label !== undefined)
    warn(
      `${optionName("label")} does not change the name of a mask, so these replace any in the output folder. To keep variants, write each to a folder of its own.`,
      options,
    );
  if (layout?.startsWith("bep016") && /--format[= ](mgz|mif)/.test(flags.join(" ")))
    warn("BEP016 allows only NIfTI files. To meet it, drop --format.", options);
}
