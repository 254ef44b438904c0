import { decodeUtf8, encodeUtf8, viewOf } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { warn } from "../../core/task.js";
import { valueOf } from "../../space/option-names.js";
import { frameCountOf, type Volume } from "../../space/volume.js";
import { readBytes, take, verifyChecksum, type ByteReader } from "../bytes/byte-reader.js";
import { binaryFile } from "../bytes/byte-writer.js";
import type { PendingFile } from "../bytes/files.js";
import { findBeside, type Input } from "../bytes/store.js";
import {
  decodeNiftiHeader,
  encodeNiftiHeader,
  fitsNifti1,
  HEADER_BYTES,
  niftiVersionOf,
  type NiftiHeader,
} from "./nifti-header.js";
import { packedColors } from "./nifti-intent.js";
import {
  decodeMeaning,
  encodeMeaning,
  MAX_MEANING_BYTES,
  type StoredMeaning,
} from "./stored-meaning.js";
import { WRITE_VOLUME_OPTIONS } from "./volume-file-options.js";
import type {
  OpenVolume,
  ReadVolumeOptions,
  VolumeFormat,
  WriteVolumeOptions,
} from "./volume-header.js";
import { imageFile, readImage, storeAs } from "./voxel-data.js";

const PAIR_ENDING = /\.(hdr|img)(\.gz)?$/i;
const COMMENT_CODE = 6;

/** Finds the other half of a pair. Of a plain and a gzipped one, it takes the one that is stored as `path` is. */
function partnerOf(
  { path, store }: Input,
  ending: ".hdr" | ".img",
  options: ReadVolumeOptions,
): Input {
  const endings = /\.gz$/i.test(path) ? [`${ending}.gz`, ending] : [ending, `${ending}.gz`];
  const stem = path.replace(PAIR_ENDING, "");
  const [found, other] = endings.flatMap((each) => findBeside(stem, [each], store) ?? []);
  if (other)
    warn(
      `Both ${found} and ${other} could go with ${path}. The first is used; move it away to use the other.`,
      options,
    );
  if (found) return { path: found, store };
  throw new InputError(
    "file-not-found",
    `${path} is one half of a .hdr/.img pair, but there is no ${ending} file of the same name.`,
  );
}

/** The four flag bytes that follow the header, and a comment extension. */
function encodeExtension(text: string, littleEndian: boolean): Uint8Array {
  const content = encodeUtf8(text);
  const size = Math.ceil((8 + content.length) / 16) * 16;
  const bytes = new Uint8Array(4 + size);
  const view = viewOf(bytes);
  bytes[0] = 1;
  view.setInt32(4, size, littleEndian);
  view.setInt32(8, COMMENT_CODE, littleEndian);
  bytes.set(content, 12);
  return bytes;
}

/** Looks in the bytes between the header and the data. Anything unknown or malformed is passed over. */
function meaningIn(bytes: Uint8Array, header: NiftiHeader): StoredMeaning | undefined {
  const integerAt = (at: number): number => viewOf(bytes).getInt32(at, header.littleEndian);
  for (let at = 4; bytes[0] && at + 8 <= bytes.length; at += integerAt(at)) {
    const end = at + integerAt(at);
    if (end < at + 16 || end > bytes.length) break;
    const meaning =
      integerAt(at + 4) === COMMENT_CODE &&
      decodeMeaning(decodeUtf8(bytes.subarray(at + 8, end)), frameCountOf(header));
    if (meaning) return meaning;
  }
  return undefined;
}

