// A message advises in the words of the place that it came from: flags in a command, options in a cell.

let flags: ReadonlyMap<string, string> | undefined;

/** Gives the running command's flags, by the names of their options. Undefined stands for a cell. */
export function setCommandFlags(next: ReadonlyMap<string, string> | undefined): void {
  flags = next;
}

/** Whether a command is running, as against a cell or a script. */
export function isCommand(): boolean {
  return flags !== undefined;
}

/** One of two wordings of the same advice. */
export function advice(wordings: { cell: string; command: string }): string {
  return flags ? wordings.command : wordings.cell;
}

/** `b0Threshold` in a cell, and `--b0-threshold` in a command that has that flag. */
export function optionName(name: string): string {
  return flags?.get(name) ?? name;
}

/** `kind: "labels"` in a cell, and `--kind labels` in a command that has that flag. */
export function optionSetting(name: string, value: string | number | true): string {
  const flag = flags?.get(name);
  if (flag === undefined) return `${name}: ${JSON.stringify(value)}`;
  return value === true ? flag : `${flag} ${shellWord(String(value))}`;
}

/** A word that a POSIX shell passes on unchanged, so that advice can be pasted. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
