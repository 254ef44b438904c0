import { mkdirSync, writeFileSync } from "node:fs";

/** Says what was skipped and why, and ends with the counts. Under CI=true a skip is a failure. */
export default class CountReporter {
  #error;
  #isFiltered;

  constructor({ testNamePattern }) {
    this.#isFiltered = Boolean(testNamePattern);
  }

  onRunComplete(_, results) {
    const tests = results.testResults.flatMap((file) => file.testResults);
    const skipped = this.#isFiltered
      ? []
      : tests.filter(({ status }) => status !== "passed" && status !== "failed");
    const groups = new Set(
      skipped.map(
        ({ ancestorTitles, title }) =>
          ancestorTitles.find((name) => name.includes(": needs ")) ?? title,
      ),
    );
    for (const group of groups) console.log(`Skipped: ${group}`);

    const skipsFail = process.env.CI === "true" && skipped.length > 0;
    if (skipsFail) this.#error = new Error("Tests were skipped in CI.");
    const failed =
      results.numFailedTests + results.numRuntimeErrorTestSuites + (skipsFail ? skipped.length : 0);
    const rest = skipped.length > 0 && !skipsFail ? `, ${skipped.length} skipped` : "";
    const line = `${results.numPassedTests} passed, ${failed} failed${rest}`;
    mkdirSync("test/results", { recursive: true });
    writeFileSync("test/results/counts.txt", `${line}\n`);
    console.log(line);
  }

  getLastError() {
    return this.#error;
  }
}
