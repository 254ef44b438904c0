// Which of Slurm's reasons for a task's wait need a person. Sites and versions add reasons, so any that is not
// known to pass with time does.
import { advice, shellWord } from "../../core/wording.js";
import type { SlurmJob } from "./run-folder.js";
import type { QueuedTask } from "./slurm.js";

const PASSING = [
  // The task's turn has not come, or a node is being made ready.
  /^(None|Priority|Resources|BeginTime|Dependency|Reservation|Licenses|JobArrayTaskLimit)?$/,
  /^(Prolog|Cleaning|SchedDefer|WaitingForScheduling|FedJobLock|Power\w+|BurstBuffer(Resources|StageIn))$/,
  // A limit on what runs at once. A budget of minutes, or of wall time, does not come back when jobs end.
  /^(Assoc|QOS)Grp(?!Wall)(?!\w*Minutes)/,
  /^(Assoc|QOS)Grp\w*RunMinutes/,
  /^(Association|QOS)(Job|Resource)Limit$/,
  /^(Assoc|QOS)?Max(\w+Per(User|Account)|Jobs|SubmitJob)(Limit)?$/,
];
const HELD_STATES = ["REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT"];
const PAUSED_STATES = ["SUSPENDED", "STOPPED"];

/** Words a warning for a task that may never start or go on. The result is undefined for any other task. */
export function troubleWith(
  { state, reason }: QueuedTask,
  job: SlurmJob,
  outFolder: string,
): string | undefined {
  const cancel = advice({
    cell: `cancelBatch(${JSON.stringify(outFolder)})`,
    command: `axonlab cancel ${shellWord(outFolder)}`,
  });
  const control = job.cluster ? `scontrol --clusters=${job.cluster}` : "scontrol";
  const waiting = `Slurm job ${job.id} is waiting because of ${reason}.`;
  if (PAUSED_STATES.includes(state))
    return `A task of Slurm job ${job.id} is ${state.toLowerCase()}. It goes on when the scheduler or an administrator resumes it. To give up, run ${cancel}`;
  if (HELD_STATES.includes(state) || (state === "PENDING" && /held|hold/i.test(reason))) {
    const who = /admin/i.test(reason) ? "an administrator runs" : "you run";
    return `${waiting} It is held until ${who} ${control} release ${job.id}. To give up, run ${cancel}`;
  }
  if (state !== "PENDING" || PASSING.some((pattern) => pattern.test(reason.trim())))
    return undefined;
  return `${waiting} Waiting may not mend that. To submit it with other options, first run ${cancel}`;
}
