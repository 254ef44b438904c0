// The constructors of volumes, tractograms and schemes take one object of their kind as the options of the next,
// as in `new Volume(data, { ...other, name })`. Its further members are no slips.
import type { OptionsOf, OptionTable, SettingsOf } from "../core/options/option.js";
import { vouchedFor, warnOfUnknown } from "../core/options/settle.js";

/** No option has one of these names. They mark a spread volume, header, tractogram, transform, scheme or `Peaks`. */
const MARKS_OF_A_COPY = ["data", "storedType", "offsets", "matrix", "bValues", "vectors"];

function isHandWritten(options: object): boolean {
  if (typeof options !== "object" || options === null) return false;
  const isInstance = options.constructor !== undefined && options.constructor.name !== "Object";
  return !isInstance && !MARKS_OF_A_COPY.some((name) => name in options);
}

/** Warns of the unknown members of options that were written by hand. It checks no value, and copies nothing. */
export function checkOptionNames(caller: string, table: OptionTable, options: object): void {
  if (isHandWritten(options)) warnOfUnknown(caller, options, Object.keys(table));
}

/** Does the same, and returns options that can be passed to a constructor without a second warning. */
export function withCheckedNames<Options extends object>(
  caller: string,
  table: OptionTable,
  options: Options,
): Options {
  checkOptionNames(caller, table, options);
  return isHandWritten(options) ? vouchedFor(options) : options;
}

/** The checked value of an option that has a default. Unlike `settle`, it copies nothing. */
export function valueOf<Table extends OptionTable, Name extends keyof Table & string>(
  table: Table,
  name: Name,
  options: NoInfer<OptionsOf<Pick<Table, Name>>>,
): SettingsOf<Table>[Name] {
  const value = options[name] ?? table[name].makeDefault();
  return table[name].check(name, value) as SettingsOf<Table>[Name];
}
