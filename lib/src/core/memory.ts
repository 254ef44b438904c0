import { runtime } from "#platform/runtime";
import { AxonlabError } from "./errors.js";
import { formatBytes } from "./format.js";

/** The element types that a volume can hold. */
export type NumericArray =
  | Uint8Array
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | Float32Array
  | Float64Array;

export const ARRAY_TYPES = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

/** The name of an element type, such as `"float32"`. */
export type DataType = keyof typeof ARRAY_TYPES;

export type ArrayOf<T extends DataType> = (typeof ARRAY_TYPES)[T]["prototype"];

type SharedConstructor<T extends DataType> = new (buffer: SharedArrayBuffer) => ArrayOf<T>;

/** The type is told by its tag, as `instanceof` fails across realms. It is undefined for anything but a NumericArray. */
export function dataTypeOf(array: NumericArray): DataType;
export function dataTypeOf(array: unknown): DataType | undefined;
export function dataTypeOf(array: unknown): DataType | undefined {
  if (!ArrayBuffer.isView(array)) return undefined;
  const name = (array as NumericArray)[Symbol.toStringTag].replace("Array", "").toLowerCase();
  return name in ARRAY_TYPES ? (name as DataType) : undefined;
}

const COLLECT_AFTER_BYTES = 1e9;
let bytesSinceCollection = 0;

/** Call it before taking shared memory. */
export function noteSharedBytes(bytes: number): void {
  if (bytesSinceCollection > COLLECT_AFTER_BYTES) collectGarbage();
  bytesSinceCollection += bytes;
}

/** A zeroed array that every thread can read and write. */
export function sharedArray<T extends DataType>(type: T, length: number): ArrayOf<T> {
  const bytes = length * ARRAY_TYPES[type].BYTES_PER_ELEMENT;
  noteSharedBytes(bytes);
  try {
    return new (ARRAY_TYPES[type] as unknown as SharedConstructor<T>)(new SharedArrayBuffer(bytes));
  } catch (cause) {
    throw new AxonlabError(
      "out-of-memory",
      `Could not allocate ${formatBytes(bytes)} for ${length} ${type} values. ` +
        `Release other volumes, or work on a part of the scan.`,
      { cause },
    );
  }
}

/** The array itself if it is in shared memory already, else a shared copy. */
export function toShared<T extends NumericArray>(array: T): T {
  if (array.buffer[Symbol.toStringTag] === "SharedArrayBuffer") return array;
  const copy = sharedArray(dataTypeOf(array), array.length);
  copy.set(array);
  return copy as T;
}

/** The array, or a shared copy of its first `used` entries with room for `hoped` if `needed` do not fit. */
export function withRoom<T extends NumericArray>(
  array: T,
  used: number,
  needed: number,
  hoped: number,
): T {
  if (needed <= array.length) return array;
  const larger = sharedArray(dataTypeOf(array), Math.max(needed, Math.ceil(hoped)));
  larger.set(array.subarray(0, used));
  return larger as T;
}

/**
 * V8 does not count shared buffers as pressure on any thread's heap, so a dropped scan can stay in
 * memory for ever. Threads therefore collect by hand, after many bytes or when they fall idle.
 */
export function collectGarbage(): void {
  bytesSinceCollection = 0;
  runtime.collectGarbage();
}
