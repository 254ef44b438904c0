// A command's flags, made from the library's declaration of the options.
import { InvalidArgumentError, Option as CommandOption, type Command } from "commander";
import { InputError } from "../../core/errors.js";
import { flaggedOptions, flagOf } from "../../core/options/flag-names.js";
import { describeOption, type Option, type OptionTable } from "../../core/options/option.js";
import { vouchedFor } from "../../core/options/settle.js";
import type { TaskOptions } from "../../core/task.js";
import { FLAG_KINDS, type FlagKind } from "./flag-values.js";

/** Keeps a flag's value under the option's name, whatever the flag is called. */
class DeclaredFlag extends CommandOption {
  private readonly optionName: string;

  constructor(optionName: string, flags: string, help: string) {
    super(flags, help);
    this.optionName = optionName;
  }

  override attributeName(): string {
    return this.optionName;
  }
}

function kindOf(name: string, { kind, flag }: Option<unknown>): FlagKind {
  if (flag && flag.parse) return { placeholder: "value", parse: flag.parse };
  if (kind in FLAG_KINDS) return FLAG_KINDS[kind];
  throw new Error(`The option ${name} needs a kind that has a flag, flag.parse or flag: false.`);
}

/** Help speaks of `maxAngle` in a cell, and of --max-angle here. */
function helpOf(option: Option<unknown>, table: OptionTable): string {
  return describeOption(option, (option.flag && option.flag.help) || undefined).replace(
    /`(\w+)`/g,
    (_, word: string) => (Object.hasOwn(table, word) ? flagOf(word, table[word]) : word),
  );
}

function flagsFor(name: string, option: Option<unknown>, table: OptionTable): CommandOption[] {
  const long = flagOf(name, option);
  const help = helpOf(option, table);
  if (option.kind === "boolean") {
    const on = new DeclaredFlag(name, long, help);
    if (option.makeDefault() === false) return [on];
    return [on, new DeclaredFlag(name, `--no-${long.slice(2)}`, `The opposite of ${long}.`)];
  }
  const { placeholder, parse, repeats, isByName } = kindOf(name, option);
  const shown = (option.flag && option.flag.placeholder) || placeholder;
  const flag = new DeclaredFlag(name, `${long} <${shown}>`, help);
  if (option.choices) return [flag.choices(option.choices)];
  flag.argParser((text: string, earlier: unknown): unknown => {
    try {
      const value = parse ? parse(text) : text;
      if (isByName)
        return { ...(earlier as object), ...Object.fromEntries([value as [string, unknown]]) };
      return repeats ? [...((earlier ?? []) as unknown[]), value] : value;
    } catch (error) {
      throw error instanceof InputError ? new InvalidArgumentError(error.message) : error;
    }
  });
  return [flag];
}

/** Gives a command a flag for each option. Defaults stay with the library, which fills them in. */
export function addFlags(command: Command, table: OptionTable): Command {
  for (const [name, option] of flaggedOptions(table))
    for (const flag of flagsFor(name, option, table)) command.addOption(flag);
  return command;
}

/** The options that a command's flags stand for, once the files that they name are read. */
export async function optionsFromFlags<Options>(
  table: OptionTable,
  flags: TaskOptions,
): Promise<Options> {
  const options: Record<string, unknown> = { ...flags };
  for (const [path, option] of flaggedOptions(table)) {
    const given = options[path] as string | string[] | undefined;
    if (given === undefined || option.kind === "boolean") continue;
    const { read } = kindOf(path, option);
    if (!read) continue;
    const value = await (Array.isArray(given)
      ? Promise.all(given.map((text) => read(text, flags)))
      : read(given, flags));
    const [name, member] = path.split(".");
    options[name] = member ? { ...(options[name] as object), [member]: value } : value;
  }
  return vouchedFor(options) as Options;
}
