// Where things go in the output folder. Paths are relative to it.
import { existsSync, realpathSync } from "node:fs";
import { mkdir, readFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { InputError } from "../../core/errors.js";
import { fileError, textFile, writeAtomically } from "../../io/bytes/files.js";
import { derivedName } from "../../io/volumes/bids-names.js";
import type { BidsScan } from "../bids/bids-scans.js";
import type { BatchOptions } from "../options.js";

/** Gives the one spelling of a folder's path, whatever links lead to it. The folder need not exist. */
export function canonical(path: string): string {
  if (typeof path !== "string" || path === "")
    throw new InputError(
      "invalid-argument",
      `${JSON.stringify(path)} is not the path of a folder.`,
    );
  const whole = resolve(path);
  return existsSync(whole) ? realpathSync(whole) : join(canonical(dirname(whole)), basename(whole));
}

export function scanFolder({ subject, session = "" }: BidsScan): string {
  return join(subject, session);
}

export function resultPath(
  scan: BidsScan,
  label: string,
  tail: string,
  parameter?: string,
  layout?: BatchOptions["layout"],
): string {
  const model = `model-${label}`;
  const parameters = parameter ? [`param-${parameter}`] : [];
  const name =
    layout === "bep016"
      ? derivedName(scan.name, [model], tail, parameters)
      : derivedName(scan.name, [model, ...parameters], tail);
  return join(scanFolder(scan), tail.endsWith(".png") ? "figures" : "dwi", name);
}

export function provenancePath(scan: BidsScan, label: string): string {
  return resultPath(scan, label, "provenance.json");
}

export function logPath(scan: BidsScan, label: string, ending: string = ".txt"): string {
  return join("logs", scanFolder(scan), derivedName(scan.name, [`model-${label}`], `log${ending}`));
}

export async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true }).catch((error: NodeJS.ErrnoException) => {
    throw fileError(error.code === "EEXIST" ? { code: "ENOTDIR" } : error, "write", path);
  });
}

export function jsonText(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

export async function writeJson(path: string, value: unknown): Promise<void> {
  await writeAtomically(textFile(path, jsonText(value)));
}

/** Writes the texts that differ from their files, so that a data set under version control shows no idle changes. */
export async function updateFiles(texts: Map<string, string>): Promise<void> {
  const changed = [];
  for (const [path, text] of texts) {
    const old = await readFile(path, "utf8").catch(() => undefined);
    if (old !== text) changed.push(textFile(path, text));
  }
  await writeAtomically(...changed);
}
