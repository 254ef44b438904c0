import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount, formatSome, INSPECT, printable } from "../core/format.js";
import { startTask, warn, yieldToEvents } from "../core/task.js";
import { isFolder } from "../io/bytes/files.js";
import { isSubset } from "./bids-names.js";
import { findScans, namesIn, type BidsScan, type MaskSearch } from "./bids-scans.js";
import { checkOutputFolder } from "./layout.js";
import { methodOf } from "./method.js";
import type { BatchOptions } from "./options.js";
import { readProvenance, reasonToRedo, type Provenance, type Setting } from "./provenance.js";

export interface PlannedScan extends BidsScan {
  /** "keep" if its results are up to date, and "fail" if it cannot be run. */
  action: "run" | "keep" | "fail";
  reason: string;
}

const SUBJECTS_BETWEEN_PAUSES = 100;
const LINES_IN_A_CELL = 20;

/** What a batch would do. */
export class BatchPlan {
  /** The scans that were chosen. */
  readonly scans: PlannedScan[] = [];
  /** @internal The other scans that are up to date. They stay in the table and the report. */
  readonly others: BidsScan[] = [];
  /** @internal Records whose files were touched, but are as they were. */
  readonly restamped: [BidsScan, Provenance][] = [];

  /** @internal */
  constructor(
    /** @internal */
    readonly setting: Setting,
  ) {}

  /** @internal */
  describe(most: number): string {
    const [run, keep, fail] = ["run", "keep", "fail"].map(
      (kind) => this.scans.filter(({ action }) => action === kind).length,
    );
    const lines = this.scans.slice(0, most).map(({ name, action, reason, mask }) => {
      const masking = mask ? `mask ${mask.replace(`${this.setting.bidsFolder}/`, "")}` : "no mask";
      return `${action.padEnd(6)}${name}: ${reason}${action === "fail" ? "" : `; ${masking}`}`;
    });
    if (this.scans.length > most) lines.push("…");
    const total = `${this.setting.method.recipe.run} on ${formatCount(this.scans.length, "scan")}`;
    return printable(
      [...lines, `${total}: ${run} to run, ${keep} up to date, ${fail} unusable.`].join("\n"),
    );
  }

  toString(): string {
    return this.describe(LINES_IN_A_CELL);
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** One spelling for each folder, whatever links lead to it. It need not exist. */
export function canonical(path: string): string {
  if (typeof path !== "string" || path === "")
    throw new InputError(
      "invalid-argument",
      `${JSON.stringify(path)} is not the path of a folder.`,
    );
  const whole = resolve(path);
  return existsSync(whole) ? realpathSync(whole) : join(canonical(dirname(whole)), basename(whole));
}

function maskSearch({ bidsFolder, outFolder }: Setting, options: BatchOptions): MaskSearch {
  const { masks, run } = options;
  if (masks === false || run === "mask") return { roots: [], isRequired: false };
  if (masks !== undefined) {
    if (isFolder(masks)) return { roots: [canonical(masks)], isRequired: true };
    throw new InputError("file-not-found", `masks is ${masks}, but there is no such folder.`);
  }
  const derivatives = join(bidsFolder, "derivatives");
  const pipelines = namesIn(derivatives, options).map((name) => canonical(join(derivatives, name)));
  return {
    roots: [...new Set([bidsFolder, derivatives, ...pipelines, outFolder])].filter(isFolder),
    isRequired: false,
  };
}

function stampsOf(record: Provenance): string {
  return [...record.inputs, ...record.modules].map(({ stamp }) => stamp).join();
}

async function decide(scan: BidsScan, plan: BatchPlan, signal: AbortSignal): Promise<PlannedScan> {
  if (scan.problem) return { ...scan, action: "fail", reason: scan.problem };
  const record = readProvenance(scan, plan.setting);
  if (!record) return { ...scan, action: "run", reason: "no results yet" };
  const before = stampsOf(record);
  const reason = await reasonToRedo(record, scan, plan.setting, signal);
  if (reason) return { ...scan, action: "run", reason };
  if (stampsOf(record) !== before) plan.restamped.push([scan, record]);
  return { ...scan, action: "keep", reason: "up to date" };
}

function checkFound(
  { scans, setting }: BatchPlan,
  subjects: Set<string> | undefined,
  options: BatchOptions,
): void {
  const found = new Set(scans.map(({ subject }) => subject));
  const missing = [...(subjects ?? [])].filter((subject) => !found.has(subject));
  const having = options.entities ? ` with ${[options.entities].flat().join(" and ")}` : "";
  if (scans.length === 0 || missing.length > 0)
    throw new InputError(
      "no-scans",
      `${setting.bidsFolder} has no diffusion scan${missing.length > 0 ? ` of ${formatSome(missing)}` : ""}${having}. ` +
        "BIDS puts them at sub-<label>/[ses-<label>/]dwi/sub-<label>…_dwi.nii[.gz].",
    );
  const bare = scans.filter(({ mask, problem }) => !mask && !problem).map(({ name }) => name);
  if (bare.length > 0 && scans.some(({ mask }) => mask))
    warn(
      `No mask was found for ${formatSome(bare)}, so their measures will not compare with the others'.`,
      options,
    );
}

/** A dry run: finds the diffusion scans of a BIDS data set, and says which would be run and why. It writes nothing. */
export async function planBatch(
  bidsFolder: string,
  outFolder: string,
  options: BatchOptions,
): Promise<BatchPlan> {
  const setting = {
    bidsFolder: canonical(bidsFolder),
    outFolder: canonical(outFolder),
    method: await methodOf(options ?? {}),
  };
  if (options.jobs !== undefined) checkNumber("jobs", options.jobs, { min: 1, integer: true });
  await checkOutputFolder(setting.bidsFolder, setting.outFolder);
  const subjects =
    options.participants &&
    new Set(
      [options.participants].flat().map((label) => String(label).replace(/^(sub-)?/, "sub-")),
    );
  const entities = [options.entities ?? []].flat();
  const total = namesIn(setting.bidsFolder, options).filter((name) =>
    name.startsWith("sub-"),
  ).length;
  const task = startTask(`Looking at ${formatCount(total, "subject")}`, total, options);
  const plan = new BatchPlan(setting);
  let done = 0;
  for (const scans of findScans(setting.bidsFolder, maskSearch(setting, options), options)) {
    for (const scan of scans) {
      const planned = await decide(scan, plan, task.signal);
      const isForced = options.force && planned.action === "keep";
      if ((subjects?.has(scan.subject) ?? true) && isSubset(entities, scan.name.split("_")))
        plan.scans.push(isForced ? { ...scan, action: "run", reason: "forced" } : planned);
      else if (planned.action === "keep") plan.others.push(scan);
    }
    task.report(++done);
    if (done % SUBJECTS_BETWEEN_PAUSES === 0) await yieldToEvents();
    task.signal.throwIfAborted();
  }
  checkFound(plan, subjects, options);
  return plan;
}
