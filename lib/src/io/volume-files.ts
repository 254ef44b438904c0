import { basename } from "node:path";
import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { warn, type TaskOptions } from "../core/task.js";
import { convertVectorAxes } from "../space/fsl-vectors.js";
import { Volume } from "../space/volume.js";
import { writeAtomically, type PendingFile } from "./files.js";
import { niftiFiles, readNiftiData, readNiftiHeader, type NiftiWriteOptions } from "./nifti.js";
import type { VolumeHeader } from "./volume-header.js";

export interface WriteVolumeOptions extends NiftiWriteOptions, TaskOptions {}

const VOLUME_ENDING = /\.(nii|hdr|img)(\.gz)?$/i;

/** The path without its ending: where the files that go with a volume start. */
export function stemOf(path: string): string {
  return path.replace(VOLUME_ENDING, "");
}

/** Reads a volume file's header alone. */
export function readVolumeHeader(path: string): Promise<VolumeHeader> {
  return readNiftiHeader(path);
}

/** Reads NIfTI-1 or NIfTI-2: .nii, .nii.gz, or either half of a .hdr/.img pair. Scaling is applied. */
export async function readVolume(path: string, options: TaskOptions = {}): Promise<Volume> {
  const header = await readNiftiHeader(path);
  const data = await readNiftiData(path, header, `Reading ${basename(path)}`, options);
  if (header.affineSource === "none") {
    warn(`${path} does not say how it is oriented; LAS is assumed. Check left and right.`, options);
  }
  const volume = new Volume(data, { ...header, name: header.name || basename(path) });
  return header.vectorAxes === "fsl" ? convertVectorAxes(volume, "world") : volume;
}

export function checkVolumePath(path: string): void {
  if (typeof path === "string" && VOLUME_ENDING.test(path)) return;
  throw new InputError(
    "unknown-format",
    `Cannot tell a format from the name ${String(path)}. End it in .nii, .nii.gz, .hdr or .img.`,
  );
}

export function volumeFiles(
  volume: Volume,
  path: string,
  options: WriteVolumeOptions,
): PendingFile[] {
  checkInstance("volume", volume, Volume);
  checkVolumePath(path);
  return niftiFiles(volume, path, `Writing ${basename(path)}`, options);
}

/**
 * Writes a volume with its name, unit and labels, as .nii, .nii.gz or a .hdr/.img pair. An existing
 * file is replaced only once the new one is whole.
 */
export async function writeVolume(
  volume: Volume,
  path: string,
  options: WriteVolumeOptions = {},
): Promise<void> {
  await writeAtomically(...volumeFiles(volume, path, options));
}

/** Writes each map to `PREFIX_<name>.<format>`, and returns the paths. The default format is nii.gz. */
export async function writeMaps(
  maps: Readonly<Record<string, Volume>>,
  prefix: string,
  options: WriteVolumeOptions & { format?: "nii.gz" | "nii" } = {},
): Promise<string[]> {
  const files = Object.entries(maps).flatMap(([name, map]) =>
    volumeFiles(map, mapPath(prefix, name, options.format), options),
  );
  await writeAtomically(...files);
  return files.map((file) => file.path);
}

export function mapPath(prefix: string, name: string, format: string = "nii.gz"): string {
  return `${prefix}_${name}.${format}`;
}
