import { decodeLatin1, encodeLatin1, encodeUtf8 } from "../../core/bytes.js";
import type { Binary } from "../interfaces.js";

export const binary: Binary = {
  toBase64: (bytes) => btoa(decodeLatin1(bytes)),
  fromBase64: (text) => encodeLatin1(atob(text)),
  utf8Length: (text) => encodeUtf8(text).length,
  copy: (source, target, at) => target.set(source, at),
  swap(bytes, elementSize) {
    for (let start = 0; start < bytes.length; start += elementSize) {
      for (let low = start, high = start + elementSize - 1; low < high; low++, high--) {
        const kept = bytes[low];
        bytes[low] = bytes[high];
        bytes[high] = kept;
      }
    }
  },
};
