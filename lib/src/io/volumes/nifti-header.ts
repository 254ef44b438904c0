// Field positions and codes are those of nifti1.h and nifti2.h.
import { NIFTI1, NIFTI2 } from "nifti-reader-js";
import { decodeUtf8, encodeLatin1 } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { dataTypeOf } from "../../core/memory.js";
import { captionOf, type Volume } from "../../space/volume.js";
import { product } from "../../math/arrays.js";
import { isColor, type StoredType } from "../bytes/elements.js";
import { corrupt, truncated } from "../bytes/files.js";
import { niftiFieldsOf } from "./nifti-fields.js";
import { decodeGeometry, encodeGeometry } from "./nifti-geometry.js";
import { decodeIntent, intentOf } from "./nifti-intent.js";
import type { ReadVolumeOptions, VolumeHeader } from "./volume-header.js";
import type { StoredValues } from "./voxel-data.js";

export type NiftiVersion = 1 | 2;

export const HEADER_BYTES = { 1: 348, 2: 540 } as const;

const TYPE_CODES: Partial<Record<StoredType, number>> = {
  uint8: 2,
  int16: 4,
  int32: 8,
  float32: 16,
  float64: 64,
  rgb24: 128,
  int8: 256,
  uint16: 512,
  uint32: 768,
  int64: 1024,
  uint64: 1280,
  rgba32: 2304,
};
const COMPLEX_CODES = [32, 1792, 2048];
const MAX_SIDE = 32767;
/** FreeSurfer keeps a surface's vertices in NIfTI-1 by folding its finest sphere, or else by putting the count in glmin. */
const ICOSAHEDRON = { vertices: 163842, folded: [27307, 1, 6] };
const GLMIN_AT = 144;
const MILLIMETRES = 2;
const SECONDS = 8;
/** The units of time, by their codes in bits 3 to 5 of xyzt_units. */
const SECONDS_PER_UNIT: Record<number, number> = { 8: 1, 16: 1e-3, 24: 1e-6 };

export interface NiftiHeader extends VolumeHeader {
  /** The byte at which the data starts, in the .nii or the .img. */
  dataOffset: number;
  isPair: boolean;
}

/** Tells the version from the first four bytes, which hold the header's size in either byte order. */
export function niftiVersionOf(start: Uint8Array): NiftiVersion | undefined {
  if (start.length < 4) return undefined;
  const view = new DataView(start.buffer, start.byteOffset);
  const sizes = [view.getInt32(0, true), view.getInt32(0, false)];
  return ([1, 2] as const).find((version) => sizes.includes(HEADER_BYTES[version]));
}

export function decodeNiftiHeader(
  bytes: Uint8Array,
  version: NiftiVersion,
  path: string,
  options: Pick<ReadVolumeOptions, "geometry"> = {},
): NiftiHeader {
  if (bytes.length < HEADER_BYTES[version]) {
    throw truncated(path, `it ends after ${bytes.length} bytes, within its header`);
  }
  const view = new DataView(bytes.slice(0, HEADER_BYTES[version]).buffer);
  const fields = version === 1 ? new NIFTI1() : new NIFTI2();
  fields.readHeader(view.buffer);
  const { littleEndian } = fields;
  if (version === 2) {
    // nifti-reader-js misreads big-endian 64-bit integers.
    fields.dims = fields.dims.map((_, i) => Number(view.getBigInt64(16 + 8 * i, littleEndian)));
    fields.vox_offset = Number(view.getBigInt64(168, littleEndian));
  }
  if (version === 1) unfoldSurface(fields.dims, view.getInt32(GLMIN_AT, littleEndian));
  const isNifti = /^n[+i][12]/.test(fields.magic);
  const isPair = !fields.magic.startsWith("n+");
  const storedType = storedTypeOf(fields.datatypeCode, path);
  const shape = shapeOf(fields.dims, storedType, path);
  if (!Number.isSafeInteger(fields.vox_offset) || fields.vox_offset < 0) {
    throw corrupt(path, `its data offset is ${fields.vox_offset}`);
  }
  const isScaled =
    Number.isFinite(fields.scl_slope) && fields.scl_slope !== 0 && !isColor(storedType);
  const frameTime =
    isNifti && fields.dims[0] > 3
      ? fields.pixDims[4] * SECONDS_PER_UNIT[fields.xyzt_units & 56]
      : 0;
  const niftiFields = isNifti ? niftiFieldsOf(view, version, littleEndian) : undefined;
  return {
    format: isNifti ? `NIfTI-${version}` : "Analyze",
    shape,
    ...decodeGeometry(fields, view, { shape, path, isNifti }, options),
    ...decodeIntent(niftiFields, product(shape.slice(3)), isColor(storedType)),
    storedType,
    littleEndian,
    slope: isScaled ? fields.scl_slope : 1,
    intercept: isScaled && Number.isFinite(fields.scl_inter) ? fields.scl_inter : 0,
    mrParameters:
      frameTime > 0 && frameTime < Infinity
        ? { repetitionTime: Number(frameTime.toPrecision(7)) }
        : undefined,
    description: decodeUtf8(encodeLatin1(fields.description)),
    niftiFields,
    // Some writers leave the offset of a single file at 0.
    dataOffset: isPair ? fields.vox_offset : Math.max(fields.vox_offset, HEADER_BYTES[version] + 4),
    isPair,
  };
}

