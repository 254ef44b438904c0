// The cohort's table, as BIDS writes tables: tabs between cells, and n/a where there is no value.
import { formatNumber, printable } from "../../core/format.js";
import type { Cohort, ScanResult } from "./scan-result.js";

export const OWN_COLUMNS: Record<
  string,
  [description: string, value: (scan: ScanResult) => string | undefined]
> = {
  participant_id: ["The subject", ({ subject }) => subject],
  session_id: ["The session", ({ session }) => session],
  scan: ["The entities of the scan's name", ({ name }) => name],
  status: ["done or failed", ({ status }) => status],
  cause: ["Why it failed", ({ cause }) => cause],
  outliers: [
    "The measures in which it is far from the cohort",
    ({ outliers }) => outliers.join(","),
  ],
};

/** This column comes after the measures, so that they have the places that they had in the first release. */
export const WARNING_COUNT = "warning_count";

function cellOf(value: string | number | undefined): string {
  if (typeof value === "number")
    return Number.isInteger(value) ? String(value) : formatNumber(value, 7);
  if (!value) return "n/a";
  // A spreadsheet would take such a start for a formula.
  const text = printable(value)
    .replaceAll("\n", " ")
    .replace(/^\s*[=+\-@]/, "'$&");
  return /["\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function valueOf({ measures }: ScanResult, name: string): number | undefined {
  return Object.hasOwn(measures, name) ? measures[name] : undefined;
}

export function tableText({ scans, units }: Cohort): string {
  const names = [...units.keys()];
  const rows = scans.map((scan) => [
    ...Object.values(OWN_COLUMNS).map(([, value]) => value(scan)),
    ...names.map((name) => valueOf(scan, name)),
    scan.warnings.length,
  ]);
  return [[...Object.keys(OWN_COLUMNS), ...names, WARNING_COUNT], ...rows]
    .map((row) => `${row.map(cellOf).join("\t")}\n`)
    .join("");
}

/** Describes the columns, for the JSON file beside the table. */
export function describeColumns({ units }: Cohort): object {
  return Object.fromEntries<object>([
    ...Object.entries(OWN_COLUMNS).map(([name, [Description]]) => [name, { Description }] as const),
    ...[...units].filter(([, unit]) => unit).map(([name, Units]) => [name, { Units }] as const),
    [WARNING_COUNT, { Description: "The number of warnings, which the report gives in full" }],
  ]);
}
