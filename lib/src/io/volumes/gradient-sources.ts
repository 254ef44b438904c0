// Where a scan's gradients may be: in files that are named, inside the image, or near it.
import { dirname, join } from "node:path";
import type { AcquisitionScheme, SchemeOptions } from "../../acquisition/scheme.js";
import type { Sidecar } from "../../acquisition/sidecar-fields.js";
import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/wording.js";
import { frameCountOf } from "../../space/volume.js";
import { findBeside } from "../bytes/files.js";
import { entryExists } from "../bytes/links.js";
import {
  readBValues,
  readFslGradients,
  readMrtrixGradients,
  schemeFromMrtrixRows,
} from "../gradients/gradients.js";
import { inheritedFiles } from "./bids-inheritance.js";
import { stemOf } from "./volume-files.js";
import type { OpenVolume } from "./volume-header.js";

export interface GradientFiles {
  /** FSL's b-value file. Default: the .bval beside the image. */
  bval?: string;
  /** FSL's direction file. Default: the .bvec beside the image. */
  bvec?: string;
  /** An MRtrix table, in place of the two. */
  grad?: string;
  /** A Camino scheme file, in place of the two. */
  scheme?: string;
}

export interface GradientSource {
  /** The options that choose it. Empty for a table inside the image or its sidecar. */
  files: GradientFiles;
  isInSidecar?: boolean;
  /** True if it may belong to another image, and so counts only if it has an entry for each volume. */
  isTentative?: boolean;
  read(options: SchemeOptions): Promise<AcquisitionScheme> | AcquisitionScheme;
}

export type Opened = OpenVolume & { path: string };

/** After the image's stem, for "val" or "vec". The first two are FSL's and BIDS's own. */
const OWN_ENDINGS = [".b#", ".b#s", "_b#", "_b#s", ".b#.txt", ".b#s.txt", "_b#.txt", "_b#s.txt"];
/** As in the HCP's folders and bedpostX's, which hold one scan. */
const FOLDER_NAMES = ["b#s", "b#", "b#s.txt", "b#.txt"];
const FOLDER_TABLES = ["grad.b", "encoding.b"];

/** The same function serves every format, so that sources can be compared. */
function sourceOf(files: GradientFiles, { header }: Opened): GradientSource {
  const { affine } = header;
  const { bval, bvec, grad, scheme } = files;
  const read = async (options: SchemeOptions): Promise<AcquisitionScheme> => {
    if (grad !== undefined) return readMrtrixGradients(grad, options);
    if (scheme !== undefined)
      return (await import("../gradients/scheme-files.js")).readCaminoScheme(scheme, {
        ...options,
        affine,
      });
    if (bvec === undefined) return readBValues(bval!, options, frameCountOf(header));
    return readFslGradients(bval!, bvec, { ...options, affine });
  };
  return { files, read };
}

function inFolder(stem: string, names: readonly string[]): string[] {
  return names.map((name) => join(dirname(stem), name)).filter(entryExists);
}

/** The files of b-values or directions that bear the image's name, or that it inherits; the likeliest first. */
function ownFslFiles(stem: string, part: "val" | "vec"): string[] {
  const own = OWN_ENDINGS.flatMap((ending) => findBeside(stem, [ending.replace("#", part)]) ?? []);
  return own.length > 0 ? own : inheritedFiles(stem, `.b${part}`).slice(-1);
}

function folderFslFile(stem: string, part: "val" | "vec"): string | undefined {
  return inFolder(
    stem,
    FOLDER_NAMES.map((name) => name.replace("#", part)),
  ).at(0);
}

export function missingGradients(path: string): InputError {
  const stem = stemOf(path);
  const [bval, bvec, grad, scheme] = ["bval", "bvec", "grad", "scheme"].map(optionName);
  return new InputError(
    "gradients-not-found",
    `${path} needs a gradient table, but has none inside, and no ${stem}.bval, .b or .scheme ` +
      `beside it. Name the files with ${bval} and ${bvec}, ${grad} or ${scheme}.`,
  );
}

