import { AxonlabError } from "@axonlab/lib/errors";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { replaceFile } from "./replace-file.js";

const MIN_PYTHON = [3, 10];

/** What a program prints, or undefined if it is missing or fails. */
export function outputOf(program: string, ...parameters: string[]): string | undefined {
  const { status, stdout } = spawnSync(program, parameters, { encoding: "utf8" });
  return status === 0 ? stdout.trim() : undefined;
}

export function programIn(environment: string, name: string): string {
  return process.platform === "win32"
    ? join(environment, "Scripts", `${name}.exe`)
    : join(environment, "bin", name);
}

function findPython(): string {
  const { AXONLAB_PYTHON: chosen } = process.env;
  const isRecent = `import sys; sys.exit(sys.version_info < (${MIN_PYTHON.join()}))`;
  const python = (chosen ? [chosen] : ["python3", "python"]).find(
    (name) => outputOf(name, "-c", isRecent) !== undefined,
  );
  if (python) return python;
  throw new AxonlabError(
    "python-missing",
    `JupyterLab needs Python ${MIN_PYTHON.join(".")} or later, which was not found: install it, or name it in AXONLAB_PYTHON.`,
  );
}

/** Makes a virtual environment with these requirements, unless it has them. Returns its Python. */
export function ensureEnvironment(
  directory: string,
  requirementsFile: string,
  ...pipFlags: string[]
): string {
  const python = programIn(directory, "python");
  const stamp = join(directory, "axonlab-requirements.txt");
  const wanted = readFileSync(requirementsFile, "utf8");
  if (existsSync(python) && existsSync(stamp) && readFileSync(stamp, "utf8") === wanted)
    return python;

  const base = findPython();
  console.error(
    `Installing ${wanted.trim().split("\n").join(", ")} in ${directory}. This is done once.`,
  );
  if (outputOf(base, "-m", "venv", directory) === undefined) {
    throw new AxonlabError(
      "venv-failed",
      `Python could not make a virtual environment in ${directory}: check that the folder is ` +
        `writable and that Python's venv module is installed (python3-venv on Debian and Ubuntu).`,
    );
  }
  const pip = [
    "-m",
    "pip",
    "install",
    "--quiet",
    "--disable-pip-version-check",
    ...pipFlags,
    "-r",
    requirementsFile,
  ];
  if (spawnSync(python, pip, { stdio: ["ignore", 2, 2] }).status !== 0) {
    throw new AxonlabError(
      "pip-failed",
      "pip could not install the packages: check the network and try again.",
    );
  }
  // JupyterLab's own scripts fail if Node finds an ES module package above them.
  replaceFile(join(directory, "package.json"), '{ "type": "commonjs" }\n');
  replaceFile(stamp, wanted);
  return python;
}
