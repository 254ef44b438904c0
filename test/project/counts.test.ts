import { expect, test } from "@jest/globals";
import { spawnSync } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { whollyPassed } from "../../scripts/counts.js";
import { ROOT } from "../support/paths.js";

const path = scratchFolder();

test.each([
  ["each test once", [{ a: "passed" }, { a: "passed", b: "passed" }], "2 passed, 0 failed", 0],
  ["a skip that another run made up", [{ a: "passed" }, { a: "skipped" }], "1 passed, 0 failed", 0],
  ["a test that never ran", [{ a: "passed", b: "skipped" }], "1 passed, 1 failed", 1],
  ["a failure in any run", [{ a: "failed" }, { a: "passed" }], "0 passed, 1 failed", 1],
  ["no run at all", [], "0 passed, 0 failed", 1],
])("CI's last line counts %s", (_, runs, line, expectedStatus) => {
  const folder = mkdtempSync(path("runs-"));
  runs.forEach((run, i) => writeFileSync(join(folder, `${i}.json`), JSON.stringify(run)));
  const { status, stdout } = spawnSync(process.execPath, ["scripts/counts.js", folder], {
    cwd: ROOT,
    encoding: "utf8",
  });
  expect([stdout.trim().split("\n").at(-1), status]).toEqual([line, expectedStatus]);
});

test("a file has passed whole only if none of its tests failed or is still skipped", () => {
  const first = { "a › x": "passed", "b › x": "passed", "b › y": "skipped", "c › x": "skipped" };
  const second = { "c › x": "passed", "d › x": "passed", d: "failed" };
  expect(whollyPassed([first, second])).toEqual(["a", "c"]);
});