function unfoldSurface(dims: number[], glmin: number): void {
  const sides = dims.slice(1, 4).join();
  if (sides === "-1,1,1") dims[1] = glmin;
  if (sides === ICOSAHEDRON.folded.join()) dims.splice(1, 3, ICOSAHEDRON.vertices, 1, 1);
}

function foldSurface(shape: readonly number[]): readonly number[] {
  if (shape[0] <= MAX_SIDE || shape[1] * shape[2] > 1) return shape;
  return [
    ...(shape[0] === ICOSAHEDRON.vertices ? ICOSAHEDRON.folded : [-1, 1, 1]),
    ...shape.slice(3),
  ];
}

export function fitsNifti1(shape: readonly number[]): boolean {
  const looksFolded = shape.slice(0, 3).join() === ICOSAHEDRON.folded.join();
  return !looksFolded && shape[0] < 2 ** 31 && Math.max(...foldSurface(shape)) <= MAX_SIDE;
}

function storedTypeOf(code: number, path: string): StoredType {
  const type = (Object.keys(TYPE_CODES) as StoredType[]).find((name) => TYPE_CODES[name] === code);
  if (type) return type;
  const what = COMPLEX_CODES.includes(code)
    ? "complex numbers. Save their magnitude first"
    : `values of NIfTI type ${code}, which cannot be read. Save it as float32`;
  throw new InputError("unsupported-data-type", `${path} holds ${what}.`);
}

function shapeOf([rank, ...sides]: number[], storedType: StoredType, path: string): number[] {
  const shape = sides.slice(0, rank);
  if (rank < 1 || rank > 7 || shape.some((side) => side < 1)) {
    throw corrupt(path, `its dimensions are ${[rank, ...sides].join(" ")}`);
  }
  while (shape.length < 3) shape.push(1);
  if (!isColor(storedType)) return shape;
  if (shape.slice(3).every((side) => side === 1)) return [...shape.slice(0, 3), 3];
  throw new InputError(
    "unsupported-data-type",
    `${path} holds a series of RGB images; one is the most.`,
  );
}

/** The header alone, without the extension flags that follow it. */
export function encodeNiftiHeader(
  volume: Volume,
  { data, slope, intercept, isPacked }: StoredValues,
  layout: { version: NiftiVersion; littleEndian: boolean; isPair: boolean; dataOffset: number },
): Uint8Array {
  const { version, isPair } = layout;
  const repetitionTime = volume.mrParameters?.repetitionTime;
  const sides = isPacked ? volume.shape.slice(0, 3) : volume.shape;
  const shape = version === 1 ? foldSurface(sides) : sides;
  const intent = intentOf(volume);
  const { quaternion, voxelSize, qfac, offset, sformCode, qformCode } = encodeGeometry(volume);
  const fields = version === 1 ? new NIFTI1() : new NIFTI2();
  fields.littleEndian = layout.littleEndian;
  fields.magic = `n${isPair ? "i" : "+"}${version}\0${version === 2 ? "\r\n\x1a\n" : ""}`;
  fields.dims = [shape.length, ...shape, 1, 1, 1, 1].slice(0, 8);
  fields.pixDims = [qfac, ...voxelSize, repetitionTime || 1, 1, 1, 1];
  fields.datatypeCode = TYPE_CODES[isPacked ? "rgb24" : dataTypeOf(data)] as number;
  fields.numBitsPerVoxel = isPacked ? 24 : 8 * data.BYTES_PER_ELEMENT;
  fields.vox_offset = layout.dataOffset;
  fields.scl_slope = slope;
  fields.scl_inter = intercept;
  fields.xyzt_units = MILLIMETRES | (repetitionTime ? SECONDS : 0);
  fields.intent_code = intent.code;
  fields.intent_name = toAscii(intent.name).slice(0, 15);
  [fields.intent_p1, fields.intent_p2, fields.intent_p3] = intent.parameters;
  fields.description = toAscii(captionOf(volume)).slice(0, 79);
  fields.qform_code = qformCode;
  fields.sform_code = sformCode;
  [fields.quatern_b, fields.quatern_c, fields.quatern_d] = quaternion;
  [fields.qoffset_x, fields.qoffset_y, fields.qoffset_z] = offset;
  fields.affine = volume.affine.map((row) => [...row]);
  const view = new DataView(fields.toArrayBuffer());
  if (shape[0] === -1) view.setInt32(GLMIN_AT, volume.shape[0], layout.littleEndian);
  return new Uint8Array(view.buffer, 0, HEADER_BYTES[version]);
}

function toAscii(text: string): string {
  return text
    .replaceAll("²", "^2")
    .replaceAll("µ", "u")
    .replace(/[^ -~]/gu, "?");
}
