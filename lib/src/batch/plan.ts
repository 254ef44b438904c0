import { basename, join } from "node:path";
import { InputError } from "../core/errors.js";
import { formatCount, formatSome, INSPECT, printable } from "../core/format.js";
import { startTask, warn, yieldToEvents } from "../core/task.js";
import { optionName, optionSetting } from "../core/wording.js";
import { absentContent } from "../io/bytes/links.js";
import { describeAbsent } from "./bids/absent-inputs.js";
import { isSubset } from "../io/volumes/bids-names.js";
import { findScans, namesIn, type BidsScan } from "./bids/bids-scans.js";
import { settleBatchOptions } from "./check-options.js";
import { checkOutputFolder } from "./derivatives/dataset-files.js";
import { canonical, provenancePath } from "./derivatives/layout.js";
import { differsFromFirstRelease, methodOf } from "./method.js";
import type { BatchOptions } from "./options.js";
import {
  inputsOf,
  readProvenance,
  reasonToRedo,
  type Provenance,
  type Setting,
} from "./derivatives/provenance.js";
import { ScanInputs } from "./bids/scan-inputs.js";
import { namedTables } from "./task/stage.js";

/** A scan with what a batch would do with it, and why. */
export interface PlannedScan extends BidsScan {
  /** What the batch does: "keep" if the scan's results are up to date, and "fail" if it cannot be run. */
  action: "run" | "keep" | "fail";
  reason: string;
}

const SUBJECTS_BETWEEN_PAUSES = 100;
const LINES_IN_A_CELL = 20;

/** What a batch would do with each scan of a data set, as `planBatch` finds it. */
export class BatchPlan {
  /** The scans that were chosen. */
  readonly scans: PlannedScan[] = [];
  /** @internal The other scans that are up to date. They stay in the table and the report. */
  readonly others: BidsScan[] = [];
  /** @internal The records of the scans that are up to date. A stale one has inputs that were touched, but are as they were. */
  readonly kept: { scan: BidsScan; record: Provenance; isStale: boolean }[] = [];

  /** @internal */
  constructor(
    /** @internal */
    readonly setting: Setting,
    /** @internal The plan's warnings, which go into the report. */
    readonly warnings: Set<string>,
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

function stampsOf(record: Provenance): string {
  return [...record.inputs, ...record.modules]
    .map(({ stamp, annexKey }) => [stamp, annexKey])
    .join();
}

async function decide(
  scan: BidsScan,
  plan: BatchPlan,
  isForced: boolean,
  signal: AbortSignal,
): Promise<PlannedScan> {
  if (scan.problem) return { ...scan, action: "fail", reason: scan.problem };
  const { outFolder, method } = plan.setting;
  const absent = describeAbsent(inputsOf(scan, method));
  const toRun = (reason: string): PlannedScan =>
    absent
      ? { ...scan, action: "fail", reason: absent, problem: absent }
      : { ...scan, action: "run", reason };
  const record = readProvenance(scan, plan.setting);
  if (!record) {
    const path = provenancePath(scan, method.label);
    return toRun(
      absentContent(join(outFolder, path)) ? `the content of ${path} is absent` : "no results yet",
    );
  }
  const before = stampsOf(record);
  const reason = await reasonToRedo(record, scan, plan.setting, signal);
  if (reason ?? isForced) return toRun(reason ?? "forced");
  plan.kept.push({ scan, record, isStale: stampsOf(record) !== before });
  const reasonToKeep = absent
    ? "up to date, though the content of an input is absent"
    : "up to date";
  return { ...scan, action: "keep", reason: reasonToKeep };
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
  const ofOneSubject = Object.values(namedTables(setting.method)).find((path) =>
    /^sub-/.test(basename(path)),
  );
  if (ofOneSubject && found.size > 1)
    warn(
      `${ofOneSubject} is one subject's table, but the flags give it to every scan. To choose among each scan's own, use ${optionName("gradients")}.`,
      options,
    );
  const bare = scans.filter(({ mask, problem }) => !mask && !problem).map(({ name }) => name);
  if (bare.length > 0 && scans.some(({ mask }) => mask))
    warn(
      `No mask was found for ${formatSome(bare)}, so their measures will not compare with the others'.`,
      options,
    );
}

/** Results of the first release are kept, but must not join later ones in a table unremarked. */
function warnOfEarlyResults({ kept, setting }: BatchPlan, options: BatchOptions): void {
  const names = kept.filter(({ record }) => !record.gradients).map(({ scan }) => scan.name);
  if (names.length > 0 && differsFromFirstRelease(setting.method))
    warn(
      `The results of ${formatSome(names)} were made by the first release, whose estimates may differ from this one's. They are kept; ${optionSetting("force", true)} makes them again.`,
      options,
    );
}

async function fill(plan: BatchPlan, options: BatchOptions): Promise<void> {
  const { setting } = plan;
  await checkOutputFolder(setting.bidsFolder, setting.outFolder, options);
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
  const isChosen = (subject: string): boolean => subjects?.has(subject) ?? true;
  const inputs = new ScanInputs(setting, options);
  const found = findScans(
    setting.bidsFolder,
    (subject, kind, path) => isChosen(subject) && inputs.noteOddity(kind, path),
    options,
  );
  let done = 0;
  for (const scans of found) {
    for (const bare of scans) {
      const isInBatch = isChosen(bare.subject) && isSubset(entities, bare.name.split("_"));
      const scan = inputs.complete(bare, isInBatch);
      const planned = await decide(scan, plan, isInBatch && Boolean(options.force), task.signal);
      if (isInBatch) plan.scans.push(planned);
      else if (planned.action === "keep") plan.others.push(scan);
    }
    task.report(++done);
    if (done % SUBJECTS_BETWEEN_PAUSES === 0) await yieldToEvents();
    task.signal.throwIfAborted();
  }
  inputs.warn();
  warnOfEarlyResults(plan, options);
  checkFound(plan, subjects, options);
}

/** Finds the diffusion scans of a BIDS data set, and says which a batch would run and why. This dry run writes nothing. */
export async function planBatch(
  bidsFolder: string,
  outFolder: string,
  options: BatchOptions,
): Promise<BatchPlan> {
  const warnings = new Set<string>();
  const onWarning = (message: string): void => {
    if (!warnings.has(message)) warn(message, options ?? {});
    warnings.add(message);
  };
  const settings = settleBatchOptions({ ...options, onWarning });
  const setting = {
    bidsFolder: canonical(bidsFolder),
    outFolder: canonical(outFolder),
    method: await methodOf(settings),
  };
  const plan = new BatchPlan(setting, warnings);
  await fill(plan, settings);
  return plan;
}
