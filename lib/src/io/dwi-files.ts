import { checkMeasurementCount, Dwi } from "../acquisition/dwi.js";
import type { AcquisitionScheme, SchemeOptions } from "../acquisition/scheme.js";
import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { warn, type TaskOptions } from "../core/task.js";
import { frameCountOf } from "../space/volume.js";
import { findBeside, writeAtomically } from "./files.js";
import { fslGradientFiles, readFslGradients, readMrtrixGradients } from "./gradients.js";
import { readJsonObject } from "./text.js";
import {
  readVolume,
  readVolumeHeader,
  stemOf,
  volumeFiles,
  type WriteVolumeOptions,
} from "./volume-files.js";
import type { VolumeHeader } from "./volume-header.js";

export interface ReadDwiOptions extends SchemeOptions, TaskOptions {
  /** FSL's b-value file. Default: the .bval beside the image. */
  bval?: string;
  /** FSL's direction file. Default: the .bvec beside the image. */
  bvec?: string;
  /** An MRtrix table, in place of the two. Default, if they are missing: the .b beside the image. */
  grad?: string;
}

type GradientFiles = { bval: string; bvec: string } | { grad: string };

export function findGradients(path: string, given: ReadDwiOptions): GradientFiles | undefined {
  if (given.grad !== undefined) {
    if (given.bval === undefined && given.bvec === undefined) return { grad: given.grad };
    throw new InputError("invalid-option", "Give either grad, or bval and bvec, but not both.");
  }
  const stem = stemOf(path);
  const bval = given.bval ?? findBeside(stem, [".bval", ".bvals"]);
  const bvec = given.bvec ?? findBeside(stem, [".bvec", ".bvecs"]);
  if (bval !== undefined && bvec !== undefined) return { bval, bvec };
  const grad = (given.bval ?? given.bvec) ? undefined : findBeside(stem, [".b"]);
  return grad === undefined ? undefined : { grad };
}

/** A sidecar is a convenience, so a bad one costs a warning and not the scan. */
async function sidecarEchoTime(path: string, options: TaskOptions): Promise<number | undefined> {
  const sidecar = findBeside(stemOf(path), [".json"]);
  if (!sidecar) return undefined;
  try {
    const { EchoTime: seconds } = await readJsonObject(sidecar);
    if (seconds === undefined || (typeof seconds === "number" && seconds > 0 && seconds < 2))
      return seconds;
    warn(
      `${sidecar} gives EchoTime ${JSON.stringify(seconds)}, which is not in seconds; it is left out.`,
      options,
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warn(`${error.message} It is left out.`, options);
  }
  return undefined;
}

export async function readSchemeFor(
  path: string,
  header: VolumeHeader,
  options: ReadDwiOptions,
): Promise<AcquisitionScheme> {
  const files = findGradients(path, options);
  if (!files) {
    const stem = stemOf(path);
    throw new InputError(
      "gradients-not-found",
      `${path} needs a gradient table, but neither both of ${stem}.bval and ${stem}.bvec, nor ` +
        `${stem}.b, were found. Name the files with bval and bvec, or with grad.`,
    );
  }
  const settings = {
    ...options,
    echoTime: options.echoTime ?? (await sidecarEchoTime(path, options)),
  };
  const scheme =
    "grad" in files
      ? await readMrtrixGradients(files.grad, settings)
      : await readFslGradients(files.bval, files.bvec, { ...settings, affine: header.affine });
  checkMeasurementCount(
    "grad" in files ? files.grad : files.bval,
    scheme.length,
    path,
    frameCountOf(header),
  );
  return scheme;
}

/**
 * Reads a diffusion scan with its gradients, turned into world axes. It finds the .bval, .bvec and
 * .json beside the image, and checks them before it reads the voxels.
 */
export async function readDwi(path: string, options: ReadDwiOptions = {}): Promise<Dwi> {
  const scheme = await readSchemeFor(path, await readVolumeHeader(path), options);
  return new Dwi(await readVolume(path, options), scheme);
}

/** Writes a scan with FSL's .bval and .bvec beside it. */
export async function writeDwi(
  dwi: Dwi,
  path: string,
  options: WriteVolumeOptions = {},
): Promise<void> {
  checkInstance("dwi", dwi, Dwi);
  const image = volumeFiles(dwi, path, options);
  const stem = stemOf(path);
  await writeAtomically(
    ...image,
    ...fslGradientFiles(dwi.scheme, `${stem}.bval`, `${stem}.bvec`, dwi.affine),
  );
}

/** Refuses a scan whose header or gradients `readDwi` would refuse, without reading its voxels. */
export async function checkDwi(path: string): Promise<void> {
  await readSchemeFor(path, await readVolumeHeader(path), {});
}
