// A task is started as `node task-main.js RUN_FOLDER FIRST [STEP]`. A Slurm task gives STEP, and takes every STEPth scan.
import { setCommandFlags } from "../../core/wording.js";
import { concludeRun } from "../cohort/conclude.js";
import { RunFolder } from "../running/run-folder.js";
import { runTask } from "./task.js";

const run = RunFolder.open(process.argv[2]);
const [first, step = Infinity] = process.argv.slice(3).map(Number);
const isOnSlurm = step < Infinity;
const { length } = run.record.toRun;
if (run.record.origin === "command")
  setCommandFlags(new Map(["gradients", "run"].map((name) => [name, `--${name}`])));

if (!isOnSlurm) {
  // The input ends when the program that started us does, however it dies. The method is in our process group.
  process.stdin.on("end", () => process.kill(-process.pid, "SIGKILL")).resume();
}
let status = 0;
for (let index = first; index < length; index += step) if (!(await runTask(run, index))) status = 1;
// There may be nobody watching.
if (isOnSlurm && run.endedCount === length) await concludeRun(run);
process.exit(status);
