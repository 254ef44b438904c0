// The record that makes a scan's results count as done. docs/formats.md describes it.
import { createHash } from "node:crypto";
import { createReadStream, existsSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { InputError } from "../core/errors.js";
import { fileError } from "../io/bytes/files.js";
import type { BidsScan } from "./bids-scans.js";
import { provenancePath } from "./layout.js";
import type { Method, Recipe } from "./method.js";

export const PROVENANCE_VERSION = 1;
const IN_DATASET = "bids:raw:";

export interface Checksum {
  source: string;
  bytes: number;
  sha256: string;
  /** The file's times. While they stand, it is not read again. */
  stamp: string;
}

export interface Provenance {
  axonlabProvenance: number;
  recipe: Recipe;
  /** The run that made it. */
  runId: string;
  finished: string;
  seconds: number;
  inputs: Checksum[];
  /** The user's own files that a script or notebook imported. */
  modules: Checksum[];
  outputs: { path: string; bytes: number }[];
  measures: Record<string, number>;
  units: Record<string, string>;
  stills: string[];
  warnings: string[];
}

/** What the scans of a batch share. */
export interface Setting {
  bidsFolder: string;
  outFolder: string;
  method: Method;
}

export function inputsOf(
  { image, bval, bvec, sidecars, mask }: BidsScan,
  { files }: Method,
): string[] {
  return [image, bval, bvec, ...sidecars, mask, ...files].filter((path) => path !== undefined);
}

/** A BIDS URI where there is one, so that the data set can move. */
function sourceOf(path: string, bidsFolder: string): string {
  return path.startsWith(`${bidsFolder}/`) ? IN_DATASET + relative(bidsFolder, path) : path;
}

function pathOf(source: string, bidsFolder: string): string {
  return source.startsWith(IN_DATASET) ? join(bidsFolder, source.slice(IN_DATASET.length)) : source;
}

/** The time of change counts too, since copying tools restore that of modification. */
function stateOf(path: string): Pick<Checksum, "bytes" | "stamp"> {
  const { size, mtimeMs, ctimeMs } = statSync(path);
  return { bytes: size, stamp: `${mtimeMs} ${ctimeMs}` };
}

export async function checksumOf(
  path: string,
  bidsFolder: string,
  signal?: AbortSignal,
): Promise<Checksum> {
  try {
    const [state, hash] = [stateOf(path), createHash("sha256")];
    for await (const piece of createReadStream(path, { highWaterMark: 1 << 20, signal }))
      hash.update(piece as Buffer);
    return { source: sourceOf(path, bidsFolder), sha256: hash.digest("hex"), ...state };
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError(error, "read", path);
  }
}

/** The first of the files whose content is no longer as recorded. Those that were only touched get their new stamp. */
export async function firstChanged(
  files: Checksum[],
  bidsFolder: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  for (const file of files) {
    const path = pathOf(file.source, bidsFolder);
    try {
      const { bytes, stamp } = stateOf(path);
      if (bytes !== file.bytes) return path;
      if (stamp === file.stamp) continue;
      if ((await checksumOf(path, bidsFolder, signal)).sha256 !== file.sha256) return path;
      file.stamp = stamp;
    } catch {
      signal?.throwIfAborted();
      return path;
    }
  }
  return undefined;
}

function isWhole({
  recipe,
  inputs,
  modules,
  outputs,
  stills,
  warnings,
  measures,
  units,
}: Provenance): boolean {
  return (
    [recipe, measures, units].every(Boolean) &&
    [...inputs, ...modules].every(({ source }) => typeof source === "string") &&
    [...outputs.map(({ path }) => path), ...stills, ...warnings].every(
      (text) => typeof text === "string",
    )
  );
}

/** Undefined if there is none, or a damaged one. */
export function readProvenance(
  scan: BidsScan,
  { outFolder, method }: Setting,
): Provenance | undefined {
  const path = join(outFolder, provenancePath(scan, method.label));
  if (!existsSync(path)) return undefined;
  let record: Provenance;
  try {
    record = JSON.parse(readFileSync(path, "utf8")) as Provenance;
    if (!(record.axonlabProvenance > PROVENANCE_VERSION))
      return isWhole(record) ? record : undefined;
  } catch {
    return undefined;
  }
  throw new InputError(
    "unsupported-version",
    `${path} has version ${record.axonlabProvenance}, but this axonlab reads ${PROVENANCE_VERSION}. Update axonlab.`,
  );
}

function recipeChange(old: Recipe, now: Recipe): string | undefined {
  if (old.version !== now.version) return `it was made by axonlab ${old.version}`;
  if (old.run !== now.run) return `it was made by ${old.run}`;
  if (old.code !== now.code) return `${now.run} changed`;
  const optionsOf = ({ flags, parameters }: Recipe): string =>
    JSON.stringify([flags, Object.entries(parameters ?? {}).sort(([a], [b]) => (a < b ? -1 : 1))]);
  return optionsOf(old) === optionsOf(now) ? undefined : "the options changed";
}

/** Undefined if the results are up to date. */
export async function reasonToRedo(
  record: Provenance,
  scan: BidsScan,
  { bidsFolder, outFolder, method }: Setting,
  signal: AbortSignal,
): Promise<string | undefined> {
  const change = recipeChange(record.recipe, method.recipe);
  if (change) return change;
  const sources = inputsOf(scan, method).map((path) => sourceOf(path, bidsFolder));
  if (sources.join("\0") !== record.inputs.map(({ source }) => source).join("\0"))
    return "other files apply to it now";
  const lost = record.outputs.find(
    ({ path, bytes }) => statSync(join(outFolder, path), { throwIfNoEntry: false })?.size !== bytes,
  );
  if (lost) return `${lost.path} is missing or altered`;
  const changed = await firstChanged([...record.inputs, ...record.modules], bidsFolder, signal);
  return changed && `${changed} changed`;
}
