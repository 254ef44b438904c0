import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tally } from "./counts.js";
import { fromRoot, ROOT } from "./setup.js";

/** After this long without a finished file, the reporter says what is running. */
const PATIENCE_MS = 20_000;
/** What `describeWith` adds to the title of a group that it skips. */
const REASON = /: needs .*/;
const RESULTS = join(ROOT, "test", "results");

function outcomeOf({ status }) {
  return status === "passed" || status === "failed" ? status : "skipped";
}

/** A file's outcomes, under names that are the same whether a test ran or was skipped. A file that broke counts as a test. */
function outcomesOf({ testFilePath, testResults, testExecError }) {
  const file = fromRoot(testFilePath);
  const outcomes = testExecError ? { [file]: "failed" } : {};
  for (const test of testResults) {
    const groups = test.ancestorTitles.map((title) => title.replace(REASON, ""));
    let name = [file, ...groups, test.title].join(" › ");
    // The rows of a table of tests may share a title.
    while (name in outcomes) name += "′";
    outcomes[name] = outcomeOf(test);
  }
  return outcomes;
}

function timesOf(files) {
  return files
    .map(({ testFilePath, perfStats }) => [perfStats.runtime / 1000, fromRoot(testFilePath)])
    .sort(([a], [b]) => b - a)
    .map(([seconds, path]) => `${seconds.toFixed(1).padStart(6)} s  ${path}\n`)
    .join("");
}

/**
 * Breaks long silences, says what was skipped and why, and ends with the counts. If AXONLAB_TEST_RECORDS
 * names a folder, each test's outcome is recorded there for counts.js.
 */
export default class CountReporter {
  #isFiltered;
  #timer;
  /** When each file that is running started. */
  #starts = new Map();

  constructor({ testNamePattern }) {
    this.#isFiltered = Boolean(testNamePattern);
  }

  onRunStart() {
    // On a terminal, jest shows what is running by itself.
    if (process.stdout.isTTY && !process.env.CI) return;
    this.#timer = setInterval(() => this.#sayWhatRuns(), PATIENCE_MS).unref();
  }

  onTestFileStart({ path }) {
    this.#starts.set(path, Date.now());
  }

  onTestFileResult({ path }) {
    this.#starts.delete(path);
    this.#timer?.refresh();
  }

  onRunComplete(_, { testResults: files }) {
    clearInterval(this.#timer);
    const skips = files
      .flatMap(({ testResults }) => testResults)
      .filter((test) => outcomeOf(test) === "skipped" && !this.#isFiltered);
    const groups = skips.map(
      ({ ancestorTitles, title }) => ancestorTitles.find((name) => REASON.test(name)) ?? title,
    );
    for (const group of new Set(groups)) console.log(`Skipped: ${group}`);

    const outcomes = Object.assign({}, ...files.map(outcomesOf));
    mkdirSync(RESULTS, { recursive: true });
    writeFileSync(join(RESULTS, "times.txt"), timesOf(files));
    const { AXONLAB_TEST_RECORDS: records } = process.env;
    if (records) writeFileSync(join(records, `${Date.now()}.json`), JSON.stringify(outcomes));

    const { passed, failed } = tally([outcomes]);
    const rest = skips.length > 0 ? `, ${skips.length} skipped` : "";
    console.log(`${passed.length} passed, ${failed.length} failed${rest}`);
  }

  #sayWhatRuns() {
    const files = [...this.#starts].map(
      ([path, start]) => `${fromRoot(path)} (${Math.round((Date.now() - start) / 1000)} s)`,
    );
    if (files.length > 0) console.error(`Still running: ${files.join(", ")}`);
  }
}
