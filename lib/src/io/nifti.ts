import { checkChoice, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { NumericArray } from "../core/memory.js";
import { startTask, type TaskOptions } from "../core/task.js";
import { convertVectorAxes } from "../space/fsl-vectors.js";
import { voxelCountOf } from "../space/grid.js";
import { frameCountOf, type Volume } from "../space/volume.js";
import { readBytes, take, type ByteReader } from "./byte-reader.js";
import { binaryFile, blocksOf } from "./byte-writer.js";
import { findBeside, type PendingFile } from "./files.js";
import {
  decodeNiftiHeader,
  encodeNiftiHeader,
  HEADER_BYTES,
  niftiVersionOf,
  type NiftiHeader,
} from "./nifti-header.js";
import { decodeMeaning, encodeMeaning } from "./nifti-meaning.js";
import {
  bytesPerElement,
  checkDeclaredSize,
  isColor,
  readVoxels,
  swapBytes,
  verifyChecksum,
} from "./voxel-data.js";

export interface NiftiWriteOptions {
  /** Default: 1, or 2 if a side exceeds 32,767 voxels. */
  niftiVersion?: 1 | 2;
  /** Default: "little". */
  byteOrder?: "little" | "big";
  /** The axes for vector and tensor volumes: the world's, as MRtrix (default), or FSL's. */
  vectorAxes?: "world" | "fsl";
}

const PAIR_ENDING = /\.(hdr|img)(\.gz)?$/i;
const MAX_NIFTI1_SIDE = 32767;
const MAX_EXTENSION_BYTES = 4 << 20;

function partnerOf(path: string, ending: ".hdr" | ".img"): string {
  const found = findBeside(path.replace(PAIR_ENDING, ""), [ending, `${ending}.gz`]);
  if (found) return found;
  throw new InputError(
    "file-not-found",
    `${path} is one half of a .hdr/.img pair, but there is no ${ending} file of the same name.`,
  );
}

function storedCount(header: NiftiHeader): number {
  return voxelCountOf(header) * (isColor(header.storedType) ? 1 : frameCountOf(header));
}

function headerPathOf(path: string): string {
  return /\.img(\.gz)?$/i.test(path) ? partnerOf(path, ".hdr") : path;
}

function dataPathOf(path: string, { isPair }: NiftiHeader): string {
  return isPair && !/\.img(\.gz)?$/i.test(path) ? partnerOf(path, ".img") : path;
}

async function parseHeader(reader: ByteReader): Promise<NiftiHeader> {
  const start = await take(reader, HEADER_BYTES[1]);
  const version = niftiVersionOf(start);
  if (!version) {
    const what = start.length === 0 ? "is empty" : "does not start with a NIfTI header";
    throw new InputError("unknown-format", `${reader.path} ${what}.`);
  }
  const rest = await take(reader, HEADER_BYTES[version] - HEADER_BYTES[1]);
  const header = decodeNiftiHeader(new Uint8Array([...start, ...rest]), version, reader.path);
  const room = header.isPair ? Infinity : header.dataOffset - HEADER_BYTES[version];
  const extensions = await take(reader, Math.min(room, MAX_EXTENSION_BYTES));
  const meaning = decodeMeaning(extensions, header.littleEndian, frameCountOf(header));
  return { ...header, ...meaning, kind: meaning.kind ?? header.kind };
}

export function readNiftiHeader(path: string): Promise<NiftiHeader> {
  return readBytes(headerPathOf(path), "start", parseHeader);
}

export function readNiftiData(
  path: string,
  header: NiftiHeader,
  label: string,
  options: TaskOptions,
): Promise<NumericArray> {
  return readBytes(dataPathOf(path, header), "whole", async (reader) => {
    const count = storedCount(header);
    checkDeclaredSize(
      reader,
      count,
      header.dataOffset + count * bytesPerElement(header.storedType),
    );
    await reader.skip(header.dataOffset);
    const data = await readVoxels(reader, header, count, startTask(label, count, options));
    await verifyChecksum(reader);
    return data;
  });
}

/** The paths that writing to `path` creates: itself, or the header and the image of a pair. */
export function niftiPaths(path: string): string[] {
  const [, ending, gz = ""] = PAIR_ENDING.exec(path) ?? [];
  if (!ending) return [path];
  const cased = (name: string): string =>
    ending === ending.toUpperCase() ? name.toUpperCase() : name;
  return ["hdr", "img"].map((name) => path.replace(PAIR_ENDING, `.${cased(name)}${gz}`));
}

export function niftiFiles(
  volume: Volume,
  path: string,
  label: string,
  options: NiftiWriteOptions & TaskOptions,
): PendingFile[] {
  const longestSide = Math.max(...volume.shape);
  const { niftiVersion: version = longestSide > MAX_NIFTI1_SIDE ? 2 : 1 } = options;
  checkNumber("niftiVersion", version, { min: 1, max: 2, integer: true });
  if (volume.shape.length > 7 || (version === 1 && longestSide > MAX_NIFTI1_SIDE)) {
    throw new InputError(
      "too-large",
      `NIfTI-${version} cannot hold the shape ${volume.shape.join("×")}. It has 7 dimensions at ` +
        `most, and sides over ${MAX_NIFTI1_SIDE} need niftiVersion 2.`,
    );
  }
  const vectorAxes = checkChoice("vectorAxes", options.vectorAxes ?? "world", ["world", "fsl"]);
  const littleEndian =
    checkChoice("byteOrder", options.byteOrder ?? "little", ["little", "big"]) === "little";
  const { data } = vectorAxes === "fsl" ? convertVectorAxes(volume, "fsl") : volume;
  const [headerPath, imagePath] = niftiPaths(path);
  const isPair = imagePath !== undefined;
  const extension = encodeMeaning({ ...volume, vectorAxes }, littleEndian);
  const headerSize = HEADER_BYTES[version] + extension.length;
  const dataOffset = isPair ? 0 : headerSize;
  const header = [
    encodeNiftiHeader(volume, { version, littleEndian, isPair, dataOffset }),
    extension,
  ];
  function* image(): Generator<Uint8Array> {
    if (!isPair) yield* header;
    for (const block of blocksOf(data)) {
      yield littleEndian ? block : swapBytes(block.slice(), data.BYTES_PER_ELEMENT);
    }
  }
  const task = startTask(label, dataOffset + data.byteLength, options);
  const imageFile = binaryFile(imagePath ?? path, image(), task);
  return isPair
    ? [imageFile, binaryFile(headerPath, header, { ...task, report() {} })]
    : [imageFile];
}
