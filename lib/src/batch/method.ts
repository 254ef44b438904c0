// What is run on each scan: one of our commands, a script or a notebook.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { basename, dirname, extname, resolve } from "node:path";
import { InputError } from "../core/errors.js";
import { flagsOf } from "../core/options/flag-names.js";
import { warnOfUnknown } from "../core/options/settle.js";
import { advice, optionName } from "../core/wording.js";
import { isLink } from "../io/bytes/links.js";
import { readText } from "../io/bytes/text.js";
import {
  checkParameterName,
  isSkipped,
  mayFail,
  parametersCellOf,
  readNotebook,
  sourceOf,
  type Notebook,
} from "../io/notebook-files.js";
import { labelOf } from "../io/volumes/bids-names.js";
import { READ_DWI_OPTIONS } from "../io/volumes/volume-file-options.js";
import { commandOf, findMethod, METHODS } from "../methods/catalogue.js";
import { MODEL_METHODS } from "../methods/model-methods.js";
import { THREAD_OPTIONS } from "../parallel/thread-options.js";
import { BRAIN_MASK_OPTIONS } from "../recon/brain-mask.js";
import type { BatchOptions } from "./options.js";
import { commandPath, installedVersion } from "./running/installation.js";

/** With the inputs, it decides the results. */
export interface Recipe {
  /** The version of axonlab. */
  version: string;
  /** A command's name, or a file's. */
  run: string;
  flags: string[];
  parameters: Record<string, unknown>;
  /** It is left out for axonlab's own layout. */
  layout?: BatchOptions["layout"];
  /** The SHA-256 of a notebook's code. Its text and outputs may change freely. */
  code?: string;
}

export interface Method {
  kind: "command" | "script" | "notebook";
  label: string;
  recipe: Recipe;
  /** Where it runs. */
  folder: string;
  /** The script, and the files that flags or parameters name. */
  files: string[];
  /** The notebook as it was when planned, so that it can be edited while tasks wait. */
  notebook?: Notebook;
}

/** What a method is told. `out` is the prefix of its files. */
export interface MethodPaths {
  scan: string;
  mask: string | null;
  out: string;
}

/** What a batch can run by name. */
const COMMANDS = ["mask", ...[...METHODS, ...MODEL_METHODS].map(({ name }) => name)];
const OWN_PARAMETERS = ["scan", "mask", "out"];
/** Each would name one file for all scans. */
const OWN_FLAGS = /^--(out|mask|save)(=|$)/;

/** Whether a command's estimates rest on the noise or the responses, which the first release found in another way. */
export function differsFromFirstRelease({ kind, recipe }: Method): boolean {
  return (
    kind === "command" && ["csd", ...MODEL_METHODS.map(({ name }) => name)].includes(recipe.run)
  );
}

/** The gradient files that a method needs of each scan. */
export function tablesNeededBy({ kind, recipe }: Method): ("bval" | "bvec")[] {
  const names = (flag: string): boolean =>
    recipe.flags.some((each) => each.split("=")[0] === `--${flag}`);
  if (names("grad") || names("scheme")) return [];
  const isDirected = kind === "command" && findMethod(recipe.run)?.needs.directions;
  return (["bval", "bvec"] as const).slice(0, isDirected ? 2 : 1).filter((file) => !names(file));
}

export function commandArguments(
  { run, flags }: Recipe,
  { scan, mask, out }: MethodPaths,
): string[] {
  if (run === "mask") return [run, scan, `${out}_mask.nii.gz`, ...flags];
  const masking = mask ? ["--mask", mask] : [];
  return [...commandOf(findMethod(run)!), scan, "--out", out, ...masking, ...flags];
}

function refuse(message: string): never {
  throw new InputError("invalid-option", message);
}

/** It is also true for a link whose content is absent, which the plan then names. */
function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return isLink(path);
  }
}

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value ? Object.values(value).flatMap(textsIn) : [];
}

function filesAmong(texts: string[], folder: string): string[] {
  return [...new Set(texts.map((text) => resolve(folder, text)))].filter(isFile);
}

/** A slip in the flags should fail once, and not in every task. */
function checkFlags(recipe: Recipe): void {
  const own = recipe.flags.find((flag) => OWN_FLAGS.test(flag));
  if (own) {
    const remedy = own.startsWith("--mask")
      ? `Name a data set of masks with ${optionName("masks")}.`
      : "Drop it.";
    refuse(`${own} would be the same for every scan, so a batch does not take it. ${remedy}`);
  }
  const { status, stderr } = spawnSync(
    process.execPath,
    [commandPath(), ...commandArguments(recipe, { scan: "scan", mask: null, out: "out" })],
    { encoding: "utf8", env: { ...process.env, AXONLAB_PARSE_ONLY: "1" } },
  );
  if (status !== 0)
    refuse(`${recipe.run} refuses its flags: ${stderr.replace(/^error: /, "").trim()}`);
}

