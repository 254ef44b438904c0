// Runs every `@example` of the public API as a cell, in an empty folder, with `ax`, `dwi` and `mask`.
import { beforeAll, expect, test } from "@jest/globals";
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { createProgram, errorsIn } from "../support/compiler.js";
import { CLI, ROOT } from "../support/paths.js";
import { publicEntries } from "../support/public-api.js";

const path = scratchFolder();
const CHOSEN = new RegExp(process.env.AXONLAB_EXAMPLES ?? "");
const FENCED = /^```ts\n(.*?)\n```$/gms;

const EXAMPLES = publicEntries()
  .filter(({ name }) => CHOSEN.test(name))
  .flatMap(({ name, examples }) =>
    examples.map((text) => ({
      name,
      code: [...text.matchAll(FENCED)].map(([, code]) => code).join("\n"),
    })),
  );

const FAULTY = [
  { name: "has no fenced code", code: "", report: /no block/ },
  { name: "has a type error", code: "ax.fitDti(mask.shape);", report: /not assignable/ },
  { name: "throws", code: "const left = 1;\nmask.frame(9);", report: /InputError/ },
  { name: "needs another's variable", code: "left + 1;", report: /Cannot find name/ },
  { name: "warns", code: "ax.viewVolume(mask, { margn: 1 } as {});", report: /margn/ },
];
const ALL = [...FAULTY, ...EXAMPLES];
const problems = new Map(ALL.map((example) => [example, []]));

/** Cells share their names, so each example is also compiled as a module of its own. */
function checkTypes() {
  const pathOf = (name) => join(ROOT, "test", `example-${name}.ts`);
  const texts = Object.fromEntries(ALL.map(({ code }, i) => [pathOf(i), `${code}\nexport {};`]));
  texts[pathOf("scope")] = `
    import * as library from "@axonlab/lib";
    declare global {
      export import ax = library;
      const dwi: library.Dwi, mask: library.Volume;
      function display(...values: unknown[]): void;
    }`;
  const program = createProgram(Object.keys(texts), texts, { strict: false });
  ALL.forEach((example, i) => {
    if (example.code === "") problems.get(example).push("It has no block fenced as ts.");
    problems.get(example).push(...errorsIn(program, pathOf(i)).map(({ text }) => text));
  });
}

function cellOf(source, tags = []) {
  return { cell_type: "code", source, metadata: { tags }, execution_count: null, outputs: [] };
}

const MAKE_PHANTOM = `
  import * as ax from "axonlab";
  const sharedPhantom = await ax.simulatePhantom({ shape: [24, 24, 16] });`;

function runAsCells() {
  const cells = ALL.flatMap(({ code }, i) => {
    mkdirSync(path(String(i)));
    const scope = `
      import * as ax from "axonlab";
      process.chdir(${JSON.stringify(path(String(i)))});
      const { dwi, mask } = sharedPhantom;`;
    return [cellOf(scope), cellOf(code, ["raises-exception"])];
  });
  cells.unshift(cellOf(MAKE_PHANTOM));
  writeFileSync(
    path("in.ipynb"),
    JSON.stringify({ cells, metadata: {}, nbformat: 4, nbformat_minor: 4 }),
  );
  const words = [CLI, "run", path("in.ipynb"), "--out", path("out.ipynb")];
  const { status, stderr } = spawnSync(process.execPath, words, { encoding: "utf8" });
  expect(status === 0 || stderr).toBe(true);
  const run = JSON.parse(readFileSync(path("out.ipynb"), "utf8")).cells;
  ALL.forEach((example, i) => {
    for (const { output_type, name, text, ename, evalue } of run[2 * i + 2].outputs) {
      if (output_type === "error") problems.get(example).push(`${ename}: ${evalue}`);
      if (name === "stderr") problems.get(example).push([text].flat().join(""));
    }
  });
}

beforeAll(() => {
  checkTypes();
  runAsCells();
});

test.each(FAULTY)("an example that $name would fail", (example) => {
  expect(problems.get(example).join("\n")).toMatch(example.report);
});

test.each(EXAMPLES)("the example of $name runs without a warning", (example) => {
  expect(problems.get(example)).toEqual([]);
});
