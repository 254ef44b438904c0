import { OdfVolume, type OdfLayout } from "../../space/odf-volume.js";
import { namingSource } from "../bytes/files.js";
import { odfLayoutIn } from "./odf-sidecar.js";
import { readSidecar } from "./sidecar.js";
import { readVolume } from "./volume-files.js";
import type { ReadVolumeOptions } from "./volume-header.js";

export interface ReadOdfOptions
  extends OdfLayout, Pick<ReadVolumeOptions, "signal" | "onProgress" | "onWarning"> {}

/**
 * Reads an image of ODFs. One that `writeVolume` wrote says in its sidecar what its frames are. For any
 * other, give `basis` or `sphere`: nothing in the image tells the conventions apart.
 */
export async function readOdf(path: string, options: ReadOdfOptions = {}): Promise<OdfVolume> {
  const sidecar = options.basis || options.sphere ? {} : await readSidecar(path);
  const layout = namingSource(path, () => odfLayoutIn(sidecar, path)) ?? options;
  return new OdfVolume(await readVolume(path, { ...options, kind: "scalar" }), layout);
}
