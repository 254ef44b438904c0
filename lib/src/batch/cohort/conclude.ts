// Gathers what a run's tasks left, and writes the cohort's table and report.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { BidsScan } from "../bids/bids-scans.js";
import { BatchResult } from "./cohort.js";
import { jsonText, logPath, updateFiles } from "../derivatives/layout.js";
import { outlierTest } from "./outliers.js";
import { readProvenance, type Provenance } from "../derivatives/provenance.js";
import { reportHtml } from "./report.js";
import type { ScanResult } from "./scan-result.js";
import type { RunFolder, RunRecord, SlurmJob } from "../running/run-folder.js";
import { ENDINGS } from "../running/slurm.js";
import { describeColumns, OWN_COLUMNS, tableText, valueOf, WARNING_COUNT } from "./table.js";
import { withBatchAdvice } from "../warnings.js";

function causeOf(run: RunFolder, job: SlurmJob | undefined, index: number): string {
  const { cause, wasKilled } = run.outcomeOf(index) ?? {};
  if (cause !== undefined && !wasKilled) return cause;
  const task = job ? index % job.taskCount : 0;
  const state = job?.states[task] ?? "";
  if (run.isCancelled && !["FAILED", "TIMEOUT", "OUT_OF_MEMORY"].includes(state))
    return "The batch was cancelled.";
  if (cause !== undefined && (state === "FAILED" || !(state in ENDINGS))) return cause;
  if (!job) return "The batch stopped before this scan was done.";
  return `Slurm task ${job.id}_${task} ${ENDINGS[state] ?? "ended before this scan was done"}. Its output is in ${run.path}.`;
}

function columnOf(measure: string): string {
  return Object.hasOwn(OWN_COLUMNS, measure) || measure === WARNING_COUNT
    ? `${measure}_measure`
    : measure;
}

/** Paths are given from the data set's top, except in a remedy, which must work from any folder. */
function shortened(message: string, bidsFolder: string): string {
  const remedy = message.search(/ (Fetch it|Choose) with/);
  const end = remedy < 0 ? message.length : remedy;
  return message.slice(0, end).replaceAll(`${bidsFolder}/`, "") + message.slice(end);
}

function resultOf(
  scan: BidsScan,
  { bidsFolder, outFolder, method }: RunRecord,
  found: Provenance | string,
  wasKept: boolean,
): ScanResult {
  const { name, subject, session } = scan;
  const reworded = (text: string): string =>
    scan.problem
      ? shortened(text, bidsFolder)
      : withBatchAdvice(shortened(text, bidsFolder), method.kind === "command");
  const log = join(outFolder, logPath(scan, method.label));
  const common = {
    name,
    subject,
    session,
    outliers: [],
    log: !scan.problem && existsSync(log) ? log : undefined,
  };
  if (typeof found === "string")
    return {
      ...common,
      status: "failed",
      wasKept: false,
      cause: reworded(found),
      measures: {},
      warnings: [],
      files: [],
      stills: [],
    };
  const numbers = Object.entries(found.measures).filter(([, value]) => Number.isFinite(value));
  return {
    ...common,
    status: "done",
    wasKept,
    measures: Object.fromEntries(numbers.map(([measure, value]) => [columnOf(measure), value])),
    warnings: found.warnings.map(reworded),
    files: found.outputs.map(({ path }) => join(outFolder, path)),
    stills: found.stills
      .filter((path) => /^sub-/.test(path) && !path.includes("../../"))
      .map((path) => join(outFolder, path)),
  };
}

function markOutliers(scans: ScanResult[], measure: string): void {
  const having = scans.filter((scan) => valueOf(scan, measure) !== undefined);
  const isOutlier = outlierTest(having.map(({ measures }) => measures[measure]));
  for (const { measures, outliers } of having)
    if (isOutlier(measures[measure])) outliers.push(measure);
}

export async function concludeRun(run: RunFolder): Promise<BatchResult> {
  const { record, job } = run;
  const units = new Map<string, string>();
  const gather = (scan: BidsScan, found: Provenance | string, wasKept: boolean): ScanResult => {
    const result = resultOf(scan, record, found, wasKept);
    for (const name of Object.keys(result.measures))
      if (!units.has(name))
        units.set(name, new Map(Object.entries((found as Provenance).units)).get(name) ?? "");
    return result;
  };
  const ran = record.toRun.map((scan, index) => {
    const found = readProvenance(scan, record);
    return gather(scan, found?.runId === record.id ? found : causeOf(run, job, index), false);
  });
  const rest = record.rest.map((scan) =>
    gather(
      scan,
      scan.problem ?? readProvenance(scan, record) ?? "Its results have been removed.",
      true,
    ),
  );
  const { compare } = new Intl.Collator("en", { numeric: true });
  const scans = [...ran, ...rest].sort((a, b) => compare(a.name, b.name));
  for (const measure of units.keys()) markOutliers(scans, measure);

  const stem = join(record.outFolder, `model-${record.method.label}`);
  const result = new BatchResult(
    scans,
    { table: `${stem}_cohort.tsv`, report: `${stem}_report.html` },
    units,
  );
  await updateFiles(
    new Map([
      [result.table, tableText(result)],
      [`${stem}_cohort.json`, jsonText(describeColumns(result))],
      [result.report, reportHtml(result, record.method.recipe, record.warnings)],
    ]),
  );
  return result;
}