/** Whether JSON gives it back as it is. */
function isPlain(value: unknown): boolean {
  if (typeof value !== "object")
    return ["string", "boolean", "undefined"].includes(typeof value) || Number.isFinite(value);
  if (value === null) return true;
  return (
    [undefined, "Object", "Array"].includes(value.constructor?.name) &&
    Object.values(value).every(isPlain)
  );
}

function asJson(parameters: Readonly<Record<string, unknown>>): Record<string, unknown> {
  for (const [name, value] of Object.entries(parameters)) {
    if (OWN_PARAMETERS.includes(checkParameterName(name)))
      refuse(`The parameter ${name} is set for each scan, so it cannot be given.`);
    if (!isPlain(value))
      refuse(`The parameter ${name} is not plain JSON. Save it, and pass the file's name.`);
  }
  return JSON.parse(JSON.stringify(parameters)) as Record<string, unknown>;
}

function checkLabel(label: string): string {
  if (/^[a-zA-Z\d]+$/.test(label)) return label;
  return refuse(
    `${optionName("label")} is ${JSON.stringify(label)}, but BIDS allows only letters and digits.`,
  );
}

/** The flags that stand for a command's options. They join the recipe as if they had been typed. */
function flagsOfOptions(settings: BatchOptions): string[] {
  const { run, options } = settings;
  if (options === undefined) return [];
  if (!COMMANDS.includes(run))
    refuse(`${run} is not a command, so it takes parameters and no options.`);
  const table = { ...READ_DWI_OPTIONS, ...(findMethod(run)?.options ?? BRAIN_MASK_OPTIONS) };
  warnOfUnknown(run, options, Object.keys(table), settings);
  return flagsOf({ ...table, ...THREAD_OPTIONS }, options);
}

export async function methodOf(settings: BatchOptions): Promise<Method> {
  const { run, parameters = {}, label, layout } = settings;
  const flags = [...flagsOfOptions(settings), ...(settings.flags ?? [])];
  const name = basename(String(run));
  const recipe: Recipe = {
    version: installedVersion(),
    run: name,
    flags: [...flags].map(String),
    parameters: asJson(parameters),
    ...(layout !== "axonlab" && { layout }),
  };
  const common = {
    recipe,
    label: checkLabel(label ?? (labelOf(basename(name, extname(name))) || "method")),
    folder: process.cwd(),
  };
  const named = textsIn(recipe.parameters);
  if (COMMANDS.includes(run)) {
    if (Object.keys(parameters).length > 0)
      refuse(
        `${run} is a command, so it takes flags and no parameters. ${advice({ cell: "Give them in the option flags.", command: "Give them last, after --." })}`,
      );
    if (flags.length > 0) checkFlags(recipe);
    const texts = recipe.flags
      .map((flag) => flag.replace(/^--[\w-]+=/, ""))
      .flatMap((flag) => [flag, flag.replace(/^\w+=/, "")]);
    return { ...common, kind: "command", files: filesAmong(texts, common.folder) };
  }
  if (!/\.(ipynb|m?[tj]s)$/.test(name))
    refuse(
      `${optionName("run")} is ${JSON.stringify(run)}, but must be a .ts or .js script, an .ipynb notebook, or one of: ${COMMANDS.join(", ")}.`,
    );
  if (flags.length > 0)
    refuse(
      `${name} is not a command, so it takes parameters and no flags. ${advice({ cell: "Give them in the option parameters.", command: "Give each as -p NAME=VALUE." })}`,
    );
  if (!name.endsWith(".ipynb")) {
    await readText(run);
    return { ...common, kind: "script", files: filesAmong([run, ...named], common.folder) };
  }
  const notebook = await readNotebook(run);
  parametersCellOf(notebook, run);
  const code = notebook.cells
    .filter((cell) => cell.cell_type === "code" && !isSkipped(cell))
    .map((cell) => (mayFail(cell) ? [sourceOf(cell)] : sourceOf(cell)));
  recipe.code = createHash("sha256").update(JSON.stringify(code)).digest("hex");
  const folder = dirname(resolve(run));
  return { ...common, kind: "notebook", folder, notebook, files: filesAmong(named, folder) };
}
