import { expect } from "@jest/globals";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { LAB_VENV } from "../support/paths.js";

export function codeCells(file) {
  const { cells } = JSON.parse(readFileSync(file, "utf8"));
  return cells.filter(({ cell_type }) => cell_type === "code");
}

/** Runs a notebook in place under nbclient, and gives its code cells. */
export function runNotebook(file, variables = {}) {
  const run = spawnSync(join(LAB_VENV, "bin", "jupyter-execute"), ["--inplace", file], {
    cwd: dirname(file),
    env: { ...process.env, ...variables },
    encoding: "utf8",
  });
  expect(run.status === 0 || run.stderr).toBe(true);
  return codeCells(file);
}

/** What a cell wrote to "stdout" or "stderr". */
export function textOf({ outputs }, stream) {
  return outputs.flatMap(({ name, text }) => (name === stream ? text : [])).join("");
}
