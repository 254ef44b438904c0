import { binary } from "#platform/binary";
import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import { ARRAY_TYPES, sharedArray, type DataType, type NumericArray } from "../../core/memory.js";
import type { ByteReader } from "./byte-reader.js";
import { truncated } from "./files.js";

/** An element type on disk. 64-bit integers are read as float64, and colours as three frames. */
export type StoredType = DataType | "bit" | "float16" | "int64" | "uint64" | "rgb24" | "rgba32";

/** How the values of an array lie in a file. */
export interface ElementLayout {
  storedType: StoredType;
  littleEndian: boolean;
  /** value = slope · stored + intercept */
  slope: number;
  intercept: number;
}

/** The longest typed array of Node 20, less one so that every index fits 32 bits. */
const MAX_VALUES = 2 ** 32 - 1;
const DIRECT_BLOCK_BYTES = 32 << 20;
const CONVERTED_BLOCK_BYTES = 3 << 20;

const OTHER_TYPES: Record<Exclude<StoredType, DataType>, { bytes: number; readAs: DataType }> = {
  bit: { bytes: 1 / 8, readAs: "uint8" },
  float16: { bytes: 2, readAs: "float32" },
  int64: { bytes: 8, readAs: "float64" },
  uint64: { bytes: 8, readAs: "float64" },
  rgb24: { bytes: 3, readAs: "float32" },
  rgba32: { bytes: 4, readAs: "float32" },
};

function isNative(type: StoredType): type is DataType {
  return Object.hasOwn(ARRAY_TYPES, type);
}

/** The plain number type of this name, if there is one. */
export function numberTypeNamed(name: string): StoredType | undefined {
  return isNative(name as StoredType) || ["float16", "int64", "uint64"].includes(name)
    ? (name as StoredType)
    : undefined;
}

export function unscaled(storedType: StoredType, littleEndian: boolean = true): ElementLayout {
  return { storedType, littleEndian, slope: 1, intercept: 0 };
}

export function isColor(type: StoredType): boolean {
  return type === "rgb24" || type === "rgba32";
}

export function bytesPerElement(type: StoredType): number {
  return isNative(type) ? ARRAY_TYPES[type].BYTES_PER_ELEMENT : OTHER_TYPES[type].bytes;
}

/** The stored type where that holds the values; else a float wide enough for the stored digits. */
export function typeInMemory({ storedType, slope, intercept }: ElementLayout): DataType {
  const plain = isNative(storedType) ? storedType : OTHER_TYPES[storedType].readAs;
  if (slope === 1 && intercept === 0) return plain;
  return bytesPerElement(plain) <= 2 || plain === "float32" ? "float32" : "float64";
}

/** Refuses, before anything is allocated, a count beyond the limit or beyond what the file holds. */
export function checkDeclaredSize(
  reader: ByteReader,
  type: StoredType,
  count: number,
  offset: number = 0,
): void {
  const endByte = offset + Math.ceil(count * bytesPerElement(type));
  if (endByte > reader.capacity) {
    const holds = reader.compressed
      ? `its compressed size allows ${formatBytes(reader.capacity)} at most`
      : `it has ${reader.capacity}`;
    throw truncated(reader.path, `its header calls for ${endByte} bytes, but ${holds}`);
  }
  if (count * (isColor(type) ? 3 : 1) > MAX_VALUES) {
    throw new InputError(
      "too-large",
      `${reader.path} declares ${count} values, but an array holds ${MAX_VALUES} at most.`,
    );
  }
  reader.checkExpansion(endByte);
}

/** Reads `count` stored elements from the reader's position. */
export async function readArrayOf(
  reader: ByteReader,
  layout: ElementLayout,
  count: number,
  onRead?: (count: number) => void,
): Promise<NumericArray> {
  checkDeclaredSize(reader, layout.storedType, count);
  const data = sharedArray(typeInMemory(layout), isColor(layout.storedType) ? 3 * count : count);
  await readElements(reader, layout, data, onRead);
  return data;
}

