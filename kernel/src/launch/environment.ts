import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { register } from "./install.js";
import { registerWithPapermill } from "./papermill.js";
import { ensureEnvironment } from "./python.js";
import { replaceFile } from "./replace-file.js";

const REQUIREMENTS = fileURLToPath(new URL("../../requirements.txt", import.meta.url));

export interface LabEnvironment {
  directory: string;
  python: string;
}

/** The virtual environment with the pinned JupyterLab, our kernel and our extension. */
export function prepareLabEnvironment(): LabEnvironment {
  const { AXONLAB_VENV, XDG_CACHE_HOME } = process.env;
  const directory = resolve(
    AXONLAB_VENV || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "axonlab", "venv"),
  );
  const python = ensureEnvironment(directory, REQUIREMENTS);
  register(join(directory, "share", "jupyter"));
  registerWithPapermill(python);
  // The first thing on screen should be the tour, not a question about news.
  const settings = join(directory, "share", "jupyter", "lab", "settings", "overrides.d");
  mkdirSync(settings, { recursive: true });
  replaceFile(
    join(settings, "axonlab.json"),
    JSON.stringify({ "@jupyterlab/apputils-extension:notification": { fetchNews: "false" } }),
  );
  return { directory, python };
}
