import { AxonlabError } from "@axonlab/lib/errors";
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { registerWithPapermill } from "./papermill.js";
import { outputOf, programIn } from "./python.js";
import { replaceFile } from "./replace-file.js";

export interface InstallFlags {
  sysPrefix?: boolean;
  prefix?: string;
}

const KERNEL_SPEC = {
  argv: [
    process.execPath,
    // Breaking off a cell's loop leaves Node's async bookkeeping unbalanced, which it would abort on.
    "--no-force-async-hooks-checks",
    // Resolves a cell's imports from the notebook's folder.
    "--experimental-import-meta-resolve",
    fileURLToPath(new URL("../main.js", import.meta.url)),
    "{connection_file}",
  ],
  display_name: "axonlab (TypeScript)",
  language: "typescript",
  interrupt_mode: "message",
};

export function packageDirectory(name: string): string {
  return dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
}

/** Writes the kernel and the extension into one of Jupyter's data directories. */
export function register(dataDirectory: string): { kernel: string; extension: string } {
  const kernel = join(dataDirectory, "kernels", "axonlab");
  const extension = join(dataDirectory, "labextensions", "@axonlab", "extension");
  const built = join(packageDirectory("@axonlab/extension"), "labextension");
  // The manifest names the bundle by its hash.
  const manifest = (directory: string): string | false =>
    existsSync(join(directory, "package.json")) &&
    readFileSync(join(directory, "package.json"), "utf8");
  try {
    mkdirSync(kernel, { recursive: true });
    replaceFile(join(kernel, "kernel.json"), `${JSON.stringify(KERNEL_SPEC, null, 2)}\n`);
    if (manifest(extension) !== manifest(built)) {
      rmSync(extension, { recursive: true, force: true });
      cpSync(join(built, "static"), join(extension, "static"), { recursive: true });
      cpSync(join(built, "package.json"), join(extension, "package.json"));
    }
  } catch (cause) {
    throw new AxonlabError(
      "install-failed",
      `Cannot install in ${dataDirectory}: ${(cause as Error).message}.`,
      { cause },
    );
  }
  return { kernel, extension };
}

/** The user's folder of Jupyter data, found as jupyter_core finds it. */
function userDataDirectory(): string {
  const { JUPYTER_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === "darwin") return join(homedir(), "Library", "Jupyter");
  if (process.platform === "win32" && APPDATA) return join(APPDATA, "jupyter");
  return join(XDG_DATA_HOME || join(homedir(), ".local", "share"), "jupyter");
}

/** Asks the Python beside the jupyter on PATH, which need not be the first Python on PATH. */
function jupyterPrefix(): string {
  const name = process.platform === "win32" ? "jupyter.exe" : "jupyter";
  const jupyter = (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  const home = jupyter && dirname(dirname(realpathSync(jupyter)));
  const pythons = home
    ? [programIn(home, "python"), programIn(home, "python3"), join(home, "python.exe")]
    : [];
  for (const python of pythons) {
    const prefix = outputOf(python, "-c", "import sys; print(sys.prefix)");
    if (prefix) return prefix;
  }
  throw new AxonlabError(
    "jupyter-missing",
    "--sys-prefix needs an environment's jupyter on PATH: activate the environment, or use --prefix or --user.",
  );
}

/** Where that Jupyter finds the kernel: null if it does not, undefined if it cannot be asked. */
function kernelSeenBy(jupyter: string): string | null | undefined {
  const listing = outputOf(jupyter, "kernelspec", "list", "--json");
  if (listing === undefined) return undefined;
  const { kernelspecs } = JSON.parse(listing) as {
    kernelspecs: { axonlab?: { resource_dir: string } };
  };
  return kernelspecs.axonlab?.resource_dir ?? null;
}

export function runInstall(flags: InstallFlags): void {
  const prefix = flags.sysPrefix ? jupyterPrefix() : flags.prefix && resolve(flags.prefix);
  const dataDirectory = prefix
    ? join(prefix, "share", "jupyter")
    : (outputOf("jupyter", "--data-dir") ?? userDataDirectory());
  const { kernel, extension } = register(dataDirectory);
  console.log(`Kernel:    ${kernel}\nExtension: ${extension}`);
  const translator = prefix && registerWithPapermill(programIn(prefix, "python"));
  if (translator) console.log(`Papermill: ${translator}`);

  const jupyter =
    prefix && existsSync(programIn(prefix, "jupyter")) ? programIn(prefix, "jupyter") : "jupyter";
  const seen = kernelSeenBy(jupyter);
  if (seen === undefined) {
    console.error("axonlab: warning: no jupyter was found to check that it sees the kernel.");
  } else if (seen === null) {
    console.error(
      `axonlab: warning: ${jupyter} does not look there. Add ${dataDirectory} to JUPYTER_PATH.`,
    );
  } else if (realpathSync(seen) !== realpathSync(kernel)) {
    console.error(`axonlab: warning: ${jupyter} prefers another axonlab kernel. Remove ${seen}.`);
  } else {
    console.log(`${jupyter} sees the kernel. Reload JupyterLab's page if it is open.`);
  }
}
