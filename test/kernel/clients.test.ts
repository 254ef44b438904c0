import { beforeAll, expect, test } from "@jest/globals";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { notebookOfCells } from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";
import { PEER_PYTHON } from "../support/paths.js";
import { axonlab, peer } from "../support/programs.js";

const path = scratchFolder();
const program = (name) => join(dirname(PEER_PYTHON), name);

describeWith(["python"], "Jupyter's other clients", () => {
  beforeAll(() =>
    expect(axonlab(["install", "--prefix", dirname(dirname(PEER_PYTHON))]).stdout).toMatch(
      /Papermill: .*sees the kernel/s,
    ),
  );

  test("jupyter_kernel_test passes, and skips nothing", () => {
    expect(peer("kernel_conformance", "run", {})).toEqual({ count: 12, problems: [] });
  });

  test("papermill's parameters replace the defaults, and their text stays text", () => {
    const notebook = JSON.parse(
      notebookOfCells([
        'const scan = "default";\nconst order: number = 8;\nconst kept = true;',
        "console.log(JSON.stringify([scan, order + 1, kept, shells]))",
      ]),
    );
    notebook.cells[0].metadata.tags = ["parameters"];
    writeFileSync(path("in.ipynb"), JSON.stringify(notebook));
    const scan = 'a "b" ${c} \\ é';
    const { status, stderr } = spawnSync(
      program("papermill"),
      [
        "in.ipynb",
        "out.ipynb",
        "-p",
        "scan",
        scan,
        "-p",
        "order",
        "4",
        "-y",
        "shells: [1000, null]",
      ],
      { cwd: path(), encoding: "utf8" },
    );
    expect(status === 0 || stderr).toBe(true);
    const [{ text }] = JSON.parse(readFileSync(path("out.ipynb"), "utf8")).cells.at(-1).outputs;
    expect(JSON.parse(text.join(""))).toEqual([scan, 5, true, [1000, null]]);
  });

  test("jupyter console runs a line", async () => {
    const env = { ...process.env, JUPYTER_RUNTIME_DIR: path("runtime") };
    const child = spawn(
      program("jupyter-console"),
      ["--kernel=axonlab", "--simple-prompt", "--no-confirm-exit"],
      { cwd: path(), env, timeout: 60_000 },
    );
    let said = "";
    child.stdout.on("data", (text) => (said += text).includes("1764") && child.stdin.end());
    child.stdin.write("42 ** 2\n");
    await once(child, "close");
    expect(said).toMatch(/Out\[1\]: 1764/);
  });
});
