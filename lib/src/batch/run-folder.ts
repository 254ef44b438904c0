// The state of a run, in OUT/.axonlab/run-N. Tasks, watchers and later runs know each other only through it.
import { randomUUID } from "node:crypto";
import {
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { rename, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { basename, join } from "node:path";
import { InputError } from "../core/errors.js";
import type { BidsScan } from "./bids-scans.js";
import { makeFolder, writeJson } from "./layout.js";
import type { Setting } from "./provenance.js";

const VERSION = 1;
const STATE = ".axonlab";
const [HEARTBEAT_MS, SILENCE_MS] = [5000, 60_000];

export interface RunRecord extends Setting {
  version: number;
  id: string;
  /** A task's index is its place here. */
  toRun: BidsScan[];
  /** Up to date, or with a problem. */
  rest: BidsScan[];
}

export interface Outcome {
  /** Of a failure. */
  cause?: string;
  wasKilled?: boolean;
}

export interface SlurmJob {
  id: string;
  cluster?: string;
  taskCount: number;
  /** The last that was seen of each task, since Slurm soon forgets them. */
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

  static latest(outFolder: string): RunFolder | undefined {
    const state = join(outFolder, STATE);
    const numbers = (existsSync(state) ? readdirSync(state) : []).map((name) =>
      Number(/^run-(\d+)$/.exec(name)?.[1] ?? 0),
    );
    const last = Math.max(0, ...numbers);
    if (last === 0) return undefined;
    const run = RunFolder.open(join(state, `run-${last}`));
    // The results may have moved since.
    run.record.outFolder = outFolder;
    return run;
  }

  /** Follows a run that has ended, and holds the output folder until `release`. Of two that try at once, one is refused. */
  static async begin(
    plan: Omit<RunRecord, "version" | "id">,
    previous: RunFolder | undefined,
  ): Promise<RunFolder> {
    const record = { version: VERSION, id: randomUUID(), ...plan };
    const state = join(plan.outFolder, STATE);
    const name = `run-${1 + Number(previous ? basename(previous.path).slice(4) : 0)}`;
    const draft = join(state, `draft-${record.id}`);
    await makeFolder(join(draft, "outcomes"));
    try {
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
    const lastBeat = statSync(this.file("owner.json"), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (!owner || Date.now() - lastBeat > SILENCE_MS) return false;
    return owner.host !== hostname() || isAlive(owner.pid);
  }

  get isCancelled(): boolean {
    return existsSync(this.file("cancelled"));
  }

  markCancelled(): void {
    writeFileSync(this.file("cancelled"), "");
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
      utimesSync(this.file("owner.json"), new Date(), new Date());
  }
}