/** Fills `target`, whose type must be `typeInMemory(layout)`. `onRead` hears of each block's elements. */
export async function readElements(
  reader: ByteReader,
  layout: ElementLayout,
  target: NumericArray,
  onRead?: (count: number) => void,
): Promise<void> {
  const { storedType, slope, intercept } = layout;
  const size = bytesPerElement(storedType);
  const count = isColor(storedType) ? target.length / 3 : target.length;
  const isScaled = slope !== 1 || intercept !== 0;
  const direct = isNative(storedType) && !isScaled;
  const blockLength = (direct ? DIRECT_BLOCK_BYTES : CONVERTED_BLOCK_BYTES) / size;
  const staging = direct
    ? undefined
    : new Uint8Array(Math.ceil(Math.min(count, blockLength) * size));

  for (let first = 0; first < count; first += blockLength) {
    const part = target.subarray(first, Math.min(count, first + blockLength));
    const length = Math.ceil(part.length * size);
    const bytes =
      staging?.subarray(0, length) ?? new Uint8Array(part.buffer, part.byteOffset, length);
    const got = await reader.read(bytes);
    if (got < length) {
      const evidence = `its header calls for ${Math.ceil(count * size)} bytes of data`;
      throw truncated(reader.path, `${evidence}, but it has ${first * size + got}`);
    }
    if (isColor(storedType)) splitChannels(bytes, size, target, first);
    else if (!layout.littleEndian) swapBytes(bytes, size);
    if (!direct && !isColor(storedType)) widen(bytes, storedType, part, reader.path);
    if (isScaled) rescale(part, slope, intercept);
    onRead?.(part.length);
  }
}

export function swapBytes(bytes: Uint8Array, elementSize: number): Uint8Array {
  if (elementSize === 2 || elementSize === 4 || elementSize === 8) binary.swap(bytes, elementSize);
  return bytes;
}

function rescale(values: NumericArray, slope: number, intercept: number): void {
  for (let i = 0; i < values.length; i++) values[i] = slope * values[i] + intercept;
}

function widen(bytes: Uint8Array, type: StoredType, target: NumericArray, path: string): void {
  const { length } = target;
  const buffer = bytes.buffer as ArrayBuffer;
  if (isNative(type)) {
    target.set(new ARRAY_TYPES[type](buffer, 0, length));
  } else if (type === "bit") {
    for (let i = 0; i < length; i++) target[i] = (bytes[i >> 3] >> (7 - (i & 7))) & 1;
  } else if (type === "float16") {
    const [halves, table] = [new Uint16Array(buffer, 0, length), halfTable()];
    for (let i = 0; i < length; i++) target[i] = table[halves[i]];
  } else {
    const low = new Uint32Array(buffer, 0, 2 * length);
    const high = type === "int64" ? new Int32Array(buffer, 0, 2 * length) : low;
    for (let i = 0; i < length; i++) {
      target[i] = high[2 * i + 1] * 2 ** 32 + low[2 * i];
      if (Math.abs(target[i]) > Number.MAX_SAFE_INTEGER) {
        throw new InputError(
          "unsupported-data-type",
          `${path} holds an integer beyond 2⁵³, which would lose digits.`,
        );
      }
    }
  }
}

let halfValues: Float32Array | undefined;

/** Every IEEE 754 half: a sign, five bits of exponent and ten of fraction. */
function halfTable(): Float32Array {
  return (halfValues ??= new Float32Array(1 << 16).map((_, bits) => {
    const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
    const finite = exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15);
    return (bits >> 15 ? -1 : 1) * (exponent < 31 ? finite : fraction ? NaN : Infinity);
  }));
}

function splitChannels(
  bytes: Uint8Array,
  channels: number,
  target: NumericArray,
  first: number,
): void {
  const frameSize = target.length / 3;
  for (let channel = 0; channel < 3; channel++) {
    for (let at = channel, voxel = first; at < bytes.length; at += channels, voxel++) {
      target[channel * frameSize + voxel] = bytes[at] / 255;
    }
  }
}
