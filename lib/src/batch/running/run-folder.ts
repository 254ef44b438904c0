// The state of a run, in OUT/.axonlab/run-N. Tasks, watchers and later runs know each other only through it.
import { randomUUID } from "node:crypto";
import { existsSync, lstatSync, lutimesSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { InputError } from "../../core/errors.js";
import { textFile, writeAtomically } from "../../io/bytes/files.js";
import { absentContent, entryExists } from "../../io/bytes/links.js";
import type { BidsScan } from "../bids/bids-scans.js";
import { makeFolder, updateFiles, writeJson } from "../derivatives/layout.js";
import type { Setting } from "../derivatives/provenance.js";

const VERSION = 1;
const STATE = ".axonlab";
/** The owner of a run touches its file this often, to show other machines that it lives. */
const HEARTBEAT_MS = 5000;
/** An owner counts as dead after this long without a touch, which allows for a busy machine and a slow file system. */
const SILENCE_MS = 60_000;

export interface RunRecord extends Setting {
  version: number;
  id: string;
  /** The scans to run. A task's index is its scan's place here. */
  toRun: BidsScan[];
  /** The other scans, which are up to date or have a problem. */
  rest: BidsScan[];
  /** The warnings of the plan. The first release left them out. */
  warnings?: string[];
  /** Where the batch was started, in whose words its report advises. */
  origin?: string;
}

export interface Outcome {
  /** Why the scan failed, if it did. */
  cause?: string;
  wasKilled?: boolean;
}

export interface SlurmJob {
  id: string;
  cluster?: string;
  taskCount: number;
  /** The state in which each task was last seen. It is kept since Slurm soon forgets it. */
  states: Record<number, string>;
  hasEnded?: boolean;
}

function readIfThere<T>(path: string): T | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8")) as T;
  } catch {
    return undefined;
  }
}

function isAlive(pid: number): boolean {
  try {
    // A process that was killed stays listed until its parent asks after it.
    const status = `/proc/${pid}/stat`;
    return (
      process.kill(pid, 0) && !(existsSync(status) && /\) Z /.test(readFileSync(status, "utf8")))
    );
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

export class RunFolder {
  private heartbeat: NodeJS.Timeout | undefined;

  private constructor(
    readonly path: string,
    readonly record: RunRecord,
  ) {}

  static open(path: string): RunFolder {
    const record = readIfThere<RunRecord>(join(path, "run.json"));
    if (record?.version === VERSION) return new RunFolder(path, record);
    throw new InputError(
      "unreadable-run",
      `${path} is damaged, or from a newer axonlab. Once its run has ended, it can be deleted; the results stay.`,
    );
  }

  /** The number of the latest run, or 0. */
  static lastNumber(outFolder: string): number {
    const state = join(outFolder, STATE);
    const numbers = (existsSync(state) ? readdirSync(state) : []).map((name) =>
      Number(/^run-(\d+)$/.exec(name)?.[1] ?? 0),
    );
    return Math.max(0, ...numbers);
  }

  /** Opens the run with this number. The result is undefined if there is none, or only the links of one that was saved in a data set and not fetched. */
  static numbered(outFolder: string, number: number): RunFolder | undefined {
    const path = join(outFolder, STATE, `run-${number}`);
    if (number === 0 || absentContent(join(path, "run.json"))) return undefined;
    const run = RunFolder.open(path);
    // The results may have moved since.
    run.record.outFolder = outFolder;
    return run;
  }

  /** Follows a run that has ended, and holds the output folder until `release`. Of two that try at once, one is refused. */
  static async begin(
    plan: Omit<RunRecord, "version" | "id">,
    previous: number,
  ): Promise<RunFolder> {
    const record = { version: VERSION, id: randomUUID(), ...plan };
    const state = join(plan.outFolder, STATE);
    const name = `run-${previous + 1}`;
    const draft = join(state, `draft-${record.id}`);
    await makeFolder(join(draft, "outcomes"));
    try {
      // The state is of one machine and one moment, so it should not be saved with a data set.
      await updateFiles(new Map([[join(state, ".gitignore"), "*\n"]]));
      await writeJson(join(draft, "run.json"), record);
      await writeJson(join(draft, "owner.json"), { host: hostname(), pid: process.pid });
      await rename(draft, join(state, name));
    } catch (error) {
      await rm(draft, { recursive: true, force: true });
      if (!existsSync(join(state, name))) throw error;
      throw new InputError("batch-running", `Another batch has just started in ${plan.outFolder}.`);
    }
    for (const old of readdirSync(state).filter(
      (entry) => entry !== name && /^(run|draft)-/.test(entry),
    ))
      await rm(join(state, old), { recursive: true, force: true }).catch(() => {});
    const run = new RunFolder(join(state, name), record);
    run.heartbeat = setInterval(() => run.beat(), HEARTBEAT_MS).unref();
    return run;
  }

  file(...names: string[]): string {
    return join(this.path, ...names);
  }

  release(): void {
    clearInterval(this.heartbeat);
    rmSync(this.file("owner.json"), { force: true });
  }

  /** Whether a process, here or on another machine, is running or submitting it. */
  get isHeld(): boolean {
    const owner = readIfThere<{ host: string; pid: number }>(this.file("owner.json"));
    const lastBeat = lstatSync(this.file("owner.json"), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (!owner || Date.now() - lastBeat > SILENCE_MS) return false;
    return owner.host !== hostname() || isAlive(owner.pid);
  }

  get isCancelled(): boolean {
    return entryExists(this.file("cancelled"));
  }

  markCancelled(): Promise<void> {
    return writeAtomically(textFile(this.file("cancelled"), ""));
  }

  get job(): SlurmJob | undefined {
    return readIfThere(this.file("job.json"));
  }

  saveJob(job: SlurmJob): Promise<void> {
    return writeJson(this.file("job.json"), job);
  }

  /** The number of scans that have ended, well or badly. */
  get endedCount(): number {
    if (!existsSync(this.file("outcomes")))
      throw new InputError(
        "batch-replaced",
        `A later batch has started in ${this.record.outFolder}.`,
      );
    return readdirSync(this.file("outcomes")).filter((name) => name.endsWith(".json")).length;
  }

  outcomeOf(index: number): Outcome | undefined {
    return readIfThere(this.file("outcomes", `${index}.json`));
  }

  saveOutcome(index: number, outcome: Outcome): Promise<void> {
    return writeJson(this.file("outcomes", `${index}.json`), outcome);
  }

  private beat(): void {
    if (existsSync(this.file("owner.json")))
      lutimesSync(this.file("owner.json"), new Date(), new Date());
  }
}
