// Gives `voxelize` and `filter` the habits of Python's argparse, which scripts for talon rely on.
import type { Command } from "commander";

/** These flags take several values, and this many. */
const VALUE_COUNTS: Record<string, number> = {
  "--precomputed-indices-weights": 2,
  "--save-generators-indices-weights": 3,
};

/** Scripts abbreviate these flags, so no other may make such an abbreviation ambiguous. */
const FIRST_CLAIM = new Set([
  "--allow-negative-x",
  "--connectome",
  "--debug",
  "--first-label",
  "--force",
  "--group-size",
  "--help",
  "--info",
  "--lambda-per-group",
  "--maxiter",
  "--ndir",
  "--objective-relative-tolerance",
  "--operator-type",
  "--precomputed-indices-weights",
  "--quiet",
  "--save-generators-indices-weights",
  "--save-operator-pickle",
  "--sigma",
  "--streamline-assignment",
  "--threads",
  "--warn",
  "--x-absolute-tolerance",
]);

/** Gives the one flag that begins so, if there is any. */
function spellOut(start: string, command: Command): string | undefined {
  const flags = [...command.options.map(({ long }) => long!), "--help"];
  if (flags.includes(start)) return start;
  const all = flags.filter((flag) => flag.startsWith(start));
  const claiming = all.filter((flag) => FIRST_CLAIM.has(flag));
  const matches = claiming.length > 0 ? claiming : all;
  if (matches.length > 1) command.error(`error: ${start} could be ${matches.join(" or ")}`);
  return matches[0];
}

/** For those two commands, this spells out abbreviated flags, and repeats a flag for each of its values. */
export function expandTalonArguments(program: Command, argv: string[]): string[] {
  const command =
    ["filter", "voxelize"].includes(argv[2]) &&
    program.commands.find((each) => each.name() === argv[2]);
  if (!command) return argv;
  const result = argv.slice(0, 3);
  const rest = argv.slice(3);
  while (rest.length > 0 && rest[0] !== "--") {
    const word = rest.shift()!;
    const [, start, attached = ""] = /^(--[^=]+)(=.*)?$/s.exec(word) ?? [];
    const flag = start && spellOut(start, command);
    const count = flag && VALUE_COUNTS[flag];
    if (!count) {
      result.push(flag ? flag + attached : word);
      continue;
    }
    const values = rest.splice(0, count);
    if (attached || values.filter((each) => !each.startsWith("--")).length < count)
      command.error(`error: ${flag} takes ${count} files`);
    for (const value of values) result.push(flag, value);
  }
  return [...result, ...rest];
}
