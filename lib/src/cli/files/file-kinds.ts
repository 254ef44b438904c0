import { chooseMeasurements } from "../../acquisition/missing-directions.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { SPARSE_DATA } from "../../io/bytes/byte-reader.js";
import { findBeside, isFolder } from "../../io/bytes/files.js";
import { entryExists } from "../../io/bytes/links.js";
import { asInput } from "../../io/bytes/store.js";
import { readText } from "../../io/bytes/text.js";
import { readZip } from "../../io/bytes/zip.js";
import { readWithEncoding } from "../../io/gradients/gather-encoding.js";
import type { ReadSchemeOptions } from "../../io/gradients/table-options.js";
import {
  readBValues,
  readFslGradients,
  readMrtrixGradients,
} from "../../io/gradients/gradients.js";
import { parseNumberRows } from "../../io/text/number-table.js";
import { caminoVersionOf, readBTable, readCaminoScheme } from "../../io/gradients/scheme-files.js";
import { tractFormatOf } from "../../io/tracts/tract-files.js";
import type { ReadDwiOptions } from "../../io/volumes/dwi-files.js";
import { resolveVolumePath, volumeFormatOf } from "../../io/volumes/volume-files.js";
import type { Affine } from "../../space/affine.js";

const ENDINGS = {
  "track-scalars": /\.tsf$/i,
  lta: /\.lta$/i,
  // Any transform but an LTA has this kind. Its reader tells the formats apart by content.
  "fsl-matrix": /\.(mat|fsl|tfm)$/i,
  "fsl-gradients": /(^|[._\\/])bv(al|ec)s?$/i,
  "mrtrix-gradients": /\.b$/i,
  camino: /\.scheme\d?$/i,
  "b-table": /(\.|b_?)b?table(\.txt)?$/i,
  "color-table": /(\.(lut|ctab)|LUT\.txt)$/i,
  array: /\.npy$/i,
  arrays: /\.npz$/i,
  sidecar: /\.json$/i,
};

export type FileKind = keyof typeof ENDINGS | "volume" | "tractogram" | "sparse";

export const GRADIENT_KINDS: readonly FileKind[] = [
  "fsl-gradients",
  "mrtrix-gradients",
  "camino",
  "b-table",
];

/** Tells a file's kind from its name. The result is undefined for a name that says nothing, such as table.txt. */
export function kindOfName(path: string): FileKind | undefined {
  if (volumeFormatOf(path)) return "volume";
  if (tractFormatOf(path)) return "tractogram";
  return (Object.keys(ENDINGS) as (keyof typeof ENDINGS)[]).find((kind) =>
    ENDINGS[kind].test(path),
  );
}

/** A table of numbers is taken as a plain array, unless its name or --as says that it is more. */
export async function kindOfFile(path: string): Promise<FileKind> {
  const named = kindOfName(path);
  if (named === "arrays") {
    return readZip(path, SPARSE_DATA, (members) =>
      Promise.resolve(members.some(({ name }) => name === "format.npy") ? "sparse" : named),
    );
  }
  if (named) return named;
  if (isFolder(path) || resolveVolumePath(path) !== path) return "volume";
  if (/(\.h5|register\.dat)$/i.test(path)) return "fsl-matrix";
  if (/(_dseg\.tsv|\.ctbl)$/i.test(path)) return "color-table";
  const text = await readText(path);
  if (/^#Insight Transform File|^MNI Transform File/.test(text)) return "fsl-matrix";
  if (/ITK-SnAP Label/i.test(text)) return "color-table";
  if (caminoVersionOf(text)) return "camino";
  if (/^nxforms[ \t]*=/m.test(text)) return "lta";
  try {
    parseNumberRows(text.slice(0, 1e5).replace(/(?<=\n)[^\n]*$/, ""), path, { onWarning() {} });
    return "array";
  } catch {
    return /^[ \t]*\d+[ \t,;]+"?[a-z]{2}/im.test(text) ? "color-table" : "array";
  }
}

export function fslPair(path: string): [bval: string, bvec: string] {
  // The HCP's bvals and bvecs have no stem, and others follow theirs with an underscore.
  if (!/\.bv(al|ec)s?$/i.test(path))
    return [path.replace(/v(al|ec)(?=s?$)/i, "val"), path.replace(/v(al|ec)(?=s?$)/i, "vec")];
  const stem = path.replace(ENDINGS["fsl-gradients"], "");
  return [
    findBeside(stem, [".bval", ".bvals"]) ?? `${stem}.bval`,
    findBeside(stem, [".bvec", ".bvecs"]) ?? `${stem}.bvec`,
  ];
}

/** Only MRtrix's tables are in world axes; the others need the image's affine to get there. */
export async function readGradientFile(
  path: string,
  kind: FileKind,
  options: ReadDwiOptions & { affine: Affine },
): Promise<AcquisitionScheme> {
  return chooseMeasurements(await readWholeTable(path, kind, options), options).scheme;
}

function readWholeTable(
  path: string,
  kind: FileKind,
  options: ReadSchemeOptions & { affine: Affine },
): Promise<AcquisitionScheme> {
  if (kind === "fsl-gradients") {
    const [bval, bvec] = fslPair(path);
    const isAlone = /bvals?$/i.test(path) && !entryExists(bvec);
    if (!isAlone) return readFslGradients(bval, bvec, options);
    return readWithEncoding(asInput(bval), options, (settings) => readBValues(bval, settings));
  }
  if (kind === "mrtrix-gradients") return readMrtrixGradients(path, options);
  if (kind === "camino") return readCaminoScheme(path, options);
  if (kind === "b-table") return readBTable(path, options);
  throw new InputError("unknown-format", `${path} is not a gradient table.`);
}
