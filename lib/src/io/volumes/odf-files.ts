import { InputError } from "../../core/errors.js";
import type { OptionsOf } from "../../core/options/option.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { ODF_LAYOUT, OdfVolume, type OdfLayout } from "../../space/odf-volume.js";
import { valueOf } from "../../space/option-names.js";
import { checkOptions } from "../bytes/check-options.js";
import { namingSource } from "../bytes/files.js";
import { reading } from "../bytes/inputs.js";
import type { Source } from "../bytes/source.js";
import type { Input } from "../bytes/store.js";
import { odfLayoutIn } from "./odf-sidecar.js";
import { readSidecarLeniently, readSidecarOf, type Sidecar } from "./sidecar.js";
import { readVolumeAt, volumesAmong } from "./volume-files.js";

/** The options of `readOdf`. */
export interface ReadOdfOptions extends OptionsOf<typeof ODF_LAYOUT>, TaskOptions {}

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
  const axes = valueOf(ODF_LAYOUT, "axes", declared);
  const holds = `The sidecar of ${path} declares ${declared.basis ? `the basis ${declared.basis}` : "samples on a sphere"} in ${axes} axes`;
  const areAxesOther = valueOf(ODF_LAYOUT, "axes", given) !== axes;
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

export async function readOdfAt(input: Input, options: ReadOdfOptions): Promise<OdfVolume> {
  const { path } = input;
  const isGiven = options.basis ?? options.sphere;
  const sidecar = await (isGiven ? readSidecarLeniently(input, options) : readSidecarOf(input));
  const declared = declaredLayout(sidecar, path, isGiven !== undefined);
  if (declared) warnOfConflict(path, declared, options);
  const layout = isGiven ? options : (declared ?? options);
  return new OdfVolume(await readVolumeAt(input, { ...options, kind: "scalar" }), layout);
}

/**
 * Reads an image of ODFs. One that `writeVolume` wrote says in its sidecar what its frames are. For any
 * other, give `basis` or `sphere`: nothing in the image tells the conventions apart.
 */
export async function readOdf(source: Source, options: ReadOdfOptions = {}): Promise<OdfVolume> {
  const checked = checkOptions("readOdf", ODF_LAYOUT, options);
  return reading(source, checked, (input) => readOdfAt(input, checked), volumesAmong);
}
