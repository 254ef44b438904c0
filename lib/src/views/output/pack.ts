import { deflateSync } from "node:zlib";
import type { NumericArray } from "../../core/memory.js";
import type { Packed } from "./payloads.js";

/** Bytes of like significance side by side deflate far better. */
export function pack({
  buffer,
  byteOffset,
  byteLength,
  length,
  BYTES_PER_ELEMENT: size,
}: NumericArray): Packed {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  const planes = new Uint8Array(byteLength);
  for (let byte = 0; byte < size; byte++)
    for (let i = 0; i < length; i++) planes[byte * length + i] = bytes[size * i + byte];
  return deflateSync(planes, { level: 3 }).toString("base64");
}

/** Rounds in place to this many of float32's 23 bits. */
export function roundMantissas(values: Float32Array, bits: number): Float32Array {
  const words = new Uint32Array(values.buffer, values.byteOffset, values.length);
  const dropped = 23 - bits;
  const half = (1 << dropped) >>> 1;
  for (let i = 0; i < words.length; i++)
    if (Number.isFinite(values[i])) words[i] = ((words[i] + half) >>> dropped) << dropped;
  return values;
}

export function jsonBytes(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}