async function parseHeader(reader: ByteReader, options: ReadVolumeOptions): Promise<NiftiHeader> {
  const start = await take(reader, HEADER_BYTES[1]);
  const version = niftiVersionOf(start);
  if (!version) {
    const what = start.length === 0 ? "is empty" : "does not start with a NIfTI header";
    throw new InputError("unknown-format", `${reader.path} ${what}.`);
  }
  const rest = await take(reader, HEADER_BYTES[version] - HEADER_BYTES[1]);
  const header = decodeNiftiHeader(
    new Uint8Array([...start, ...rest]),
    version,
    reader.path,
    options,
  );
  const room = header.isPair ? Infinity : header.dataOffset - HEADER_BYTES[version];
  const meaning = meaningIn(await take(reader, Math.min(room, MAX_MEANING_BYTES)), header);
  if (header.kind === "scalar" || meaning?.kind === header.kind) return { ...header, ...meaning };
  // Other programs copy the record into images whose intent they set, so the intent comes first.
  const { kind, vectorAxes } = header;
  return { ...header, ...meaning, kind, vectorAxes, areAxesAssumed: true };
}

async function open(input: Input, opening: ReadVolumeOptions): Promise<OpenVolume> {
  const isImage = /\.img(\.gz)?$/i.test(input.path);
  const { dataOffset, isPair, ...header } = await readBytes(
    isImage ? partnerOf(input, ".hdr", opening) : input,
    { startOnly: true },
    (reader) => parseHeader(reader, opening),
  );
  return {
    header,
    read(options) {
      const image = isPair && !isImage ? partnerOf(input, ".img", options) : input;
      const neverCompressed = /\.img$/i.test(image.path);
      return readBytes(image, { neverCompressed, isLastPass: true }, async (reader) => {
        const data = await readImage(reader, header, dataOffset, options);
        await verifyChecksum(reader);
        return { data };
      });
    },
  };
}

/** The paths that writing to `path` creates: itself, or the header and the image of a pair. */
export function pathsWritten(path: string): string[] {
  const [, ending, gz = ""] = PAIR_ENDING.exec(path) ?? [];
  if (!ending) return [path];
  const cased = (name: string): string =>
    ending === ending.toUpperCase() ? name.toUpperCase() : name;
  return ["hdr", "img"].map((name) => path.replace(PAIR_ENDING, `.${cased(name)}${gz}`));
}

function files(volume: Volume, path: string, options: WriteVolumeOptions): PendingFile[] {
  const version = options.niftiVersion ?? (fitsNifti1(volume.shape) ? 1 : 2);
  WRITE_VOLUME_OPTIONS.niftiVersion.check("niftiVersion", version);
  if (volume.shape.length > 7 || (version === 1 && !fitsNifti1(volume.shape))) {
    throw new InputError(
      "too-large",
      `NIfTI-${version} cannot hold the shape ${volume.shape.join("×")}. It has 7 dimensions at most, and sides over 32,767 need niftiVersion 2.`,
    );
  }
  const littleEndian = valueOf(WRITE_VOLUME_OPTIONS, "byteOrder", options) === "little";
  const colors = options.dataType ? undefined : packedColors(volume);
  const stored = colors
    ? { data: colors, slope: 1, intercept: 0, isPacked: true }
    : storeAs(volume, options.dataType);
  // Axes that were only assumed on reading must not be recorded as known. The intent still gives the kind.
  const meaning = volume.intent?.areAxesAssumed ? { ...volume, kind: undefined } : volume;
  const [headerPath, imagePath] = pathsWritten(path);
  const isPair = imagePath !== undefined;
  const extension = encodeExtension(encodeMeaning(meaning, options.vectorAxes), littleEndian);
  const dataOffset = isPair ? 0 : HEADER_BYTES[version] + extension.length;
  const header = [
    encodeNiftiHeader(volume, stored, { version, littleEndian, isPair, dataOffset }),
    extension,
  ];
  const image = imageFile(
    imagePath ?? path,
    { header: isPair ? [] : header, data: stored.data, littleEndian },
    options,
  );
  return isPair ? [image, binaryFile(headerPath, header)] : [image];
}

export const NIFTI: VolumeFormat = {
  ending: /\.(nii|hdr|img)(\.gz)?$/i,
  hasSignature: (start) => niftiVersionOf(start) !== undefined,
  open,
  files,
};
