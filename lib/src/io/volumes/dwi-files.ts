import { unlessLinear } from "../../acquisition/b-tensors.js";
import { Dwi } from "../../acquisition/dwi.js";
import { chooseMeasurements } from "../../acquisition/missing-directions.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { selectFrameFields, withoutAxisFields } from "../../acquisition/sidecar-fields.js";
import { compact } from "../../acquisition/stored-encoding.js";
import { checkInstance } from "../../core/checks.js";
import type { OptionsOf } from "../../core/options/option.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { frameCountOf, type MrParameters } from "../../space/volume.js";
import { checkOptions } from "../bytes/check-options.js";
import { textFile, type PendingFile } from "../bytes/files.js";
import { readingAll, type Inputs } from "../bytes/inputs.js";
import { entryExists } from "../bytes/links.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import type { Input } from "../bytes/store.js";
import { filesBeside } from "../gradients/files-beside.js";
import { gatherEncoding } from "../gradients/gather-encoding.js";
import { fslGradientFiles } from "../gradients/gradients.js";
import { placesOf, SHAPE_KEY, warnOfTimingFiles } from "./encoding-sources.js";
import { chooseGradients, fitsImage } from "./gradient-choice.js";
import {
  findGradients,
  GRADIENT_FILE_NAMES,
  missingGradients,
  type GradientFiles,
  type NamedGradients,
} from "./gradient-sources.js";
import { MIF } from "./mif.js";
import { mergeMrParameters, mrParametersIn } from "./mr-fields.js";
import { readFields, schemeFieldsIn, sidecarFor, type Sidecar } from "./sidecar.js";
import { READ_DWI_OPTIONS, WRITE_VOLUME_OPTIONS } from "./volume-file-options.js";
import { openVolume, readOpened, stemOf, volumeFiles, volumesAmong } from "./volume-files.js";
import type { Opened, WriteVolumeOptions } from "./volume-header.js";
import { selectedGrid } from "./voxel-data.js";

/** The options of `readDwi`. */
export interface ReadDwiOptions extends OptionsOf<typeof READ_DWI_OPTIONS>, TaskOptions {}

interface Acquisition {
  /** It has the measurements of the frames to read. */
  scheme: AcquisitionScheme;
  /** The frames to read, or undefined for all. */
  frames: readonly number[] | undefined;
  files: GradientFiles;
  sidecar: Sidecar;
  mrParameters: MrParameters;
}

interface GradientNeed {
  required?: boolean;
  /** It takes the place of the options' gradient files, which must otherwise be paths. */
  named?: NamedGradients;
}

