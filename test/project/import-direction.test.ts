import { afterAll, describe, expect, test } from "@jest/globals";
import { Linter } from "eslint";
import globals from "globals";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import typescript from "typescript-eslint";
import importDirection from "../../scripts/lint/import-direction.js";
import noImportCycles from "../../scripts/lint/no-import-cycles.js";
import nodeBehindSeam from "../../scripts/lint/node-behind-seam.js";
import { ROOT } from "../support/paths.js";

/** Expects one complaint that contains `words`, or none. */
function expectLint(rule, cwd, file, code, words) {
  const config = {
    files: ["**/*.ts"],
    languageOptions: { parser: typescript.parser, globals: globals.node },
    plugins: { own: { rules: { rule } } },
    rules: { "own/rule": "error" },
  };
  const messages = new Linter({ cwd }).verify(code, config, join(cwd, file));
  expect(messages.map(({ message }) => message)).toEqual(
    words ? [expect.stringContaining(words)] : [],
  );
}

test.each([
  ["lib/src/recon/a.ts", 'import "../space/volume.js";', ""],
  ["lib/src/space/a.ts", 'import "../recon/dti.js";', "space must not import recon"],
  ["lib/src/space/a.ts", 'type A = import("../recon/dti.js").A;', "must not import recon"],
  ["lib/src/core/a.ts", 'await import("../views/svg.js");', "must not import views"],
  ["lib/src/methods/a.ts", 'import "../simulate/noise.js";', ""],
  ["lib/src/methods/a.ts", 'import "../io/bytes/text.js";', "must not import io"],
  ["lib/src/simulate/a.ts", 'import "../methods/index.js";', "must not import methods"],
  ["lib/src/io/a.ts", 'export * from "../index.js";', "entry files"],
  ["lib/src/parallel/a.ts", 'import "../jobs.js";', "entry files"],
  ["lib/src/attic/a.ts", 'import "../core/task.js";', "its place in LAYERS"],
  ["lib/src/portable.ts", 'export * from "./batch/batch.js";', "must run in a browser"],
  ["lib/src/index.ts", 'export * from "./batch/batch.js";', ""],
  ["lib/src/io/a.ts", 'import "#platform/files";', ""],
  ["lib/src/recon/a.ts", 'import "#platform/files";', "never touch files"],
  ["lib/src/io/a.ts", 'import "../platform/node/files.js";', "as #platform/NAME"],
  ["lib/src/platform/web/a.ts", 'import "../node/files.js";', "as #platform/NAME"],
  ["lib/src/core/a.ts", 'import "#platform/runtime";', ""],
  ["lib/src/core/a.ts", 'import "#platform/threads";', "may use only"],
  ["lib/src/drawing/a.ts", 'import "../math/vector.js";', ""],
  ["lib/src/drawing/a.ts", 'import "../space/volume.js";', "must stay pure"],
  ["lib/src/drawing/a.ts", 'import "#platform/binary";', "must stay pure"],
  ["lib/src/cli/a.ts", 'import "@axonlab/kernel/commands";', "nothing of Jupyter"],
  ["kernel/src/a.ts", 'import "../../lib/src/index.js";', "by its package name"],
  ["extension/src/a.ts", 'import { a } from "@axonlab/lib/drawing";', ""],
  ["extension/src/a.ts", 'import type { A } from "@axonlab/lib/payloads";', ""],
  ["extension/src/a.ts", 'import { a } from "@axonlab/lib/payloads";', "shares only"],
  ["extension/src/a.ts", 'import type { A } from "@axonlab/lib";', "shares only"],
])("direction, in %s: %s", (file, code, words) => {
  expectLint(importDirection, ROOT, file, code, words);
});

test.each([
  ['import "node:fs/promises";', "node:fs/promises"],
  ['import "zlib";', "zlib"],
  ['import type { A } from "node:stream";', "node:stream"],
  ['await import("yauzl");', "yauzl"],
  ["Buffer.alloc(1);", "Buffer"],
  ["let bytes: Buffer;", "Buffer"],
  ["let timer: NodeJS.Timeout;", "NodeJS"],
  ["process.env.HOME;", "process"],
  ["globalThis.process;", "process"],
  ["setImmediate(() => {});", "setImmediate"],
  ["import.meta.dirname;", "import.meta.dirname"],
  ["const process = () => setTimeout(process); new URL(import.meta.url);", ""],
])("Node stays behind the seam: %s", (code, name) => {
  for (const folder of ["lib/src/io", "lib/src/platform/web", "lib/src", "extension/src"])
    expectLint(nodeBehindSeam, ROOT, `${folder}/a.ts`, code, name && `${name} is Node's alone`);
  for (const folder of ["lib/src/platform/node", "lib/src/batch", "lib/src/cli", "kernel/src"])
    expectLint(nodeBehindSeam, ROOT, `${folder}/a.ts`, code, "");
});

describe("cycles", () => {
  const folder = mkdtempSync(join(tmpdir(), "axonlab-lint-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const files = {
    "value.ts": 'import { a } from "./a.js";',
    "type.ts": 'import type { A } from "./a.js";',
    "lazy.ts": 'export const load = () => import("./a.js");',
    "far.ts": 'import "./leaf.js"; export * from "./type.js";',
    "leaf.ts": '// import "./a.js";',
    "ring.ts": 'import "./ring-back.js";',
    "ring-back.ts": 'import "./ring.js";',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);

  test.each([
    ['import "./value.js";', "a.ts → value.ts → a.ts"],
    ['import type { B } from "./type.js";', "a.ts → type.ts → a.ts"],
    ['await import("./lazy.js");', "a.ts → lazy.ts → a.ts"],
    ['import "./leaf.js"; import "./far.js";', "a.ts → far.ts → type.ts → a.ts"],
    ['import "./ring.js"; import "./leaf.js"; import * as own from "./a.js";', ""],
  ])("%s", (code, words) => expectLint(noImportCycles, folder, "a.ts", code, words));

  test("through the seam", () => {
    const code = 'import "#platform/files";';
    expectLint(noImportCycles, ROOT, "lib/src/core/errors.ts", code, "errors.ts → ../platform/");
  });
});
