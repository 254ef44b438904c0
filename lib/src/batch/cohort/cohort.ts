import { formatCount, formatSome, INSPECT, printable } from "../../core/format.js";
import { overviewTable } from "./report.js";
import type { ScanResult } from "./scan-result.js";

export type { ScanResult };

const JUPYTER_DISPLAY: unique symbol = Symbol.for("Jupyter.display");
const ROWS_IN_A_CELL = 20;

/** The outcome of a batch. As a cell's last value, it shows the cohort's table. */
export class BatchResult {
  /** The scans of the batch, and any others whose results are up to date. */
  readonly scans: ScanResult[];
  /** The path of the TSV file. */
  readonly table: string;
  /** The path of the HTML file. */
  readonly report: string;

  /** @internal */
  constructor(
    scans: ScanResult[],
    paths: { table: string; report: string },
    /** @internal The unit of each measure, in the order of the columns. */
    readonly units: Map<string, string>,
  ) {
    this.scans = scans;
    this.table = paths.table;
    this.report = paths.report;
  }

  /** The scans that failed, each with its cause. */
  get failed(): ScanResult[] {
    return this.scans.filter(({ status }) => status === "failed");
  }

  /** The scans that are far from the cohort in some measure. */
  get outliers(): ScanResult[] {
    return this.scans.filter(({ outliers }) => outliers.length > 0);
  }

  /** The scans that are done, but for which the method gave a warning. */
  get warned(): ScanResult[] {
    return this.scans.filter(({ warnings }) => warnings.length > 0);
  }

  /** @internal */
  get headline(): string {
    const kept = this.scans.filter(({ wasKept }) => wasKept).length;
    const failed = this.failed.length;
    return `${formatCount(this.scans.length, "scan")}: ${this.scans.length - kept - failed} done, ${kept} up to date, ${failed} failed.`;
  }

  toString(): string {
    const listOf = (title: string, scans: ScanResult[]): string =>
      scans.length > 0 ? ` ${title}: ${formatSome(scans.map(({ name }) => name))}.` : "";
    const lists = listOf("Outliers", this.outliers) + listOf("With warnings", this.warned);
    return printable(`${this.headline}${lists}\nTable: ${this.table}\nReport: ${this.report}`);
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  /** @internal */
  [JUPYTER_DISPLAY](): Record<string, string> {
    return { "text/html": overviewTable(this, ROWS_IN_A_CELL) };
  }
}
