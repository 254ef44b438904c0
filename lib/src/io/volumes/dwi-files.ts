import { Dwi } from "../../acquisition/dwi.js";
import {
  chooseMeasurements,
  type MissingDirections,
} from "../../acquisition/missing-directions.js";
import type { AcquisitionScheme, SchemeOptions } from "../../acquisition/scheme.js";
import { selectFrameFields, withoutAxisFields } from "../../acquisition/sidecar-fields.js";
import { checkInstance } from "../../core/checks.js";
import { warn } from "../../core/task.js";
import { frameCountOf, type MrParameters } from "../../space/volume.js";
import { textFile, writeAtomically, type PendingFile } from "../bytes/files.js";
import { entryExists } from "../bytes/links.js";
import { fslGradientFiles } from "../gradients/gradients.js";
import { chooseGradients } from "./gradient-choice.js";
import {
  findGradients,
  missingGradients,
  type GradientFiles,
  type Opened,
} from "./gradient-sources.js";
import { MIF } from "./mif.js";
import { mergeMrParameters, mrParametersIn } from "./mr-fields.js";
import { readFields, schemeFieldsIn, sidecarFor, type Sidecar } from "./sidecar.js";
import { openVolume, readOpened, stemOf, volumeFiles } from "./volume-files.js";
import type { ReadVolumeOptions, WriteVolumeOptions } from "./volume-header.js";
import { selectedGrid } from "./voxel-data.js";

export interface ReadDwiOptions
  extends SchemeOptions, GradientFiles, Omit<ReadVolumeOptions, "kind" | "vectorAxes"> {
  /** Weighted volumes without a direction are kept (default), left out with "drop", or given b = 0 with "b0". */
  missingDirections?: MissingDirections;
}

interface Acquisition {
  /** Of the frames to read. */
  scheme: AcquisitionScheme;
  /** Undefined if all are read. */
  frames: readonly number[] | undefined;
  files: GradientFiles;
  sidecar: Sidecar;
  mrParameters: MrParameters;
}

/** Undefined for an image without gradients. */
export async function readAcquisition(
  opened: Opened,
  options: ReadDwiOptions,
  need: { required: boolean } = { required: false },
): Promise<Acquisition | undefined> {
  const { path, header } = opened;
  // What there is to say of the sidecar is of no interest if the image proves to be no scan.
  const warnings: string[] = [];
  const held = { onWarning: (text: string) => warnings.push(text) };
  const sidecar = await readFields(opened, held);
  const sources = findGradients(opened, options, sidecar);
  const mrParameters = mrParametersIn(sidecar, `The sidecar of ${path}`, held);
  const stored = schemeFieldsIn(sidecar, frameCountOf(header), path, held);
  // A Bruker scan's own gradients come with their echo times, which may vary.
  const inHeader =
    header.format === "Bruker" && opened.scheme ? undefined : header.mrParameters?.echoTime;
  const settings = {
    ...options,
    extraColumns: stored.extraColumns,
    pulseDuration: options.pulseDuration ?? stored.pulseDuration,
    pulseSeparation: options.pulseSeparation ?? stored.pulseSeparation,
    echoTime: options.echoTime ?? stored.echoTime ?? mrParameters.echoTime ?? inHeader,
  };
  const gradients = await chooseGradients(sources, opened, settings, need);
  if (!gradients) return undefined;
  for (const text of warnings) warn(text, options);
  // This refuses frames that the image lacks, by the option's name.
  selectedGrid(header, options);
  return {
    ...chooseMeasurements(gradients.scheme, options),
    files: gradients.files,
    sidecar,
    mrParameters,
  };
}

export async function readOpenedDwi(
  opened: Opened,
  { scheme, frames, sidecar, mrParameters }: Acquisition,
  options: ReadDwiOptions,
): Promise<Dwi> {
  const volume = await readOpened(opened, { ...options, frames, kind: "scalar" });
  const described = volume.with({
    mrParameters: mergeMrParameters(volume.mrParameters, mrParameters, opened.path, options),
  });
  const fields = frames ? selectFrameFields(sidecar, frames, frameCountOf(opened.header)) : sidecar;
  return new Dwi(described, scheme, {
    sidecar: options.slices ? withoutAxisFields(fields) : fields,
  });
}

async function openDwi(path: string, options: ReadDwiOptions): Promise<[Opened, Acquisition]> {
  const opened = await openVolume(path, options);
  const acquisition = await readAcquisition(opened, options, { required: true });
  if (acquisition) return [opened, acquisition];
  throw missingGradients(opened.path);
}

/**
 * Reads a diffusion scan with its gradients, turned into world axes. It finds them inside the image or
 * beside it, with the .json, and checks them before it reads the voxels.
 */
export async function readDwi(path: string, options: ReadDwiOptions = {}): Promise<Dwi> {
  return readOpenedDwi(...(await openDwi(path, options)), options);
}

/** Refuses a scan whose header or gradients `readDwi` would refuse, without reading its voxels. */
export async function checkDwi(path: string): Promise<void> {
  await openDwi(path, {});
}

/** The files whose table `readDwi` would use. None if it is inside the image. */
export async function gradientFilesOf(
  path: string,
  options: ReadDwiOptions = {},
): Promise<string[]> {
  const [, { files }] = await openDwi(path, options);
  return [files.bval, files.bvec, files.grad, files.scheme].filter((file) => file !== undefined);
}

export function sidecarFile(imagePath: string, sidecar: Sidecar): PendingFile {
  return textFile(`${stemOf(imagePath)}.json`, `${JSON.stringify(sidecar, null, 2)}\n`);
}

export function dwiFiles(dwi: Dwi, path: string, options: WriteVolumeOptions): PendingFile[] {
  checkInstance("dwi", dwi, Dwi);
  const sidecar = sidecarFor(dwi.sidecar, dwi.scheme, dwi.mrParameters);
  const files = volumeFiles(dwi, path, { ...options, fields: sidecar });
  const stem = stemOf(path);
  if (!MIF.ending.test(path))
    files.push(...fslGradientFiles(dwi.scheme, `${stem}.bval`, `${stem}.bvec`, dwi.affine));
  // The sidecar of a scan that this one replaces would be read as this one's.
  const replacesOne = entryExists(path) && entryExists(`${stem}.json`);
  if (replacesOne || Object.keys(sidecar).length > 0) files.push(sidecarFile(path, sidecar));
  return files;
}

/** Writes a scan with its gradients: inside a .mif, else as FSL's .bval and .bvec. Timings and sidecar go to a .json. */
export async function writeDwi(
  dwi: Dwi,
  path: string,
  options: WriteVolumeOptions = {},
): Promise<void> {
  await writeAtomically(...dwiFiles(dwi, path, options));
}
