import { InputError } from "../../core/errors.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { OdfVolume, type OdfLayout } from "../../space/odf-volume.js";
import { namingSource } from "../bytes/files.js";
import { odfLayoutIn } from "./odf-sidecar.js";
import { readSidecar, readSidecarLeniently, type Sidecar } from "./sidecar.js";
import { readVolume } from "./volume-files.js";
import type { ReadVolumeOptions } from "./volume-header.js";

export interface ReadOdfOptions
  extends OdfLayout, Pick<ReadVolumeOptions, "signal" | "onProgress" | "onWarning"> {}

/** A layout that is given does not depend on a sidecar that cannot be understood. */
function declaredLayout(
  sidecar: Sidecar,
  path: string,
  isOptional: boolean,
): OdfLayout | undefined {
  try {
    return namingSource(path, () => odfLayoutIn(sidecar, path));
  } catch (error) {
    if (isOptional && error instanceof InputError) return undefined;
    throw error;
  }
}

function warnOfConflict(path: string, declared: OdfLayout, given: ReadOdfOptions): void {
  const holds = `The sidecar of ${path} declares ${declared.basis ? `the basis ${declared.basis}` : "samples on a sphere"} in ${declared.axes ?? "world"} axes`;
  const areAxesOther = (given.axes ?? "world") !== (declared.axes ?? "world");
  if (given.basis ?? given.sphere) {
    if (given.basis === declared.basis && !areAxesOther) return;
    warn(
      `${holds}, but the layout that was given is used. Leave out ${optionName(given.basis ? "basis" : "sphere")} to use the sidecar's.`,
      given,
    );
  } else if (given.axes && areAxesOther) {
    warn(
      `${holds}, so the axes that were given are not used. To overrule it, give ${declared.basis ? optionName("basis") : "sphere"} as well.`,
      given,
    );
  }
}

/**
 * Reads an image of ODFs. One that `writeVolume` wrote says in its sidecar what its frames are. For any
 * other, give `basis` or `sphere`: nothing in the image tells the conventions apart.
 */
export async function readOdf(path: string, options: ReadOdfOptions = {}): Promise<OdfVolume> {
  const isGiven = options.basis ?? options.sphere;
  const sidecar = await (isGiven ? readSidecarLeniently(path, options) : readSidecar(path));
  const declared = declaredLayout(sidecar, path, isGiven !== undefined);
  if (declared) warnOfConflict(path, declared, options);
  const layout = isGiven ? options : (declared ?? options);
  return new OdfVolume(await readVolume(path, { ...options, kind: "scalar" }), layout);
}
