// Structured cloning keeps only the low 32 bits of a typed array's byte offset and byte length, so a
// worker would silently get part of a scan over 4 GiB. Such arrays travel as descriptions.
import { ARRAY_TYPES, dataTypeOf, type DataType, type NumericArray } from "../core/memory.js";

interface Description {
  largeArrayOf: DataType;
  buffer: ArrayBuffer;
  byteOffset: number;
  length: number;
}

/** Replaces values throughout arrays and plain objects. */
function replaceDeep(value: unknown, replace: (value: object) => unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  const replaced = replace(value);
  if (replaced !== undefined) return replaced;
  if (Array.isArray(value)) return value.map((item) => replaceDeep(item, replace));
  if (Object.prototype.toString.call(value) !== "[object Object]") return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, replaceDeep(item, replace)]),
  );
}

export function describeLargeArrays(parameters: unknown): unknown {
  return replaceDeep(parameters, (value) => {
    const largeArrayOf = dataTypeOf(value);
    const { buffer, byteOffset, byteLength, length } = value as NumericArray;
    return largeArrayOf && byteOffset + byteLength >= 2 ** 32
      ? { largeArrayOf, buffer, byteOffset, length }
      : undefined;
  });
}

export function restoreLargeArrays(parameters: unknown): unknown {
  return replaceDeep(parameters, (value) => {
    const { largeArrayOf, buffer, byteOffset, length } = value as Description;
    return largeArrayOf && new ARRAY_TYPES[largeArrayOf](buffer, byteOffset, length);
  });
}
