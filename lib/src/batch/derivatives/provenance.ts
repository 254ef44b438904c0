// The record that makes a scan's results count as done. docs/formats.md describes it.
import { createHash } from "node:crypto";
import { createReadStream, existsSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { InputError } from "../../core/errors.js";
import { fileError } from "../../io/bytes/files.js";
import { absentContent } from "../../io/bytes/links.js";
import { annexKeyOf, standsFor } from "../bids/absent-inputs.js";
import type { BidsScan } from "../bids/bids-scans.js";
import { provenancePath } from "./layout.js";
import type { Method, Recipe } from "../method.js";

export const PROVENANCE_VERSION = 1;
const IN_DATASET = "bids:raw:";

export interface Checksum {
  source: string;
  bytes: number;
  sha256: string;
  /** The file's times. While they stand, it is not read again. */
  stamp: string;
  /** The key in a git-annex link. It tells that the file is the same once its content has been dropped. */
  annexKey?: string;
}

export interface Provenance {
  axonlabProvenance: number;
  recipe: Recipe;
  /** The id of the run that made the results. */
  runId: string;
  finished: string;
  seconds: number;
  inputs: Checksum[];
  /** The sources, among the inputs, of the gradient table that was used. The first release left it out. */
  gradients?: string[];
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
  { image, bval, bvec, tables = [], encodingFiles = {}, sidecars, mask }: BidsScan,
  { files }: Method,
): string[] {
  return [
    image,
    bval,
    bvec,
    ...tables,
    ...Object.values(encodingFiles),
    ...sidecars,
    mask,
    ...files,
  ].filter((path) => path !== undefined);
}

/** Names a file by its BIDS URI where it has one, so that the data set can move. */
export function sourceOf(path: string, bidsFolder: string): string {
  return path.startsWith(`${bidsFolder}/`) ? IN_DATASET + relative(bidsFolder, path) : path;
}

function pathOf(source: string, bidsFolder: string): string {
  return source.startsWith(IN_DATASET) ? join(bidsFolder, source.slice(IN_DATASET.length)) : source;
}

/** The time of change counts too, since copying tools restore that of modification. */
function stateOf(path: string): Pick<Checksum, "bytes" | "stamp" | "annexKey"> {
  const { size, mtimeMs, ctimeMs } = statSync(path);
  return { bytes: size, stamp: `${mtimeMs} ${ctimeMs}`, annexKey: annexKeyOf(path) };
}

export async function checksumOf(
  path: string,
  bidsFolder: string,
  signal?: AbortSignal,
): Promise<Checksum> {
  try {
    const state = stateOf(path);
    const hash = createHash("sha256");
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
    if (standsFor(path, file.sha256, file.annexKey)) continue;
    try {
      const { bytes, stamp, annexKey } = stateOf(path);
      if (bytes !== file.bytes) return path;
      const isTouched = stamp !== file.stamp;
      if (isTouched && (await checksumOf(path, bidsFolder, signal)).sha256 !== file.sha256)
        return path;
      file.stamp = stamp;
      file.annexKey = annexKey;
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

/** Reads the record of a scan's results. The result is undefined if there is none, or a damaged one. */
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
  if (old.layout !== now.layout) return "the layout changed";
  const optionsOf = ({ flags, parameters }: Recipe): string =>
    JSON.stringify([flags, Object.entries(parameters ?? {}).sort(([a], [b]) => (a < b ? -1 : 1))]);
  return optionsOf(old) === optionsOf(now) ? undefined : "the options changed";
}

/** Says why a scan must be run again. The result is undefined if its results are up to date. */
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
  if (lost)
    return absentContent(join(outFolder, lost.path))
      ? `the content of ${lost.path} is absent`
      : `${lost.path} is missing or altered`;
  const changed = await firstChanged([...record.inputs, ...record.modules], bidsFolder, signal);
  return changed && `${changed} changed`;
}
