// Where things go in the output folder. Paths are relative to it.
import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join, relative } from "node:path";
import { InputError } from "../core/errors.js";
import { fileError, textFile, writeAtomically } from "../io/bytes/files.js";
import { readJsonObject } from "../io/bytes/text.js";
import { derivedName } from "./bids-names.js";
import type { BidsScan } from "./bids-scans.js";
import { installedVersion } from "./installation.js";

const DESCRIPTION = "dataset_description.json";
/** What the BIDS validator has no rule for. */
const NOT_YET_BIDS = ["logs/", "figures/", "model-*", "*_model-*"];

export function scanFolder({ subject, session = "" }: BidsScan): string {
  return join(subject, session);
}

export function resultPath(
  scan: BidsScan,
  label: string,
  tail: string,
  parameter?: string,
): string {
  const added = [`model-${label}`, ...(parameter ? [`param-${parameter}`] : [])];
  return join(
    scanFolder(scan),
    tail.endsWith(".png") ? "figures" : "dwi",
    derivedName(scan.name, added, tail),
  );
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

export async function writeJson(path: string, value: unknown): Promise<void> {
  await writeAtomically(textFile(path, `${JSON.stringify(value, null, 2)}\n`));
}

/** Refuses to write into another data set. */
export async function checkOutputFolder(bidsFolder: string, outFolder: string): Promise<void> {
  const path = join(outFolder, DESCRIPTION);
  const { GeneratedBy: makers } = existsSync(path)
    ? await readJsonObject(path)
    : { GeneratedBy: [{ Name: "axonlab" }] };
  const isOurs =
    Array.isArray(makers) && makers.some((maker?: { Name?: string }) => maker?.Name === "axonlab");
  if (isOurs && bidsFolder !== outFolder) return;
  throw new InputError(
    "not-an-output-folder",
    `${outFolder} holds the scans, or another program's data set. Write to a folder such as ${join(bidsFolder, "derivatives", "axonlab")}.`,
  );
}

/** Keeps what a user has added to the description. */
export async function describeDataset(bidsFolder: string, outFolder: string): Promise<void> {
  const [path, ignored] = [DESCRIPTION, ".bidsignore"].map((name) => join(outFolder, name));
  const earlier = existsSync(path) ? await readJsonObject(path) : {};
  const makers = (earlier.GeneratedBy ?? []) as { Name?: string; Version?: string }[];
  const own = { Name: "axonlab", Version: installedVersion() };
  const isListed = makers.some(
    (maker) => maker?.Name === own.Name && maker.Version === own.Version,
  );
  const source = relative(outFolder, bidsFolder).split("/").map(encodeURIComponent).join("/");
  await writeJson(path, {
    Name: "axonlab",
    BIDSVersion: "1.10.0",
    DatasetType: "derivative",
    ...earlier,
    GeneratedBy: isListed ? makers : [own, ...makers],
    DatasetLinks: { ...(earlier.DatasetLinks as object), raw: source },
  });
  if (!existsSync(ignored))
    await writeAtomically(textFile(ignored, `${NOT_YET_BIDS.join("\n")}\n`));
}
