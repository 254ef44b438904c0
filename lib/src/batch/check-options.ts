// Refuses options that cannot be, and names those that would have no effect.
import { settle, warnOfIdle } from "../core/options/settle.js";
import { warn, type TaskOptions } from "../core/task.js";
import { optionName, optionSetting } from "../core/wording.js";
import { BATCH_OPTIONS, SLURM_OPTIONS, type BatchOptions, type SlurmOptions } from "./options.js";

/** A batch gives these to sbatch itself, after the user's. */
const OWN_SBATCH_FLAGS = /^(--(array|chdir)(=|$)|-[aD])/;

/** Every other long call takes `threads`, so it never counts as unknown. */
function warnOfThreads(options: TaskOptions & { threads?: number }): void {
  warnOfIdle(options, ["threads"], "in a batch, whose tasks get theirs from AXONLAB_THREADS");
}

function checkSlurmOptions(slurm: SlurmOptions, { onWarning }: TaskOptions): void {
  const settings = settle("slurm", SLURM_OPTIONS, { ...slurm, onWarning });
  warnOfThreads(settings);
  for (const flag of settings.sbatch ?? [])
    if (OWN_SBATCH_FLAGS.test(flag))
      warn(
        `sbatch's ${flag} has no effect, since a batch sets the array and its folder. ${optionName("jobs")} limits the tasks that run at once.`,
        settings,
      );
}

/** The options of a batch, checked and with their defaults. */
export function settleBatchOptions(options: BatchOptions): BatchOptions {
  const settings = { ...settle("A batch", BATCH_OPTIONS, options), run: options.run };
  const { run, label, layout, masks, slurm, flags = [] } = settings;
  warnOfThreads(settings);
  if (typeof slurm === "object") checkSlurmOptions(slurm, settings);
  if (run === "mask" && typeof masks === "string")
    warnOfIdle(
      settings,
      ["masks"],
      `with ${optionSetting("run", "mask")}, which makes masks and reads none`,
    );
  if (run === "mask" && label !== undefined)
    warn(
      `${optionName("label")} does not change the name of a mask, so these replace any in the output folder. To keep variants, write each to a folder of its own.`,
      settings,
    );
  if (layout.startsWith("bep016") && /--format[= ](mgz|mif)/.test(flags.join(" ")))
    warn("BEP016 allows only NIfTI files. To meet it, drop --format.", settings);
  return settings;
}
