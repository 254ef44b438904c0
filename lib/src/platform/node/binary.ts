import type { Binary } from "../interfaces.js";

/** A Buffer over the same memory. */
function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export const binary: Binary = {
  toBase64: (bytes) => bufferOf(bytes).toString("base64"),
  fromBase64: (text) => Buffer.from(text, "base64"),
  utf8Length: (text) => Buffer.byteLength(text),
  copy(source, target, at) {
    // Unlike set(), this copies into shared memory at full speed.
    bufferOf(source).copy(target, at);
  },
  swap(bytes, elementSize) {
    if (elementSize === 2) bufferOf(bytes).swap16();
    else if (elementSize === 4) bufferOf(bytes).swap32();
    else bufferOf(bytes).swap64();
  },
};
