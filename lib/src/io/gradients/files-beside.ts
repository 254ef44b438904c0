// Gradient tables hold no shapes, columns or waveforms, so those lie in files beside them, under the same stem.
import { unlessLinear } from "../../acquisition/b-tensors.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { storedEncoding } from "../../acquisition/stored-encoding.js";
import { textFile, type PendingFile } from "../bytes/files.js";
import type { Output } from "../bytes/outputs.js";
import { findBeside, type Input } from "../bytes/store.js";
import { formatNumberTable } from "../text/number-table.js";

/** The version of our entry in a sidecar, and of a table's own JSON file, that has shapes, columns or waveforms. */
export const ENCODING_VERSION = 2;

/** The first is what we write. DESIGNER writes the second. */
export const SHAPE_ENDINGS = ["bdelta", "bshape"];
export const ENCODING_ENDING = "axonlab.json";

/** An ending in as many spellings as "bval" has. */
export function spellingsOf(ending: string): string[] {
  return [ending, `${ending}s`, `${ending}.txt`, `${ending}s.txt`];
}

/** The start of the names that go with a table: "dwi." for dwi.bval and dwi.b, "dwi_" for dwi_bvals.txt, and the folder for bvals. */
export function prefixOf(tablePath: string): string {
  const fsl = /(?<=^|[._\\/])bv(al|ec)s?(\.txt)?$/i;
  return fsl.test(tablePath)
    ? tablePath.replace(fsl, "")
    : `${tablePath.replace(/\.[^.\\/]*$/, "")}.`;
}

/** The first file whose name is the prefix and one of the endings. */
export function findAfter(
  { path: prefix, store }: Input,
  endings: readonly string[],
): Input | undefined {
  const path = /[._]$/.test(prefix)
    ? findBeside(prefix, endings, store)
    : endings.map((ending) => prefix + ending).find((name) => store.hasEntry(name));
  return path === undefined ? undefined : { path, store };
}

/**
 * The files that go beside a table or an image, whose names start with `prefix`. Those that are there from an earlier
 * scheme are always written anew, lest they be read as this one's. With `hasSidecar`, no new JSON file is needed.
 */
export function filesBeside(
  scheme: AcquisitionScheme,
  prefix: string,
  isThere: (path: string) => boolean,
  hasSidecar: boolean = false,
): PendingFile[] {
  const stored = storedEncoding(scheme);
  const shapeFiles = SHAPE_ENDINGS.flatMap(spellingsOf)
    .map((ending) => prefix + ending)
    .filter(isThere);
  if (shapeFiles.length === 0 && unlessLinear(scheme.bDelta))
    shapeFiles.push(prefix + SHAPE_ENDINGS[0]);
  const files = shapeFiles.map((path) => textFile(path, formatNumberTable([scheme.bDelta])));
  const json = prefix + ENCODING_ENDING;
  if (isThere(json) || (!hasSidecar && (stored.columns ?? stored.frames)))
    files.push(textFile(json, `${JSON.stringify({ version: ENCODING_VERSION, ...stored })}\n`));
  return files;
}

/** A table's file, and those that go beside it. */
export function withFilesBeside(
  table: PendingFile,
  scheme: AcquisitionScheme,
  output: Output,
): PendingFile[] {
  return [table, ...filesBeside(scheme, prefixOf(table.path), (path) => output.has(path))];
}
