import { existsSync } from "node:fs";
import { checkMeasurementCount, Dwi, withoutAxisFields } from "../../acquisition/dwi.js";
import {
  MISSING_DIRECTION_CHOICES,
  type MissingDirections,
} from "../../acquisition/missing-directions.js";
import type { AcquisitionScheme, SchemeOptions } from "../../acquisition/scheme.js";
import { checkChoice, checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { frameCountOf, type MrParameters } from "../../space/volume.js";
import { findBeside, textFile, writeAtomically, type PendingFile } from "../bytes/files.js";
import {
  fslGradientFiles,
  readBValues,
  readFslGradients,
  readMrtrixGradients,
} from "../tables/gradients.js";
import { MIF } from "./mif.js";
import {
  mrParametersIn,
  readSidecarLeniently,
  sidecarFor,
  timingsIn,
  type Sidecar,
} from "./sidecar.js";
import { openVolume, readOpened, stemOf, volumeFiles } from "./volume-files.js";
import type { OpenVolume, ReadVolumeOptions, WriteVolumeOptions } from "./volume-header.js";
import { selectedGrid } from "./voxel-data.js";

export interface ReadDwiOptions
  extends SchemeOptions, Omit<ReadVolumeOptions, "kind" | "vectorAxes"> {
  /** FSL's b-value file. Default: the .bval beside the image. */
  bval?: string;
  /** FSL's direction file. Default: the .bvec beside the image. */
  bvec?: string;
  /** An MRtrix table, in place of the two. */
  grad?: string;
  /** A Camino scheme file, in place of the two. */
  scheme?: string;
  /** Weighted volumes without a direction are kept (default), left out with "drop", or given b = 0 with "b0". */
  missingDirections?: MissingDirections;
}

type Opened = OpenVolume & { path: string };

interface GradientSource {
  name: string;
  read(options: SchemeOptions): Promise<AcquisitionScheme> | AcquisitionScheme;
}

/** Files that are named come first, then gradients inside the image, then files beside it. */
function findGradients(
  { path, header, scheme: embedded }: Opened,
  given: ReadDwiOptions,
): GradientSource | undefined {
  const named = [given.bval ?? given.bvec, given.grad, given.scheme].filter(
    (file) => file !== undefined,
  );
  if (named.length > 1)
    throw new InputError("invalid-option", "Give one of grad, scheme, or bval and bvec.");
  if (named.length === 0 && embedded)
    return { name: `The gradient table in ${path}`, read: embedded };
  const { affine } = header;
  const beside = (...endings: string[]): string | undefined => findBeside(stemOf(path), endings);
  if (given.grad === undefined && given.scheme === undefined) {
    const [bval, bvec] = [
      given.bval ?? beside(".bval", ".bvals"),
      given.bvec ?? beside(".bvec", ".bvecs"),
    ];
    if (bval !== undefined && bvec !== undefined)
      return {
        name: bval,
        read: (options) => readFslGradients(bval, bvec, { ...options, affine }),
      };
    if (bval !== undefined && (named.length > 0 || !beside(".b", ".scheme")))
      return { name: bval, read: (options) => readBValues(bval, options) };
    if (named.length > 0) throw missingGradients(path);
  }
  const grad = named.length > 0 ? given.grad : beside(".b");
  if (grad !== undefined)
    return { name: grad, read: (options) => readMrtrixGradients(grad, options) };
  const scheme = given.scheme ?? beside(".scheme");
  if (scheme === undefined) return undefined;
  return {
    name: scheme,
    read: async (options) =>
      (await import("../tables/scheme-files.js")).readCaminoScheme(scheme, { ...options, affine }),
  };
}

function missingGradients(path: string): InputError {
  const stem = stemOf(path);
  return new InputError(
    "gradients-not-found",
    `${path} needs a gradient table, but has none inside, and neither both of ${stem}.bval and ` +
      `${stem}.bvec, nor a .b or a .scheme, beside it. Name the files with bval and bvec, grad or scheme.`,
  );
}

interface Acquisition {
  /** Of the frames to read. */
  scheme: AcquisitionScheme;
  /** Undefined if all are read. */
  frames: readonly number[] | undefined;
  sidecar: Sidecar;
  mrParameters: MrParameters;
}

/** Undefined for an image without gradients. */
export async function readAcquisition(
  opened: Opened,
  options: ReadDwiOptions,
): Promise<Acquisition | undefined> {
  const source = findGradients(opened, options);
  if (!source) return undefined;
  const sidecar = await readSidecarLeniently(opened.path, options);
  const mrParameters = mrParametersIn(sidecar, opened.path, options);
  const { pulseDuration, pulseSeparation, echoTime = mrParameters.echoTime } = timingsIn(sidecar);
  const scheme = await source.read({
    ...options,
    pulseDuration: options.pulseDuration ?? pulseDuration,
    pulseSeparation: options.pulseSeparation ?? pulseSeparation,
    echoTime: options.echoTime ?? echoTime,
  });
  checkMeasurementCount(source.name, scheme.length, opened.path, frameCountOf(opened.header));
  return { ...chooseFrames(opened, scheme, options), sidecar, mrParameters };
}

function chooseFrames(
  { header }: Opened,
  whole: AcquisitionScheme,
  options: ReadDwiOptions,
): Pick<Acquisition, "scheme" | "frames"> {
  const { missingDirections = "keep" } = options;
  checkChoice("missingDirections", missingDirections, MISSING_DIRECTION_CHOICES);
  const scheme = missingDirections === "b0" ? whole.withUndirectedAsB0() : whole;
  let { frames } = options;
  // This refuses frames that the image lacks, by the option's name.
  selectedGrid(header, options);
  if (missingDirections === "drop" && scheme.undirected.length > 0)
    frames = (frames ?? [...scheme.bValues.keys()]).filter((i) => !scheme.undirected.includes(i));
  return { scheme: frames ? scheme.select(frames) : scheme, frames };
}

export async function readOpenedDwi(
  opened: Opened,
  { scheme, frames, sidecar, mrParameters }: Acquisition,
  options: ReadDwiOptions,
): Promise<Dwi> {
  const volume = await readOpened(opened, { ...options, frames, kind: "scalar" });
  const known = { ...volume.mrParameters, ...mrParameters };
  const described = volume.with({
    mrParameters: Object.keys(known).length > 0 ? known : undefined,
  });
  return new Dwi(described, scheme, {
    sidecar: options.slices ? withoutAxisFields(sidecar) : sidecar,
  });
}

async function openDwi(path: string, options: ReadDwiOptions): Promise<[Opened, Acquisition]> {
  const opened = await openVolume(path, options);
  const acquisition = await readAcquisition(opened, options);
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

export function dwiFiles(dwi: Dwi, path: string, options: WriteVolumeOptions): PendingFile[] {
  checkInstance("dwi", dwi, Dwi);
  const files = volumeFiles(dwi, path, options);
  const stem = stemOf(path);
  if (!MIF.ending.test(path))
    files.push(...fslGradientFiles(dwi.scheme, `${stem}.bval`, `${stem}.bvec`, dwi.affine));
  const sidecar = sidecarFor(dwi.sidecar, dwi.scheme, dwi.mrParameters);
  // The sidecar of a scan that this one replaces would be read as this one's.
  const replacesOne = existsSync(path) && existsSync(`${stem}.json`);
  if (replacesOne || Object.keys(sidecar).length > 0)
    files.push(textFile(`${stem}.json`, `${JSON.stringify(sidecar, null, 2)}\n`));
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
