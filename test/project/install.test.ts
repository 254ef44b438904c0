// The package as users get it. Installing needs the npm registry, so these tests run only with --peers.
import { beforeAll, describe, expect, test } from "@jest/globals";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { freePort, notebookOfCells } from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";
import { LAB_VENV, ROOT } from "../support/paths.js";

const path = scratchFolder();
const ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(config_local|package|lifecycle)|INIT_CWD|AXONLAB_VENV)/.test(name),
  ),
);
const run = (cwd, program, ...parameters) =>
  execFileSync(program, parameters, { cwd, env: ENV, encoding: "utf8", stdio: "pipe" });

/** An environment with JupyterLab and nothing of ours. */
function plainEnvironment(folder) {
  const isOurs = (source) =>
    /(kernels\/axonlab|labextensions\/@axonlab|axonlab_papermill|__pycache__)/.test(source);
  cpSync(LAB_VENV, folder, {
    recursive: true,
    verbatimSymlinks: true,
    filter: (source) => !isOurs(source),
  });
  for (const name of readdirSync(join(folder, "bin")).filter((each) => each.startsWith("jupyter")))
    writeFileSync(
      join(folder, "bin", name),
      readFileSync(join(folder, "bin", name), "utf8").replaceAll(LAB_VENV, folder),
    );
}

/** The working tree as a repository, so that uncommitted changes are tested too. */
function repository() {
  const folder = path("repository");
  const files = run(
    ROOT,
    "git",
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  ).split("\0");
  for (const file of files.filter((each) => each && existsSync(join(ROOT, each))))
    cpSync(join(ROOT, file), join(folder, file));
  run(folder, "git", "init", "-q");
  run(folder, "git", "add", "-A");
  run(folder, "git", "-c", "user.name=axonlab", "-c", "user.email=", "commit", "-qm", "Snapshot");
  return `git+${pathToFileURL(folder)}`;
}

function tarball() {
  run(ROOT, "npm", "pack", "--pack-destination", path());
  return path(readdirSync(path()).find((name) => name.endsWith(".tgz")));
}

describeWith(["registry"], "installed in an empty folder", () => {
  const venv = path("venv");
  beforeAll(() => plainEnvironment(venv));

  describe.each([
    ["a tarball", tarball],
    ["a git URL", repository],
  ])("from %s", (name, source) => {
    const folder = path(name);
    const axonlab = (...parameters) =>
      run(folder, join(folder, "node_modules", ".bin", "axonlab"), ...parameters);

    beforeAll(() => {
      mkdirSync(folder);
      writeFileSync(join(folder, "package.json"), "{}");
      run(folder, "npm", "install", "--prefer-offline", "--no-audit", source());
    });

    test("it bundles no packages but our own", () => {
      expect(readdirSync(join(folder, "node_modules", "axonlab", "node_modules"))).toEqual([
        "@axonlab",
      ]);
    });

    test("both kinds of module import it, and the commands run", () => {
      const save =
        'ax.simulatePhantom({ shape: [16, 16, 10] }).then(({ dwi }) => ax.writeDwi(dwi, "dwi.nii"))';
      run(
        folder,
        process.execPath,
        "--input-type=module",
        "-e",
        `import * as ax from "axonlab"; ${save}`,
      );
      axonlab("dti", "dwi.nii", "--out", "dti", "--maps", "fa");
      const read =
        'require("axonlab").readVolume("dti_fa.nii.gz").then(({ shape }) => console.log(String(shape)))';
      expect(run(folder, process.execPath, "-e", read)).toBe("16,16,10\n");
    });

    test("install gives an existing environment a kernel that checks types and draws", () => {
      expect(axonlab("install", "--prefix", venv)).toMatch(/sees the kernel/);
      expect(
        readFileSync(join(venv, "share", "jupyter", "kernels", "axonlab", "kernel.json"), "utf8"),
      ).toContain(folder);
      const cell =
        'import * as ax from "axonlab";\n// @ts-expect-error\nconst wrong: string = ax.spiralDirections(1);\nawait ax.readVolume("dti_fa.nii.gz")';
      writeFileSync(join(folder, "a.ipynb"), notebookOfCells([cell]));
      run(folder, join(venv, "bin", "jupyter-execute"), "--inplace", "a.ipynb");
      expect(readFileSync(join(folder, "a.ipynb"), "utf8")).toContain("image/png");
    });

    test("lab serves the tour and the extension", async () => {
      const env = {
        ...ENV,
        AXONLAB_VENV: venv,
        JUPYTER_CONFIG_DIR: join(folder, ".config"),
        JUPYTER_DATA_DIR: join(folder, ".data"),
      };
      const server = spawn(
        join(folder, "node_modules", ".bin", "axonlab"),
        ["lab", "--no-browser", "--port", await freePort()],
        { cwd: folder, env, timeout: 120_000 },
      );
      const ended = once(server, "exit");
      try {
        let log = "";
        const url = await new Promise((resolve, reject) => {
          server.stderr.on("data", (text) =>
            /http:\/\/127\.0\.0\.1:\d+\S*token=\w+(?=\s)/
              .exec((log += text))
              ?.forEach((found) => resolve(new URL(found))),
          );
          ended.then(() => reject(new Error(log)));
        });
        // Jupyter prints its address a moment before it listens.
        const get = (route, tries = 50) =>
          fetch(new URL(route + url.search, url)).then(
            (response) => response.text(),
            (error) =>
              tries > 0 ? setTimeout(200).then(() => get(route, tries - 1)) : Promise.reject(error),
          );
        expect(await get("/lab")).toContain("@axonlab/extension");
        expect(await get("/api/contents/axonlab-notebooks")).toContain("tour.ipynb");
      } finally {
        server.kill();
        await ended;
      }
    });
  });
});
