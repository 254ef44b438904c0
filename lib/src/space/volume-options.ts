// Kinds of option whose values are volumes. The command line takes their files.
import { checkInstance, checkNumber } from "../core/checks.js";
import { declare, type Declared, type OptionSpec } from "../core/options/option.js";
import { Volume } from "./volume.js";

/** A volume, such as a mask. The method checks its grid. */
export function volumeOption<Spec extends OptionSpec<Volume>>(spec: Spec): Declared<Volume, Spec> {
  return declare("volume", spec, (name, value: Volume) => {
    checkInstance(name, value, Volume);
    return value;
  });
}

/** A positive number for every voxel, or a map with one for each. */
export function numberOrMapOption<Spec extends OptionSpec<number | Volume>>(
  spec: Spec,
): Declared<number | Volume, Spec> {
  return declare("number or volume", spec, (name, value: number | Volume) => {
    if (!(value instanceof Volume)) return checkNumber(name, value, { above: 0 });
    checkNumber(`The number of frames of ${name}`, value.frameCount, { max: 1 });
    return value;
  });
}
