import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { dataTypeOf, type NumericArray } from "../../core/memory.js";
import { warn } from "../../core/task.js";
import { optionName, optionSetting } from "../../core/wording.js";
import { rangeOf } from "../../math/arrays.js";
import { orientationOf } from "../../space/affine.js";
import { checkSameGrid, type Grid } from "../../space/grid.js";
import { guessLabels } from "../../space/labels.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { frameCountOf, kindFits, Volume, type VolumeKind } from "../../space/volume.js";
import { checkPath } from "../bytes/byte-reader.js";
import {
  fileError,
  findBeside,
  isFolder,
  textFile,
  writeAtomically,
  type PendingFile,
} from "../bytes/files.js";
import type {
  FormatOptions,
  OpenVolume,
  ReadVolumeOptions,
  VolumeFormat,
  VolumeHeader,
  WriteVolumeOptions,
} from "./volume-header.js";
import { selectedGrid, storeAs } from "./voxel-data.js";
import { MGH } from "./mgh.js";
import { MIF } from "./mif.js";
import { NIFTI } from "./nifti.js";
import { encodeOdfSidecar } from "./odf-sidecar.js";
import { encodingBeside } from "./orientation-encoding.js";
import { undoScalingError } from "./scaled-values.js";
import { vectorsAsRead, vectorsAsStored } from "./stored-vectors.js";

const FORMATS = [NIFTI, MGH, MIF];
const STEM_ENDINGS = [".mgh", ".mgz", ".nii", ".nii.gz", ".mif", ".mif.gz", ".hdr", ".hdr.gz"];

export function volumeFormatOf(path: string): VolumeFormat | undefined {
  return FORMATS.find(({ ending }) => ending.test(path));
}

/** The path without its ending: where the files that go with a volume start. */
export function stemOf(path: string): string {
  return path.replace(volumeFormatOf(path)?.ending ?? /(?<=.)[\\/]+$/, "");
}

/** A name without its ending stands for the one volume file that has it. */
export function resolveVolumePath(path: string): string {
  if (
    volumeFormatOf(checkPath(path)) ||
    (existsSync(path) && !isFolder(path)) ||
    existsSync(join(path, "pdata"))
  )
    return path;
  const found = STEM_ENDINGS.flatMap((ending) => findBeside(path, [ending]) ?? []);
  if (found.length <= 1) return found[0] ?? path;
  throw new InputError(
    "ambiguous-name",
    `${path} could mean ${found.join(" or ")}. Give the whole name.`,
  );
}

/** A file with an unknown ending is tried as NIfTI. */
export async function openVolume(
  name: string,
  options: ReadVolumeOptions,
): Promise<OpenVolume & { path: string }> {
  const path = resolveVolumePath(name);
  const opened = isFolder(path)
    ? (await import("./bruker.js")).openBruker(path, options)
    : (volumeFormatOf(path) ?? NIFTI).open(path, options);
  return { ...(await opened), path };
}

/** Reads what a volume file says of itself, without keeping its values. */
export async function readVolumeHeader(
  path: string,
  options: Pick<ReadVolumeOptions, "reco" | "geometry"> = {},
): Promise<VolumeHeader> {
  const opened = await openVolume(path, options);
  return { ...opened.header, ...(await opened.readFooter?.()) };
}

export function assumedOrientation(path: string, { affine }: VolumeHeader): string {
  return `${path} does not say how it is oriented; ${orientationOf(affine)} is assumed. Check left and right.`;
}

export async function readOpened(
  opened: OpenVolume & { path: string },
  options: ReadVolumeOptions,
): Promise<Volume> {
  const { path } = opened;
  const grid = selectedGrid(opened.header, options);
  const { data, ...stored } = { ...opened.header, ...(await opened.read(options)) };
  const header = { ...stored, ...(await encodingBeside(stemOf(path), stored)) };
  if (header.affineSource === "none") warn(assumedOrientation(path, header), options);
  for (const note of header.notes ?? []) warn(note, options);
  warnOfUnusedOptions(header, path, options);
  // A Bruker scan has a slope for each image.
  if (header.format !== "Bruker") undoScalingError(data, header);
  const volume = new Volume(data, {
    ...header,
    ...grid,
    kind: options.kind ?? storedKind(header, grid, data, path, options),
    name: header.name || basename(path),
  });
  return vectorsAsRead(volume, header, path, options);
}

/** The kind that the file declares, as far as the values that were read bear it out. */
function storedKind(
  { kind = "scalar", name }: VolumeHeader,
  grid: Grid,
  data: NumericArray,
  path: string,
  options: ReadVolumeOptions,
): VolumeKind {
  if (!kindFits(kind, frameCountOf(grid))) return "scalar";
  if (kind !== "labels" || !dataTypeOf(data).startsWith("float") || rangeOf(data).areWhole)
    return kind;
  // A map that is saved with a mask's header inherits its declaration. Only our own record, which has a name, is still believed.
  const taken = name === undefined ? "scalar" : "labels";
  const other = optionSetting("kind", taken === "scalar" ? "labels" : "scalar");
  warn(
    `${path} is declared as labels, but not all its values are whole. It is read as ${taken}; ${other} says otherwise.`,
    options,
  );
  return taken;
}