/** Finds and checks an image's gradients and sidecar. The result is undefined if it has no gradients. */
export async function readAcquisition(
  opened: Opened,
  options: ReadDwiOptions,
  { required = false, named = options as NamedGradients }: GradientNeed = {},
): Promise<Acquisition | undefined> {
  const { path, header } = opened;
  // What there is to say of the sidecar is of no interest if the image proves to be no scan.
  const warnings: string[] = [];
  const held = { onWarning: (text: string) => warnings.push(text) };
  const sidecar = await readFields(opened, held);
  const sources = findGradients(opened, named, sidecar);
  const mrParameters = mrParametersIn(sidecar, `The sidecar of ${path}`, held);
  const stored = schemeFieldsIn(sidecar, frameCountOf(header), path, held);
  // A Bruker scan's own gradients come with their echo times, which may vary.
  const inHeader =
    header.format === "Bruker" && opened.scheme ? undefined : header.mrParameters?.echoTime;
  if (sources.length === 0) return undefined;
  const [table] = sources;
  // The shapes beside a table of the folder may be another image's, as the table may.
  const isOwn = required || !table.isTentative || (await fitsImage(table, opened, options));
  const places = placesOf(opened, isOwn ? table.input : undefined, sidecar, stored.encoding);
  const { options: given, finish } = await gatherEncoding(options, places);
  const settings = {
    ...given,
    extraColumns: stored.extraColumns,
    pulseDuration: given.pulseDuration ?? stored.pulseDuration,
    pulseSeparation: given.pulseSeparation ?? stored.pulseSeparation,
    echoTime: given.echoTime ?? stored.echoTime ?? mrParameters.echoTime ?? inHeader,
  };
  const gradients = await chooseGradients(sources, opened, settings, { required });
  if (!gradients) return undefined;
  for (const text of warnings) warn(text, options);
  // This refuses frames that the image lacks, by the option's name.
  selectedGrid(header, options);
  const whole = finish(gradients.scheme);
  warnOfTimingFiles(opened, whole, options);
  return {
    ...chooseMeasurements(whole, options),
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

async function openDwi(
  file: string | Input,
  options: ReadDwiOptions,
  named?: NamedGradients,
): Promise<[Opened, Acquisition]> {
  const opened = await openVolume(file, options);
  const acquisition = await readAcquisition(opened, options, { required: true, named });
  if (acquisition) return [opened, acquisition];
  throw missingGradients(opened);
}

function namedGradients(options: ReadDwiOptions, inputs: Inputs): NamedGradients {
  const named: NamedGradients = {};
  for (const role of GRADIENT_FILE_NAMES) {
    const source = options[role];
    named[role] =
      source === undefined || typeof source === "string" ? source : inputs.of(source, { role });
  }
  return named;
}

/**
 * Reads a diffusion scan with its gradients, turned into world axes. It finds them inside the image or
 * beside it, with the .json and any .bdelta, and checks them before it reads the voxels. The scan and each gradient file
 * may be a path, bytes, a Blob or a stream; or pass them all as one set of files.
 *
 * @example
 * ```ts
 * await ax.writeDwi(dwi, "scan.nii.gz");
 * const firstFrames = await ax.readDwi("scan.nii.gz", { frames: [0, 1, 2, 3, 4, 5, 6, 7] });
 *
 * // Files such as those dropped on a page: scan.nii.gz, scan.bval and scan.bvec.
 * const files: File[] = [];
 * await ax.writeDwi(dwi, { name: "scan.nii.gz", to: files });
 * const again = await ax.readDwi(files);
 * ```
 */
export async function readDwi(source: Source, options: ReadDwiOptions = {}): Promise<Dwi> {
  const checked = checkOptions("readDwi", READ_DWI_OPTIONS, options);
  return readingAll(checked, async (inputs) => {
    const image = inputs.of(source, { candidates: volumesAmong });
    const named = namedGradients(checked, inputs);
    return readOpenedDwi(...(await openDwi(image, checked, named)), checked);
  });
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
  // A waveform has thousands of numbers, which would each take a line.
  const text = JSON.stringify(sidecar, null, 2).replace(
    /(?<="gradient": )\[[-+\de.,\s]*\]/g,
    (list) => list.replace(/\s/g, ""),
  );
  return textFile(`${stemOf(imagePath)}.json`, `${text}\n`);
}

/** `isThere` tells whether the destination has a file already. */
export function dwiFiles(
  dwi: Dwi,
  path: string,
  options: WriteVolumeOptions,
  isThere: (path: string) => boolean = entryExists,
): PendingFile[] {
  checkInstance("dwi", dwi, Dwi);
  const sidecar = sidecarFor(dwi.sidecar, dwi.scheme, dwi.mrParameters);
  const shapes = unlessLinear(dwi.scheme.bDelta) && { [SHAPE_KEY]: compact(dwi.scheme.bDelta) };
  const files = volumeFiles(dwi, path, { ...options, fields: { ...sidecar, ...shapes } });
  const stem = stemOf(path);
  if (!MIF.ending.test(path))
    files.push(...fslGradientFiles(dwi.scheme, `${stem}.bval`, `${stem}.bvec`, dwi.affine));
  const beside = [
    ...filesBeside(dwi.scheme, `${stem}.`, isThere, true),
    ...filesBeside(dwi.scheme, `${stem}_`, isThere, true).filter((file) => isThere(file.path)),
  ];
  files.push(...beside);
  // The sidecar of a scan that this one replaces would be read as this one's.
  const replacesOne =
    [path, ...beside.map((file) => file.path)].some(isThere) && isThere(`${stem}.json`);
  if (replacesOne || Object.keys(sidecar).length > 0) files.push(sidecarFile(path, sidecar));
  return files;
}

/** Writes a scan with its gradients: inside a .mif, else as FSL's .bval and .bvec. Shapes go to a .bdelta, and the sidecar with timings, columns and waveforms to a .json. */
export async function writeDwi(
  dwi: Dwi,
  destination: Destination,
  options: WriteVolumeOptions = {},
): Promise<void> {
  const checked = checkOptions("writeDwi", WRITE_VOLUME_OPTIONS, options);
  await writeTo(destination, checked, (path, { has }) => dwiFiles(dwi, path, checked, has));
}
