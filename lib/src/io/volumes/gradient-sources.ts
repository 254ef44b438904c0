// Where a scan's gradients may be: in files that are named, inside the image, or near it.
import { paths } from "#platform/files";
import type { AcquisitionScheme, SchemeOptions } from "../../acquisition/scheme.js";
import type { Sidecar } from "../../acquisition/sidecar-fields.js";
import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/wording.js";
import { frameCountOf } from "../../space/volume.js";
import { isUnnamed } from "../bytes/inputs.js";
import { DISK, findBeside, locate, type Input, type Store } from "../bytes/store.js";
import {
  readBValues,
  readFslGradientsAt,
  readMrtrixGradientsAt,
  schemeFromMrtrixRows,
} from "../gradients/gradients.js";
import { inheritedFiles } from "./bids-inheritance.js";
import { stemOf } from "./volume-files.js";
import type { Opened } from "./volume-header.js";

/** The paths of the files that a gradient table is read from. */
export interface GradientFiles {
  /** FSL's b-value file. */
  bval?: string;
  /** FSL's direction file. */
  bvec?: string;
  /** An MRtrix table, in place of the two. */
  grad?: string;
  /** A Camino scheme file, in place of the two. */
  scheme?: string;
}

export interface GradientSource {
  /** The options that choose it. Empty for a table inside the image or its sidecar. */
  files: GradientFiles;
  /** The file that has the b-values. */
  input?: Input;
  isInSidecar?: boolean;
  /** It is set if the table may belong to another image, and so counts only if it has an entry for each volume. */
  isTentative?: boolean;
  read(options: SchemeOptions): Promise<AcquisitionScheme> | AcquisitionScheme;
}

export const GRADIENT_FILE_NAMES = ["bval", "bvec", "grad", "scheme"] as const;

/** The gradient files that a user has named. A text is a path, or the name of one of the files that came with the image. */
export type NamedGradients = { [Name in keyof GradientFiles]?: string | Input };

/** These follow the image's stem, with # standing for "val" or "vec". The first two are FSL's and BIDS's own. */
const OWN_ENDINGS = [".b#", ".b#s", "_b#", "_b#s", ".b#.txt", ".b#s.txt", "_b#.txt", "_b#s.txt"];
/** These are the names in the HCP's folders and bedpostX's, which hold one scan. */
const FOLDER_NAMES = ["b#s", "b#", "b#s.txt", "b#.txt"];
const FOLDER_TABLES = ["grad.b", "encoding.b"];

/** The same function serves every format, so that sources can be compared. */
function sourceOf(named: NamedGradients, { header, store }: Opened): GradientSource {
  const { affine } = header;
  const inputs: { [Name in keyof GradientFiles]?: Input } = {};
  const files: GradientFiles = {};
  for (const name of GRADIENT_FILE_NAMES) {
    const file = named[name];
    if (file === undefined) continue;
    inputs[name] = locate(file, store);
    files[name] = inputs[name].path;
  }
  const { bval, bvec, grad, scheme } = inputs;
  const read = async (options: SchemeOptions): Promise<AcquisitionScheme> => {
    if (grad) return readMrtrixGradientsAt(grad, options);
    if (scheme) {
      const { readCaminoSchemeAt } = await import("../gradients/scheme-files.js");
      return readCaminoSchemeAt(scheme, { ...options, affine });
    }
    if (!bvec) return readBValues(bval!, options, frameCountOf(header));
    return readFslGradientsAt(bval!, bvec, { ...options, affine });
  };
  return { files, input: bval ?? grad ?? scheme, read };
}

function inFolder(stem: string, names: readonly string[], store: Store): string[] {
  return names
    .map((name) => paths.join(paths.dirname(stem), name))
    .filter((path) => store.hasEntry(path));
}

/** The files of b-values or directions that bear the image's name, or that it inherits; the likeliest first. */
function ownFslFiles(stem: string, part: "val" | "vec", store: Store): string[] {
  const own = OWN_ENDINGS.flatMap(
    (ending) => findBeside(stem, [ending.replace("#", part)], store) ?? [],
  );
  return own.length > 0 ? own : inheritedFiles(stem, `.b${part}`, store).slice(-1);
}

function folderFslFile(stem: string, part: "val" | "vec", store: Store): string | undefined {
  const names = FOLDER_NAMES.map((name) => name.replace("#", part));
  return inFolder(stem, names, store).at(0);
}

export function missingGradients({ path, store }: Input): InputError {
  const [bval, bvec, grad, scheme] = GRADIENT_FILE_NAMES.map(optionName);
  const place = store === DISK ? "beside it" : "among the files given";
  const nearby = isUnnamed(path) ? "" : `, and no ${stemOf(path)}.bval, .b or .scheme ${place}`;
  return new InputError(
    "gradients-not-found",
    `${path} needs a gradient table, but has none inside${nearby}. ` +
      `Name the files with ${bval} and ${bvec}, ${grad} or ${scheme}.`,
  );
}

function namedSource(
  opened: Opened,
  { bval, bvec, grad, scheme }: NamedGradients,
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
  const { store } = opened;
  const partner = (part: "val" | "vec", given: string | Input): string | Input | undefined => {
    // The other half of a named file may bear its name, as b1000.bvec does beside b1000.bval.
    const half = locate(given, store);
    const twin = { ...half, path: half.path.replace(/(?<=b)(val|vec)(?=s?(\.txt)?$)/, part) };
    const twins = twin.path !== half.path && half.store.hasEntry(twin.path) ? [twin] : [];
    return [...ownFslFiles(stem, part, store), ...twins].at(0) ?? folderFslFile(stem, part, store);
  };
  const files = { bval: bval ?? partner("val", bvec!), bvec: bvec ?? partner("vec", bval!) };
  if (files.bval === undefined) throw missingGradients(opened);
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
  given: NamedGradients,
  sidecar: Sidecar,
): GradientSource[] {
  const named = namedSource(opened, given);
  return named ? [named] : [...nearbySources(opened), ...sidecarSources(sidecar, opened.path)];
}

function nearbySources(opened: Opened): GradientSource[] {
  const stem = stemOf(opened.path);
  const { store } = opened;
  const bvals = ownFslFiles(stem, "val", store);
  const bvecs = ownFslFiles(stem, "vec", store);
  const [grad, scheme, rotated] = [".b", ".scheme", ".eddy_rotated_bvecs"].map((ending) =>
    findBeside(stem, [ending], store),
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

  const bval = bvals.at(0) ?? folderFslFile(stem, "val", store);
  const bvec = bvecs.at(0) ?? folderFslFile(stem, "vec", store);
  const pairs = bval === undefined ? [] : [{ bval, bvec }];
  const tables =
    sources.length > 0
      ? []
      : inFolder(stem, FOLDER_TABLES, store).map((table) => ({ grad: table }));
  // b-values without directions come after any whole table.
  const others = bvec === undefined ? [...tables, ...pairs] : [...pairs, ...tables];
  return [
    ...sources,
    ...others.map((files) => ({ ...sourceOf(files, opened), isTentative: true })),
  ];
}