function warnOfUnusedOptions(
  { format }: VolumeHeader,
  path: string,
  options: ReadVolumeOptions,
): void {
  const formats = { reco: "Bruker", normalizeGain: "Bruker", geometry: "NIfTI" };
  for (const [option, needed] of Object.entries(formats)) {
    if (options[option as keyof typeof formats] && !format.startsWith(needed))
      warn(`${optionName(option)} has no effect on ${path}: it is for ${needed} images.`, options);
  }
}

/**
 * Reads NIfTI, MGH/MGZ or MRtrix .mif, or a Bruker scan's folder. The ending may be left off.
 * Scaling is applied.
 */
export async function readVolume(path: string, options: ReadVolumeOptions = {}): Promise<Volume> {
  return readOpened(await openVolume(path, options), options);
}

export function checkVolumePath(path: string): VolumeFormat {
  const format = volumeFormatOf(checkPath(path));
  if (format) return format;
  throw new InputError(
    "unknown-format",
    `Cannot tell a format from the name ${path}. End it in .nii, .nii.gz, .hdr, .mgh, .mgz, .mif or .mif.gz.`,
  );
}

export function volumeFiles(volume: Volume, path: string, options: FormatOptions): PendingFile[] {
  checkInstance("volume", volume, Volume);
  const format = checkVolumePath(path);
  const { volume: stored, vectorAxes } = vectorsAsStored(
    volume,
    options.vectorAxes,
    format === NIFTI,
  );
  if (format !== NIFTI && (options.niftiVersion ?? options.byteOrder))
    warn(
      `niftiVersion and byteOrder have no effect on ${path}: they are for NIfTI images.`,
      options,
    );
  if (
    options.dataType &&
    guessLabels(volume) === "labels" &&
    storeAs(volume, options.dataType).slope > 1
  )
    warn(
      `${path} seems to hold labels, which ${options.dataType} cannot: they are scaled, and will not read back the same. Choose a wider type.`,
      options,
    );
  const files = format.files(stored, path, { ...options, vectorAxes });
  if (!(volume instanceof OdfVolume)) return files;
  return [...files, textFile(`${stemOf(path)}.json`, encodeOdfSidecar(volume))];
}

/**
 * Writes a volume with its name, unit and labels, in the format that the path's ending names. An
 * existing file is replaced only once the new one is whole. ODFs get a .json that says what their frames are.
 */
export async function writeVolume(
  volume: Volume,
  path: string,
  options: WriteVolumeOptions = {},
): Promise<void> {
  await writeAtomically(...volumeFiles(volume, path, options));
}

export function mapPath(prefix: string, name: string, format: string = "nii.gz"): string {
  return `${prefix}_${name}.${format}`;
}

/** Writes each map to `PREFIX_<name>.<format>`, and returns the paths. The default format is nii.gz. */
export async function writeMaps(
  maps: Readonly<Record<string, Volume>>,
  prefix: string,
  options: WriteVolumeOptions & {
    format?: "nii.gz" | "nii" | "mgz" | "mgh" | "mif" | "mif.gz";
  } = {},
): Promise<string[]> {
  const files = Object.entries(maps).flatMap(([name, map]) =>
    volumeFiles(map, mapPath(prefix, name, options.format), options),
  );
  await writeAtomically(...files);
  return files.map((file) => file.path);
}

function mapNamesAt(prefix: string): string[] {
  const [folder, start] = [dirname(`${prefix}_`), basename(`${prefix}_`)];
  try {
    const files = readdirSync(folder).filter(
      (file) => file.startsWith(start) && volumeFormatOf(file),
    );
    return [...new Set(files.map((file) => stemOf(file).slice(start.length)))].sort();
  } catch (error) {
    throw fileError(error, "read", folder);
  }
}

/** Reads the maps `PREFIX_<name>`, in any format: those named, or else all. They must share a grid. */
export async function readMaps(
  prefix: string,
  options: ReadVolumeOptions & { names?: readonly string[] } = {},
): Promise<Record<string, Volume>> {
  const names = options.names ?? mapNamesAt(checkPath(prefix));
  if (names.length === 0)
    throw new InputError("file-not-found", `No volume's name starts with ${prefix}_.`);
  const maps: [string, Volume][] = [];
  for (const name of names) {
    const map = await readVolume(`${prefix}_${name}`, options);
    checkSameGrid(
      `${prefix}_${name}`,
      map,
      `${prefix}_${names[0]}`,
      maps[0]?.[1] ?? map,
      "Choose the maps that belong together with names.",
    );
    maps.push([name, map]);
  }
  return Object.fromEntries(maps);
}
