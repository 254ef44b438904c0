// `axonlab run`: a script or a notebook, from the command line.
import { AxonlabError, InputError } from "@axonlab/lib/errors";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, statSync, writeSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { inspect, stripVTControlCharacters } from "node:util";
import {
  absentContent,
  namesUnusedIn,
  parseParameters,
  printable,
  readNotebook,
  textFile,
  writeAtomically,
  writeResults,
} from "@axonlab/lib/host";

export interface RunFlags {
  parameter?: string[];
  out?: string;
  cwd?: string;
  force?: boolean;
  listModules?: string;
}

/** Imports are resolved from the user's folder, which Node allows only under this flag. */
const NODE_FLAG = "--experimental-import-meta-resolve";

/** A batch gives these to every method, whether it needs them or not. */
const BATCH_PARAMETERS = ["scan", "mask", "out"];

async function restartWithFlag(): Promise<void> {
  const child = spawn(
    process.execPath,
    [NODE_FLAG, ...process.execArgv, ...process.argv.slice(1)],
    { stdio: "inherit" },
  );
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => child.kill(signal));
  const [status] = (await once(child, "exit")) as [number | null];
  process.exitCode = status ?? 1;
}

/** The cells' own streams are captured, so this goes past them. */
function print(stream: "stdout" | "stderr", text: string): void {
  writeSync(stream === "stdout" ? 1 : 2, stripVTControlCharacters(text));
}

function fail(error: unknown): never {
  const isOurs = error instanceof AxonlabError;
  if (!isOurs) print("stderr", `${inspect(error)}\n`);
  print("stderr", `axonlab: ${printable(isOurs ? error.message : String(error))}\n`);
  process.exit(1);
}

function warn(message: string): void {
  print("stderr", `axonlab: warning: ${printable(message)}\n`);
}

function warnOfUnused(path: string, names: string[]): void {
  const own = names.filter((name) => !BATCH_PARAMETERS.includes(name));
  if (own.length > 0)
    warn(`${basename(path)} does not use the parameter ${own.join(" or ")}. Check the spelling.`);
}

/** Rejects when nothing is left that could end the work. Node would exit without a word of the cause. */
function unlessStalled(work: Promise<void>): Promise<void> {
  const stalling = once(process, "beforeExit").then(() => {
    throw new AxonlabError("method-failed", "It awaits a promise that nothing will settle.");
  });
  return Promise.race([work, stalling]);
}

async function runScript(path: string, parameters: Record<string, unknown>): Promise<void> {
  const absent = absentContent(path);
  if (absent) throw absent;
  if (!existsSync(path))
    throw new InputError("file-not-found", `Cannot read ${path}: there is no such file.`);
  process.on("uncaughtException", fail);
  const { importModule } = await import("../cells/modules.js");
  const method = await importModule(pathToFileURL(path).href, "default");
  if (typeof method !== "function") {
    if (Object.keys(parameters).length === 0) return;
    throw new InputError(
      "no-default-export",
      `${basename(path)} cannot take parameters. Give it: export default async function ({ ${Object.keys(parameters).join(", ")} }) { … }`,
    );
  }
  const { namesIgnoredBy } = await import("./unused-parameters.js");
  warnOfUnused(path, namesIgnoredBy(method, Object.keys(parameters)));
  const results = await (method as (parameters: object) => unknown)(parameters);
  if (results === undefined) return;
  if (typeof parameters.out === "string")
    await writeResults(results as Record<string, number>, parameters.out);
  else console.log(results);
}

async function runNotebook(
  path: string,
  parameters: Record<string, unknown>,
  out?: string,
): Promise<void> {
  const notebook = await readNotebook(path);
  const { injectParameters, runCells } = await import("./notebook.js");
  const unused = namesUnusedIn(notebook, Object.keys(parameters));
  injectParameters(notebook, parameters, path);
  warnOfUnused(path, unused);
  try {
    await unlessStalled(runCells(notebook, print));
  } finally {
    if (out) await writeAtomically(textFile(out, `${JSON.stringify(notebook, null, 1)}\n`));
  }
}

async function listModules(path: string): Promise<void> {
  const files = (await import("../cells/modules.js")).ownFiles();
  if (!files) fail(new AxonlabError("input-changed", "One of its files was edited while it ran."));
  await writeAtomically(textFile(path, JSON.stringify(files)));
}

export async function runFile(file: string, flags: RunFlags): Promise<void> {
  if (!process.execArgv.includes(NODE_FLAG)) return restartWithFlag();
  const [path, out, list] = [file, flags.out, flags.listModules].map(
    (name) => name && resolve(name),
  );
  const parameters = parseParameters(flags.parameter ?? []);
  const isNotebook = file.endsWith(".ipynb");
  if (out && !isNotebook)
    throw new InputError(
      "invalid-option",
      "--out is for a notebook. A script takes -p out=PREFIX.",
    );
  if (out && existsSync(out) && statSync(out).isDirectory())
    throw new InputError(
      "not-a-file",
      `Cannot write ${flags.out}: it is a folder. Name a notebook.`,
    );
  if (out && existsSync(out) && !flags.force)
    throw new InputError(
      "file-exists",
      `${flags.out} exists already. Pass --force to overwrite it.`,
    );
  const folder = flags.cwd ?? (isNotebook ? dirname(path!) : ".");
  const missing = [folder, dirname(out ?? ".")].find((each) => !existsSync(each));
  if (missing) throw new InputError("file-not-found", `There is no folder ${missing}.`);
  // This comes before the kernel's modules load, since they note the folder.
  process.chdir(folder);
  if (flags.force && !out) warn("--force has no effect without --out.");
  const work = isNotebook
    ? runNotebook(path!, parameters, out)
    : unlessStalled(runScript(path!, parameters));
  await work.catch(fail);
  if (list) await listModules(list);
  // As shutting down a kernel would, this ends the timers that cells left.
  if (isNotebook) process.exit();
}
