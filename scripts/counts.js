// Counts tests by their outcomes. Run as a program, it counts over all the runs recorded in a folder.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** Of a test that ran several times, the last of these that it had is the one that counts. */
const OUTCOMES = ["skipped", "passed", "failed"];

/** Each run maps its tests' names to outcomes. Gives the names of the tests with each outcome. */
export function tally(runs) {
  const ranks = new Map();
  for (const [name, outcome] of runs.flatMap((run) => Object.entries(run)))
    ranks.set(name, Math.max(ranks.get(name) ?? 0, OUTCOMES.indexOf(outcome)));
  const names = [...ranks.keys()];
  return Object.fromEntries(
    OUTCOMES.map((outcome, rank) => [outcome, names.filter((name) => ranks.get(name) === rank)]),
  );
}

export function readRuns(folder) {
  return readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), "utf8")));
}

/** The test files in which every test has run and passed. A test's name starts with its file. */
export function whollyPassed(runs) {
  const { passed, failed, skipped } = tally(runs);
  const filesOf = (names) => new Set(names.map((name) => name.split(" › ")[0]));
  const unfinished = filesOf([...failed, ...skipped]);
  return [...filesOf(passed)].filter((file) => !unfinished.has(file));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [folder] = process.argv.slice(2);
  const { passed, failed, skipped } = tally(readRuns(folder));
  for (const name of failed) console.log(`Failed: ${name}`);
  for (const name of skipped) console.log(`Failed, since every run skipped it: ${name}`);
  const failures = failed.length + skipped.length;
  console.log(`${passed.length} passed, ${failures} failed`);
  process.exitCode = failures > 0 || passed.length === 0 ? 1 : 0;
}