function namedSource(
  opened: Opened,
  { bval, bvec, grad, scheme }: GradientFiles,
): GradientSource | undefined {
  const named = [bval ?? bvec, grad, scheme].filter((file) => file !== undefined);
  if (named.length === 0) return undefined;
  if (named.length > 1) {
    const names = ["grad", "scheme", "bval", "bvec"].map(optionName);
    throw new InputError(
      "invalid-option",
      `Give one of ${names[0]}, ${names[1]}, or ${names[2]} and ${names[3]}.`,
    );
  }
  if (grad !== undefined) return sourceOf({ grad }, opened);
  if (scheme !== undefined) return sourceOf({ scheme }, opened);
  const stem = stemOf(opened.path);
  const partner = (part: "val" | "vec", given: string | undefined): string | undefined => {
    // The other half of a named file may bear its name, as b1000.bvec does beside b1000.bval.
    const twin = given?.replace(/(?<=b)(val|vec)(?=s?(\.txt)?$)/, part);
    const twins = twin !== undefined && twin !== given && entryExists(twin) ? [twin] : [];
    return [...ownFslFiles(stem, part), ...twins].at(0) ?? folderFslFile(stem, part);
  };
  const files = { bval: bval ?? partner("val", bvec), bvec: bvec ?? partner("vec", bval) };
  if (files.bval === undefined) throw missingGradients(opened.path);
  return sourceOf(files, opened);
}

/** MRtrix3's -json_export puts its table into the sidecar. */
function sidecarSources({ dw_scheme: rows }: Sidecar, path: string): GradientSource[] {
  const isRow = (row: unknown): boolean =>
    Array.isArray(row) && row.length >= 4 && row.every(Number.isFinite);
  if (!Array.isArray(rows) || rows.length === 0 || !rows.every(isRow)) return [];
  const read = (options: SchemeOptions): AcquisitionScheme =>
    schemeFromMrtrixRows(rows as number[][], `the sidecar of ${path}`, options);
  return [{ files: {}, isInSidecar: true, isTentative: true, read }];
}

/** The named files alone, if there are any. Otherwise every source that was found, the most trusted first. */
export function findGradients(
  opened: Opened,
  given: GradientFiles,
  sidecar: Sidecar,
): GradientSource[] {
  const named = namedSource(opened, given);
  return named ? [named] : [...nearbySources(opened), ...sidecarSources(sidecar, opened.path)];
}

function nearbySources(opened: Opened): GradientSource[] {
  const stem = stemOf(opened.path);
  const [bvals, bvecs] = [ownFslFiles(stem, "val"), ownFslFiles(stem, "vec")];
  const [grad, scheme, rotated] = [".b", ".scheme", ".eddy_rotated_bvecs"].map((ending) =>
    findBeside(stem, [ending]),
  );
  // FSL's eddy writes the directions that go with its corrected image under the image's name.
  if (rotated) bvecs.unshift(rotated);
  const own: GradientFiles[] = [
    ...(bvals.length > 0 ? bvecs.map((bvec) => ({ bval: bvals[0], bvec })) : []),
    ...(bvecs.length > 0 ? bvals.slice(1).map((bval) => ({ bval, bvec: bvecs[0] })) : []),
    ...(grad ? [{ grad }] : []),
    ...(scheme ? [{ scheme }] : []),
  ];
  const sources = own.map((files) => sourceOf(files, opened));
  if (opened.scheme) sources.unshift({ files: {}, read: opened.scheme });
  if (sources.length > 0 && (bvals.length === 0 || bvecs.length > 0)) return sources;

  const bval = bvals.at(0) ?? folderFslFile(stem, "val");
  const bvec = bvecs.at(0) ?? folderFslFile(stem, "vec");
  const pairs = bval === undefined ? [] : [{ bval, bvec }];
  const tables =
    sources.length > 0 ? [] : inFolder(stem, FOLDER_TABLES).map((table) => ({ grad: table }));
  // b-values without directions come after any whole table.
  const others = bvec === undefined ? [...tables, ...pairs] : [...pairs, ...tables];
  return [
    ...sources,
    ...others.map((files) => ({ ...sourceOf(files, opened), isTentative: true })),
  ];
}
