import { paths } from "#platform/files";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { dataTypeOf, type NumericArray } from "../../core/memory.js";
import type { OptionsOf } from "../../core/options/option.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { optionName, optionSetting } from "../../core/wording.js";
import { rangeOf } from "../../math/arrays.js";
import { orientationOf } from "../../space/affine.js";
import { checkSameGrid, type Grid } from "../../space/grid.js";
import { guessLabels } from "../../space/labels.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { frameCountOf, kindFits, Volume, type VolumeKind } from "../../space/volume.js";
import { startOf } from "../bytes/byte-reader.js";
import { checkOptions } from "../bytes/check-options.js";
import { fileError, textFile, type PendingFile } from "../bytes/files.js";
import { isUnnamed, reading } from "../bytes/inputs.js";
import { formatNotInName, writeTo } from "../bytes/outputs.js";
import type { Destination, NamedDestination, NamedSource, Source } from "../bytes/source.js";
import { asInput, checkPath, DISK, findBeside, type Input, type Store } from "../bytes/store.js";
import {
  READ_HEADER_OPTIONS,
  READ_MAPS_OPTIONS,
  READ_VOLUME_OPTIONS,
  WRITE_MAPS_OPTIONS,
  WRITE_VOLUME_OPTIONS,
} from "./volume-file-options.js";
import type {
  FormatOptions,
  Opened,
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
/** The values of a pair, whose header is in the .hdr. */
const HEADERLESS = /\.img(\.gz)?$/i;
const STEM_ENDINGS = [".mgh", ".mgz", ".nii", ".nii.gz", ".mif", ".mif.gz", ".hdr", ".hdr.gz"];

export function volumeFormatOf(path: string): VolumeFormat | undefined {
  return FORMATS.find(({ ending }) => ending.test(path));
}

/** The path without its ending: where the files that go with a volume start. */
export function stemOf(path: string): string {
  return path.replace(volumeFormatOf(path)?.ending ?? /(?<=.)[\\/]+$/, "");
}

/** A name without its ending stands for the one volume file that has it. */
export function resolveVolumePath(path: string, store: Store = DISK): string {
  if (
    volumeFormatOf(checkPath(path)) ||
    (store.exists(path) && !store.isFolder(path)) ||
    store.exists(paths.join(path, "pdata"))
  )
    return path;
  const found = STEM_ENDINGS.flatMap((ending) => findBeside(path, [ending], store) ?? []);
  if (found.length <= 1) return found[0] ?? path;
  throw new InputError(
    "ambiguous-name",
    `${path} could mean ${found.join(" or ")}. Give the whole name.`,
  );
}

/** The volumes in a set of files. A .hdr stands for its pair, and a Bruker scan is a folder. */
export function volumesAmong(names: string[]): string[] {
  return names.flatMap((name) => {
    const bruker = /^(?:(.*)\/)?pdata\/\d+\/2dseq$/.exec(name);
    if (bruker) return bruker[1] ?? ".";
    return volumeFormatOf(name) && !HEADERLESS.test(name) ? name : [];
  });
}

/** On disk the ending decides, and elsewhere the content. What neither tells is tried as NIfTI. */
async function formatOfContent(input: Input): Promise<VolumeFormat> {
  const named = volumeFormatOf(input.path);
  if (named && (input.store === DISK || HEADERLESS.test(input.path))) return named;
  const start = await startOf(input);
  const format = FORMATS.find((each) => each.hasSignature(start)) ?? named;
  if (format || input.store === DISK || start.length === 0) return format ?? NIFTI;
  throw new InputError(
    "unknown-format",
    `${input.path} does not start with a NIfTI, MGH or MRtrix image header.`,
  );
}

export async function openVolume(
  file: string | Input,
  options: ReadVolumeOptions,
): Promise<Opened> {
  const { path: name, store } = asInput(file);
  const input = { path: resolveVolumePath(name, store), store };
  const opened = store.isFolder(input.path)
    ? (await import("./bruker.js")).openBruker(input, options)
    : (await formatOfContent(input)).open(input, options);
  return { ...(await opened), ...input };
}

/** The options of `readVolumeHeader`. */
export interface ReadVolumeHeaderOptions
  extends OptionsOf<typeof READ_HEADER_OPTIONS>, TaskOptions {}

/** Reads what a volume file says of itself, such as its shape and affine, without keeping its values. */
export async function readVolumeHeader(
  source: Source,
  options: ReadVolumeHeaderOptions = {},
): Promise<VolumeHeader> {
  const read = async (input: Input): Promise<VolumeHeader> => {
    const opened = await openVolume(
      input,
      checkOptions("readVolumeHeader", READ_HEADER_OPTIONS, options),
    );
    return { ...opened.header, ...(await opened.readFooter?.()) };
  };
  return reading(source, options, read, volumesAmong);
}

export function assumedOrientation(path: string, { affine }: VolumeHeader): string {
  return `${path} does not say how it is oriented; ${orientationOf(affine)} is assumed. Check left and right.`;
}

export async function readOpened(opened: Opened, options: ReadVolumeOptions): Promise<Volume> {
  const { path, store } = opened;
  const grid = selectedGrid(opened.header, options);
  const { data, ...stored } = { ...opened.header, ...(await opened.read(options)) };
  const header = { ...stored, ...(await encodingBeside(stemOf(path), stored, store)) };
  if (header.affineSource === "none") warn(assumedOrientation(path, header), options);
  for (const note of header.notes ?? []) warn(note, options);
  warnOfUnusedOptions(header, path, options);
  // A Bruker scan has a slope for each image.
  if (header.format !== "Bruker") undoScalingError(data, header);
  const volume = new Volume(data, {
    ...header,
    ...grid,
    kind: options.kind ?? storedKind(header, grid, data, path, options),
    name: header.name || (isUnnamed(path) ? "" : paths.basename(path)),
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

/** What `readVolume` does with an input and options that are checked. */
export async function readVolumeAt(input: Input, options: ReadVolumeOptions): Promise<Volume> {
  return readOpened(await openVolume(input, options), options);
}

/**
 * Reads a volume from NIfTI, MGH/MGZ, MRtrix's .mif or a Bruker scan's folder, with its scaling applied.
 * It takes a path, whose ending may be left off, or bytes, a Blob, a stream or a set of files.
 *
 * @example
 * ```ts
 * await ax.writeVolume(mask, "mask.nii.gz");
 * const again = await ax.readVolume("mask.nii.gz");
 * ```
 */
export async function readVolume(source: Source, options: ReadVolumeOptions = {}): Promise<Volume> {
  const checked = checkOptions("readVolume", READ_VOLUME_OPTIONS, options);
  return reading(source, checked, (input) => readVolumeAt(input, checked), volumesAmong);
}

export function checkVolumePath(path: string): VolumeFormat {
  const format = volumeFormatOf(checkPath(path));
  if (format) return format;
  throw formatNotInName(path, ".nii, .nii.gz, .hdr, .mgh, .mgz, .mif or .mif.gz");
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
 * Writes a volume with its name, unit and labels, in the format that the destination's ending names. An
 * existing file is replaced only once the new one is whole. ODFs get a .json that says what their frames are.
 *
 * @example
 * ```ts
 * await ax.writeVolume(mask, "mask.nii.gz");
 *
 * // The same file as bytes, which never touch the disk.
 * const files = new Map<string, Uint8Array>();
 * await ax.writeVolume(mask, { name: "mask.nii.gz", to: files });
 * const again = await ax.readVolume(files.get("mask.nii.gz")!);
 * ```
 */
export async function writeVolume(
  volume: Volume,
  destination: Destination,
  options: WriteVolumeOptions = {},
): Promise<void> {
  const checked = checkOptions("writeVolume", WRITE_VOLUME_OPTIONS, options);
  await writeTo(destination, checked, (path) => volumeFiles(volume, path, checked));
}

export function mapPath(prefix: string, name: string, format?: string): string {
  return `${prefix}_${name}.${format ?? WRITE_MAPS_OPTIONS.format.makeDefault()}`;
}

/** The options of `writeMaps`. */
export interface WriteMapsOptions extends OptionsOf<typeof WRITE_MAPS_OPTIONS>, TaskOptions {}

/**
 * Writes each of a set of maps to `PREFIX_<name>.<format>`, and returns the paths.
 *
 * @example
 * ```ts
 * const { maps } = await ax.fitDti(dwi, { mask });
 * await ax.writeMaps({ fa: maps.fa, md: maps.md }, "dti");
 * const { fa, md } = await ax.readMaps("dti");
 * ```
 */
export async function writeMaps(
  maps: Readonly<Record<string, Volume>>,
  prefix: string | NamedDestination,
  options: WriteMapsOptions = {},
): Promise<string[]> {
  // Any ending of a volume works as the format, so `volumeFiles` is left to judge it.
  const { format } = options;
  const checked = checkOptions("writeMaps", WRITE_MAPS_OPTIONS, { ...options, format: undefined });
  return writeTo(prefix, checked, (start) =>
    Object.entries(maps).flatMap(([name, map]) =>
      volumeFiles(map, mapPath(start, name, format), checked),
    ),
  );
}

function mapNamesAt({ path: prefix, store }: Input): string[] {
  const folder = paths.dirname(`${prefix}_`);
  const start = paths.basename(`${prefix}_`);
  try {
    const files = store
      .list(folder)
      .filter((file) => file.startsWith(start) && volumeFormatOf(file));
    return [...new Set(files.map((file) => stemOf(file).slice(start.length)))].sort();
  } catch (error) {
    throw fileError(error, "read", folder);
  }
}

/** The options of `readMaps`. */
export interface ReadMapsOptions extends OptionsOf<typeof READ_MAPS_OPTIONS>, TaskOptions {}

async function readMapsAt(input: Input, options: ReadMapsOptions): Promise<Record<string, Volume>> {
  const { path: prefix, store } = input;
  const names = options.names ?? mapNamesAt(input);
  if (names.length === 0)
    throw new InputError("file-not-found", `No volume's name starts with ${prefix}_.`);
  const maps: [string, Volume][] = [];
  for (const name of names) {
    const map = await readVolumeAt({ path: `${prefix}_${name}`, store }, options);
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

/**
 * Reads the maps `PREFIX_<name>`, in any format, by name. They must share a grid. In a set of files,
 * the prefix is given as `{ name: prefix, from: files }`.
 */
export async function readMaps(
  prefix: string | NamedSource,
  options: ReadMapsOptions = {},
): Promise<Record<string, Volume>> {
  const checked = checkOptions("readMaps", READ_MAPS_OPTIONS, options);
  return reading(prefix, checked, (input) => readMapsAt(input, checked));
}
