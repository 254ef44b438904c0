// The inner loop: the build, which checks the types; lint of what has changed; and the quick tests.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { jestCommand, testFiles } from "./jest.js";
import { fail, installAndBuild, ROOT } from "./setup.js";
import { isQuick } from "./tiers.js";

const PROGRAMS = {
  eslint: "node_modules/eslint/bin/eslint.js",
  prettier: "node_modules/prettier/bin/prettier.cjs",
};

/** The files that differ from the last commit, new ones included. Undefined outside a repository. */
function changedFiles() {
  const listings = [
    ["diff", "-z", "--name-only", "--relative", "HEAD"],
    ["ls-files", "-z", "--others", "--exclude-standard"],
  ].map((parameters) => spawnSync("git", parameters, { cwd: ROOT, encoding: "utf8" }));
  if (listings.some(({ status }) => status !== 0)) return undefined;
  return listings
    .flatMap(({ stdout }) => stdout.split("\0"))
    .filter((path) => path && existsSync(join(ROOT, path)));
}

async function passes(parameters) {
  const child = spawn(process.execPath, parameters, { cwd: ROOT, stdio: "inherit" });
  const [status] = await once(child, "exit");
  return status === 0;
}

/** Gives the names of the checks that failed. */
async function checkSources(changed) {
  const code = changed?.filter((path) => /\.(ts|[cm]?js)$/.test(path)) ?? ["."];
  const steps = {
    ESLint: code.length > 0 && [PROGRAMS.eslint, "--no-warn-ignored", ...code],
    Prettier: changed?.length !== 0 && [
      PROGRAMS.prettier,
      ...["--check", "--ignore-unknown", "--log-level=warn"],
      ...(changed ?? ["."]),
    ],
    // No build covers the benchmarks.
    "the benchmarks' types": code.some((path) => path.startsWith("test/bench/")) && [
      "scripts/tsc.js",
      ...["--project", "test", "--noEmit"],
    ],
  };
  const failed = [];
  for (const [name, parameters] of Object.entries(steps))
    if (parameters && !(await passes(parameters))) failed.push(name);
  return failed;
}

installAndBuild();
const changed = changedFiles();
const [failed, testsPass] = await Promise.all([
  checkSources(changed),
  passes(jestCommand(process.argv.slice(2), testFiles().filter(isQuick))),
]);
if (!testsPass) failed.push("the tests");
if (failed.length > 0) fail(`These checks failed: ${failed.join(", ")}. The causes are above.`);
