import { joinBytes } from "../../core/bytes.js";
import type { StartSha256 } from "../interfaces.js";

/** Web Crypto takes a message only as a whole. */
export const startSha256: StartSha256 = () => {
  const pieces: Uint8Array[] = [];
  return {
    update: (bytes) => void pieces.push(new Uint8Array(bytes)),
    async digest() {
      const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", joinBytes(pieces)));
      return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
    },
  };
};
