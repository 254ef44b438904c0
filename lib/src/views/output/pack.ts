import { binary } from "#platform/binary";
import { compression } from "#platform/compression";
import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import type { NumericArray } from "../../core/memory.js";
import { toBytePlanes } from "../../drawing/packing.js";
import type { Packed } from "../../drawing/payloads.js";

/** An array as the text that a payload holds. */
export function pack({ buffer, byteOffset, byteLength, BYTES_PER_ELEMENT }: NumericArray): Packed {
  const planes = toBytePlanes(new Uint8Array(buffer, byteOffset, byteLength), BYTES_PER_ELEMENT);
  return binary.toBase64(compression.deflate(planes, 3));
}

/** The error for a view whose payload cannot be thinned to its budget. */
export function tooLarge(budget: number): InputError {
  return new InputError(
    "too-large",
    `The view does not fit in ${formatBytes(budget)}. Raise maxBytes.`,
  );
}

/** The bytes that a value takes in a notebook's file. */
export function jsonBytes(value: unknown): number {
  return binary.utf8Length(JSON.stringify(value));
}
