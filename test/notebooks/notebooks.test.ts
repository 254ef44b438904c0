import { describe, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { render } from "../../lib/test-support/charts.js";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { fetchFromTestData } from "../support/datasets.js";
import { notebookOf } from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";
import { LAB_VENV, ROOT } from "../support/paths.js";
import { codeCells, runNotebook, textOf } from "./run-notebook.js";

const path = scratchFolder();
const NOTEBOOKS = readdirSync(join(ROOT, "notebooks")).filter((name) => name.endsWith(".ipynb"));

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

/** The data sets that a notebook downloads. */
function datasetsOf(name) {
  const code = codeCells(join(ROOT, "notebooks", name))
    .flatMap(({ source }) => source)
    .join("");
  return [...code.matchAll(/fetchDataset\("(\w+)"/g)].map(([, dataset]) => dataset);
}

describe.each(NOTEBOOKS)("%s", (name) => {
  test("is stored without outputs", () => {
    expect(codeCells(join(ROOT, "notebooks", name)).flatMap(({ outputs }) => outputs)).toEqual([]);
  });

  const datasets = datasetsOf(name);
  describeWith(datasets.length > 0 ? ["data"] : [], "under nbclient", () => {
    test("runs, draws, and warns only where it means to", async () => {
      // One notebook may run another.
      for (const each of NOTEBOOKS) copyFileSync(join(ROOT, "notebooks", each), path(each));
      for (const dataset of datasets) await fetchFromTestData(dataset, path("datasets"));
      const cells = runNotebook(path(name), { AXONLAB_DATA_DIR: path("datasets") });
      expect(cells.flatMap(({ outputs }) => outputs).some(({ data }) => data?.["image/png"])).toBe(
        true,
      );
      // Readers learn to overlook red text that means nothing. A cell that teaches a warning has the tag "warns".
      const surprises = cells
        .map((cell) => ({
          cell: cell.id,
          warning: textOf(cell, "stderr"),
          tags: cell.metadata.tags,
        }))
        .filter(({ warning, tags = [] }) => Boolean(warning) !== tags.includes("warns"));
      expect(surprises).toEqual([]);
    });
  });
});
