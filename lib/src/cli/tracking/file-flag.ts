import * as option from "../../core/options/option.js";

/** A flag that names a file, in the place of an option whose value the command reads from it. */
export function fileFlag(help: string, name?: string): option.Option<string, false> {
  return option.text({ help, flag: { name, placeholder: "file" } });
}
