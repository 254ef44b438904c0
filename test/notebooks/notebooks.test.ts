import { describe, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { render } from "../../lib/test-support/charts.js";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { notebookOf } from "../support/jupyterlab.js";
import { LAB_VENV, ROOT } from "../support/paths.js";

const path = scratchFolder();
const NOTEBOOKS = readdirSync(join(ROOT, "notebooks")).filter((name) => name.endsWith(".ipynb"));
const codeCells = (file) =>
  JSON.parse(readFileSync(file, "utf8")).cells.filter(({ cell_type }) => cell_type === "code");

test("exported HTML, which has no extension, shows the stills", () => {
  const bundle = render(ax.Volume.zeros({ shape: [4, 4, 4] }).map((_, i) => i));
  writeFileSync(path("saved.ipynb"), notebookOf([bundle]));
  const html = execFileSync(
    join(LAB_VENV, "bin", "jupyter-nbconvert"),
    ["--to", "html", "--stdout", path("saved.ipynb")],
    { encoding: "utf8", stdio: "pipe" },
  );
  expect(html.includes(`src="data:image/png;base64,${bundle.data["image/png"]}"`)).toBe(true);
});

describe.each(NOTEBOOKS)("%s", (name) => {
  test("is stored without outputs", () => {
    expect(codeCells(join(ROOT, "notebooks", name)).flatMap(({ outputs }) => outputs)).toEqual([]);
  });

  test("runs under nbclient, and draws", () => {
    // One notebook may run another.
    for (const each of NOTEBOOKS) copyFileSync(join(ROOT, "notebooks", each), path(each));
    const run = spawnSync(join(LAB_VENV, "bin", "jupyter-execute"), ["--inplace", path(name)], {
      cwd: path(),
      encoding: "utf8",
    });
    expect(run.status === 0 || run.stderr).toBe(true);
    expect(
      codeCells(path(name))
        .flatMap(({ outputs }) => outputs)
        .some(({ data }) => data?.["image/png"]),
    ).toBe(true);
  });
});
