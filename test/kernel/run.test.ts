import { beforeAll, describe, expect, test } from "@jest/globals";
import {
  lstatSync,
  mkdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { annex } from "../support/annex.js";
import { describeWith } from "../support/needs.js";
import { axonlab, peer } from "../support/programs.js";

const path = scratchFolder();
const run = (...parameters) => axonlab(["run", ...parameters], { cwd: path() });

function writeNotebook(name, ...cells) {
  const cellOf = ([source, tag, rest], i) => ({
    cell_type: "code",
    id: `cell-${i}`,
    metadata: { tags: tag ? [tag] : [] },
    source,
    execution_count: null,
    outputs: [],
    ...rest,
  });
  const notebook = { nbformat: 4, nbformat_minor: 5, metadata: {}, cells: cells.map(cellOf) };
  writeFileSync(path(name), JSON.stringify(notebook));
}

describe("a notebook with nbclient's tags", () => {
  let outcome;
  beforeAll(() => {
    const outputs = [{ output_type: "stream", name: "stdout", text: "saved" }];
    writeNotebook(
      "tags.ipynb",
      ["let total = 1;", "parameters"],
      ["total += 10;", "skip-execution", { outputs, execution_count: 9 }],
      [" \n"],
      ['total += 100;\nthrow new RangeError("meant");', "raises-exception"],
      ["console.log(total)", "raises-exception"],
    );
    writeFileSync(path("ours.ipynb"), "earlier");
    const content = annex(path(), path("ours.ipynb"));
    outcome = { ...run("tags.ipynb", "--out", "ours.ipynb", "--force"), content };
  });

  test("skips a cell, and goes on after one that may fail", () => {
    expect(outcome).toMatchObject({ status: 0, stdout: "101\n", stderr: "" });
  });

  test("is saved in place of a link, whose target stays", () => {
    expect(lstatSync(path("ours.ipynb")).isFile()).toBe(true);
    expect(readFileSync(outcome.content, "utf8")).toBe("earlier");
  });

  describeWith(["python"], "on a renamed kernel", () => {
    const env = { ...process.env, JUPYTER_PATH: path("prefix", "share", "jupyter") };
    beforeAll(() => {
      axonlab(["install", "--prefix", path("prefix")]);
      renameSync(`${env.JUPYTER_PATH}/kernels/axonlab`, `${env.JUPYTER_PATH}/kernels/mine`);
    });

    test("gets the counts and outputs that nbclient gives it", () => {
      const files = { source: path("tags.ipynb"), ours: path("ours.ipynb") };
      const [ours, theirs] = peer("notebook_clients", "compare", { ...files, kernel: "mine" }, env);
      expect(ours).toEqual(theirs);
      expect(ours.cells.map(([count]) => count)).toEqual([1, 9, null, 2, 3]);
    });

    test("the control socket answers too, and every client hears of a shutdown", () => {
      expect(peer("notebook_clients", "control", { kernel: "mine" }, env)).toEqual([
        "incomplete",
        ["status", "shutdown_reply", "status"],
      ]);
    });
  });
});

test("a parameter that a notebook does not use is named", () => {
  writeNotebook("slip.ipynb", ["const minFa = 0.2;", "parameters"]);
  expect(run("slip.ipynb", "-p", "minFa=1", "-p", "minfa=1", "-p", "mask=null")).toMatchObject({
    status: 0,
    stderr: "axonlab: warning: slip.ipynb does not use the parameter minfa. Check the spelling.\n",
  });
});

test.each([
  ["({ minFa = 0 } = {}) => {}", /parameter minfa\./],
  ["async function () {}", /parameter minFa or minfa\./],
  ["({ minFa, ...rest }) => {}", /^$/],
  ["(all) => {}", /^$/],
])("the parameters that %s is sure to ignore are named", (method, warning) => {
  writeFileSync(path("slip.mjs"), `export default ${method}`);
  expect(run("slip.mjs", "-p", "minFa=1", "-p", "minfa=1").stderr).toMatch(warning);
});

test("a script that would wait for ever fails with the cause", () => {
  writeFileSync(path("stalled.mjs"), "export default () => new Promise(() => {});");
  expect(run("stalled.mjs")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching("nothing will settle"),
  });
});

test("an annexed script imports its neighbours, and one without content is named as such", () => {
  mkdirSync(path("code"));
  writeFileSync(path("code", "main.mjs"), 'import { n } from "./part.mjs"; console.log(n);');
  writeFileSync(path("code", "part.mjs"), "export const n = 7;");
  for (const name of ["main.mjs", "part.mjs"]) annex(path(), path("code", name));
  expect(run("code/main.mjs")).toMatchObject({ stdout: "7\n", stderr: "" });
  symlinkSync("../.git/annex/objects/none", path("code", "absent.ts"));
  expect(run("code/absent.ts").stderr).toMatch(/content of .*absent.ts is absent/);
});

test("installing replaces a link, and leaves its target", () => {
  const spec = path("linked", "share", "jupyter", "kernels", "axonlab");
  mkdirSync(spec, { recursive: true });
  writeFileSync(path("shared.json"), "{}");
  symlinkSync(path("shared.json"), `${spec}/kernel.json`);
  expect(axonlab(["install", "--prefix", path("linked")]).status).toBe(0);
  expect(readFileSync(path("shared.json"), "utf8")).toBe("{}");
  expect(JSON.parse(readFileSync(`${spec}/kernel.json`, "utf8")).language).toBe("typescript");
});
