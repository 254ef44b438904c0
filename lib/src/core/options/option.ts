// The vocabulary in which options are declared. A declaration is the only place that knows an option's
// type, default, unit, range and meaning: checks, flags, help and the reference pages all read it.
import { checkChoice, checkDiffusivity, checkNumber, type NumberRule } from "../checks.js";
import { InputError } from "../errors.js";
import { optionName } from "../wording.js";

/** How the command line takes an option. Without this, `maxPeaks` is the flag `--max-peaks`. */
export interface Flag<T> {
  /** The flag without its dashes, if it does not follow from the option's name. */
  name?: string;
  /** What `--help` shows for the value, such as "file". */
  placeholder?: string;
  /** Takes the place of the option's help, where the flag's value is of another kind. */
  help?: string;
  /** Turns the flag's text into the option's value. It throws an `InputError` if it cannot. */
  parse?(text: string): T;
  /** For a value that is an object: each member has a flag of its own, which is read by the option's kind. */
  members?: Record<string, { name: string; help: string }>;
}

/** What may be said of an option of any kind. */
export interface OptionSpec<T> {
  /** Whole sentences that stand alone. The default, the unit and the range are added to them. */
  help: string;
  default?: T;
  /** Words for a default that the method works out from its input, such as "the highest shell". */
  defaultText?: string;
  unit?: string;
  /** False if no text can stand for the value, as for a function. */
  flag?: Flag<T> | false;
}

/** A declared option. `HasDefault` tells whether a method always gets a value for it. */
export interface Option<T, HasDefault extends boolean = boolean> extends Omit<
  OptionSpec<T>,
  "default"
> {
  /** Tells the command line how to read a flag's text: "number", "choice", "volume" and so on. */
  kind: string;
  choices?: readonly string[];
  /** The range in words, such as "from 1 to 10". */
  range?: string;
  hasDefault: HasDefault;
  makeDefault(): T | undefined;
  /** Returns the value, or throws an `InputError` that calls the option `name`. */
  check(name: string, value: T): T;
}

/** The options of one function, by name. */
export type OptionTable = Readonly<Record<string, Option<unknown>>>;

type ValueOf<O> = O extends Option<infer T> ? T : never;

/** What a caller may pass. A public interface extends it, and the build writes out its members. */
export type OptionsOf<Table extends OptionTable> = {
  -readonly [Name in keyof Table]?: ValueOf<Table[Name]>;
};

/** What a method gets: checked values, with the declared defaults filled in. */
export type SettingsOf<Table extends OptionTable> = {
  -readonly [Name in keyof Table]: Table[Name]["hasDefault"] extends true
    ? ValueOf<Table[Name]>
    : ValueOf<Table[Name]> | undefined;
};

/** The option that a spec declares. */
export type Declared<T, Spec> = Option<T, Spec extends { default: unknown } ? true : false>;

/** A value as a user would type it in a cell. */
export function formatValue(value: unknown): string {
  if (typeof value !== "number") return JSON.stringify(value);
  const isTiny = value !== 0 && Math.abs(value) < 1e-4;
  return isTiny ? Number(value.toPrecision(3)).toExponential() : String(value);
}

/** An option of any kind. The functions below cover the common kinds. */
export function declare<T, Spec extends OptionSpec<T>>(
  kind: string,
  spec: Spec,
  check: (name: string, value: T) => T,
): Declared<T, Spec> {
  const { help, unit, flag, default: value } = spec;
  const hasDefault = value !== undefined;
  return {
    kind,
    help,
    unit,
    flag,
    defaultText: spec.defaultText ?? (hasDefault ? formatValue(value) : undefined),
    hasDefault: hasDefault as never,
    makeDefault: () => value,
    check,
  };
}

function describeRange({ min, max, above, integer }: NumberRule): string | undefined {
  const isClosed = min !== undefined && max !== undefined;
  const bounds = isClosed
    ? [`from ${min} to ${max}`]
    : [
        min !== undefined && `at least ${min}`,
        above !== undefined && `above ${above}`,
        max !== undefined && `at most ${max}`,
      ].filter(Boolean);
  const words = [integer && "a whole number", bounds.join(" and ")].filter(Boolean);
  return words.length > 0 ? words.join(", ") : undefined;
}

/** A finite number, within the bounds that the spec gives. */
export function number<Spec extends OptionSpec<number> & NumberRule>(
  spec: Spec,
): Declared<number, Spec> {
  const check = (name: string, value: number): number => checkNumber(name, value, spec);
  return { ...declare("number", spec, check), range: describeRange(spec) };
}

/** A whole number, within the bounds that the spec gives. */
export function integer<Spec extends OptionSpec<number> & NumberRule>(
  spec: Spec,
): Declared<number, Spec> {
  return number<Spec>({ ...spec, integer: true });
}

/** A diffusivity in mm²/s. A value that looks like another unit is refused. */
export function diffusivity<Spec extends OptionSpec<number>>(spec: Spec): Declared<number, Spec> {
  return { ...declare("number", spec, checkDiffusivity), unit: "mm²/s" };
}

/** One of a few words. */
export function choice<const Word extends string, const Spec extends OptionSpec<Word>>(
  choices: readonly Word[],
  spec: Spec,
): Declared<Word, Spec> {
  const check = (name: string, value: Word): Word => checkChoice(name, value, choices);
  return { ...declare("choice", spec, check), choices };
}

/** True or false. Programs also pass 0 and 1, but a text such as "false" would count as true. */
export function boolean<Spec extends OptionSpec<boolean>>(spec: Spec): Declared<boolean, Spec> {
  return declare("boolean", spec, (name, value: boolean) => {
    if (typeof value !== "string") return Boolean(value);
    throw new InputError(
      "invalid-option",
      `${optionName(name)} is the text ${formatValue(value)}, but must be true or false.`,
    );
  });
}

/** A text, such as a name or a path. */
export function text<Spec extends OptionSpec<string>>(spec: Spec): Declared<string, Spec> {
  return declare("text", spec, (name, value: string) => {
    if (typeof value === "string") return value;
    throw new InputError("invalid-option", `${optionName(name)} must be a text.`);
  });
}

/**
 * A value that the method checks itself, as in `option.of<Responses>()({ help })`.
 * It has a flag only if the spec gives `flag.parse`, or the command line knows its `kind`.
 */
export function of<T>(
  kind: string = "value",
): <Spec extends OptionSpec<T>>(spec: Spec) => Declared<T, Spec> {
  return (spec) => declare(kind, spec, (_, value: T) => value);
}

/** The same option with another default, for a method that shares it with others. */
export function withDefault<T>(option: Option<T>, value: T): Option<T, true> {
  return { ...option, hasDefault: true, defaultText: formatValue(value), makeDefault: () => value };
}

/** An option's help, followed by its unit, its range and its default. Every front end shows this. */
export function describeOption(option: Option<unknown>, help: string = option.help): string {
  const { unit, range, defaultText } = option;
  return [
    help,
    unit && `Unit: ${unit}.`,
    range && `Range: ${range}.`,
    defaultText && `Default: ${defaultText}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
