// What the table and the report are made from.

/** How a batch went for one scan. Paths are absolute. */
export interface ScanResult {
  /** The entities of the scan's name, such as "sub-01_ses-a_run-2". */
  name: string;
  subject: string;
  session?: string;
  status: "done" | "failed";
  /** Whether its results were up to date already. */
  wasKept: boolean;
  /** Why it failed, if it did. */
  cause?: string;
  /** The medians of its maps, such as `fa_median`, and the numbers that the method gave. */
  measures: Record<string, number>;
  /** The measures in which it is far from the cohort. */
  outliers: string[];
  warnings: string[];
  files: string[];
  /** The paths of its pictures, which are PNG files. */
  stills: string[];
  /** The path of the file with what the method printed. */
  log?: string;
}

/** The outcome of a whole batch, as `BatchResult` gives it. */
export interface Cohort {
  readonly scans: ScanResult[];
  readonly failed: ScanResult[];
  readonly outliers: ScanResult[];
  readonly warned: ScanResult[];
  /** The unit of each measure, in the order of the columns. */
  readonly units: Map<string, string>;
  /** One sentence that counts the scans. */
  readonly headline: string;
  /** The path of the TSV file. */
  readonly table: string;
  /** The path of the HTML file. */
  readonly report: string;
  toString(): string;
}
