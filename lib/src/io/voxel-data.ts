import { InputError } from "../core/errors.js";
import { formatBytes } from "../core/format.js";
import { ARRAY_TYPES, sharedArray, type DataType, type NumericArray } from "../core/memory.js";
import type { Task } from "../core/task.js";
import type { ByteReader } from "./byte-reader.js";
import { truncated } from "./files.js";

/** An element type on disk. 64-bit integers are read as float64, and colours as three frames. */
export type StoredType = DataType | "int64" | "uint64" | "rgb24" | "rgba32";

/** How the values of an image lie in a file. */
export interface VoxelLayout {
  storedType: StoredType;
  littleEndian: boolean;
  /** value = slope · stored + intercept */
  slope: number;
  intercept: number;
}

/** The longest typed array of Node 20, less one so that every index fits 32 bits. */
const MAX_VALUES = 2 ** 32 - 1;
const DIRECT_BLOCK_BYTES = 32 << 20;
const CONVERTED_BLOCK_BYTES = 4 << 20;
/** Reading on to the end verifies gzip's checksum. More padding than this is left unread. */
const MAX_TRAILING_BYTES = 16 << 20;

const WIDE_TYPES = { int64: BigInt64Array, uint64: BigUint64Array };
const CHANNELS: Partial<Record<StoredType, number>> = { rgb24: 3, rgba32: 4 };

export function isColor(type: StoredType): boolean {
  return type in CHANNELS;
}

export function bytesPerElement(type: StoredType): number {
  return (
    CHANNELS[type] ?? (type in WIDE_TYPES ? 8 : ARRAY_TYPES[type as DataType].BYTES_PER_ELEMENT)
  );
}

/** The stored type where that holds the values; else a float wide enough for the stored digits. */
export function typeInMemory({ storedType, slope, intercept }: VoxelLayout): DataType {
  if (storedType in ARRAY_TYPES && slope === 1 && intercept === 0) return storedType as DataType;
  const fitsFloat32 = bytesPerElement(storedType) <= 2 || storedType === "float32";
  return fitsFloat32 || isColor(storedType) ? "float32" : "float64";
}

/** Refuses, before anything is allocated, a count beyond the limit or beyond what the file holds. */
export function checkDeclaredSize(reader: ByteReader, values: number, endByte: number): void {
  if (endByte > reader.capacity) {
    const holds = reader.compressed
      ? `its compressed size allows ${formatBytes(reader.capacity)} at most`
      : `it has ${reader.capacity}`;
    throw truncated(reader.path, `its header calls for ${endByte} bytes, but ${holds}`);
  }
  if (values > MAX_VALUES) {
    throw new InputError(
      "too-large",
      `${reader.path} declares ${values} values, but a volume holds ${MAX_VALUES} at most.`,
    );
  }
}

/** Reads `count` stored elements from the reader's position, and reports them to the task. */
export async function readVoxels(
  reader: ByteReader,
  layout: VoxelLayout,
  count: number,
  task: Task,
): Promise<NumericArray> {
  const { storedType, slope, intercept } = layout;
  const size = bytesPerElement(storedType);
  const data = sharedArray(typeInMemory(layout), isColor(storedType) ? 3 * count : count);
  const direct = storedType in ARRAY_TYPES && slope === 1 && intercept === 0;
  const blockLength = Math.floor((direct ? DIRECT_BLOCK_BYTES : CONVERTED_BLOCK_BYTES) / size);
  const staging = direct ? undefined : new Uint8Array(Math.min(count, blockLength) * size);

  for (let first = 0; first < count; first += blockLength) {
    const length = Math.min(blockLength, count - first) * size;
    const bytes = staging?.subarray(0, length) ?? new Uint8Array(data.buffer, first * size, length);
    const got = await reader.read(bytes);
    if (got < length) {
      const evidence = `its header calls for ${count * size} bytes of image data`;
      throw truncated(reader.path, `${evidence}, but it has ${first * size + got}`);
    }
    if (!layout.littleEndian && !isColor(storedType)) swapBytes(bytes, size);
    if (isColor(storedType)) splitChannels(bytes, size, data, first);
    else if (!direct) rescale(bytes, layout, data.subarray(first));
    task.signal.throwIfAborted();
    task.report(first + length / size);
  }
  return data;
}

export async function verifyChecksum(reader: ByteReader): Promise<void> {
  await reader.skip(MAX_TRAILING_BYTES);
}

export function swapBytes(bytes: Uint8Array, elementSize: number): Uint8Array {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (elementSize === 2) buffer.swap16();
  if (elementSize === 4) buffer.swap32();
  if (elementSize === 8) buffer.swap64();
  return bytes;
}

function rescale(bytes: Uint8Array, layout: VoxelLayout, target: NumericArray): void {
  const { storedType, slope, intercept } = layout;
  const length = bytes.length / bytesPerElement(storedType);
  const buffer = bytes.buffer as ArrayBuffer;
  if (storedType === "int64" || storedType === "uint64") {
    const wide = new WIDE_TYPES[storedType](buffer, 0, length);
    for (let i = 0; i < length; i++) target[i] = Number(wide[i]);
  } else {
    target.set(new ARRAY_TYPES[storedType as DataType](buffer, 0, length));
  }
  for (let i = 0; i < length; i++) target[i] = slope * target[i] + intercept;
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
