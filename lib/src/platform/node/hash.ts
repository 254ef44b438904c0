import { createHash } from "node:crypto";
import type { StartSha256 } from "../interfaces.js";

export const startSha256: StartSha256 = () => {
  const hash = createHash("sha256");
  return {
    update: (bytes) => void hash.update(bytes),
    digest: () => Promise.resolve(hash.digest("hex")),
  };
};
