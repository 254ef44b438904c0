import { expect, test } from "@jest/globals";
import { Linter } from "eslint";
import { join } from "node:path";
import rule from "../../scripts/import-direction.js";
import { ROOT } from "../support/paths.js";

const config = { plugins: { own: { rules: { rule } } }, rules: { "own/rule": "error" } };

test.each([
  ["lib/src/recon/a.js", 'import "../space/volume.js";', 0],
  ["lib/src/space/a.js", 'import "../recon/dti.js";', 1],
  ["lib/src/core/a.js", 'await import("../views/svg.js");', 1],
  ["lib/src/io/a.js", 'export * from "../index.js";', 1],
  ["lib/src/recon/a.js", 'import "node:fs/promises";', 1],
  ["lib/src/cli/a.js", 'import "@axonlab/kernel/commands";', 1],
  ["kernel/src/a.js", 'import "../../lib/src/index.js";', 1],
  ["extension/src/a.js", 'import "@axonlab/lib";', 1],
])("%s: %s", (file, code, problems) => {
  const messages = new Linter({ cwd: ROOT }).verify(code, config, join(ROOT, file));
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(new Array(problems).fill("own/rule"));
});
