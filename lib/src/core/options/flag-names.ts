// The flags that stand for options, for the commands that read them and the batches that write them.
import { InputError } from "../errors.js";
import type { Option, OptionTable } from "./option.js";

/** `b0Threshold` is `--b0-threshold`, and `fitS0` is `--fit-s0`, unless the declaration names another flag. */
export function flagOf(name: string, { flag }: Option<unknown>): string {
  const dashed = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return `--${(flag && flag.name) || dashed}`;
}

/** The options that have a flag. Each member of an object counts as one, under a name such as "responses.csf". */
export function flaggedOptions(table: OptionTable): [name: string, option: Option<unknown>][] {
  return Object.entries(table).flatMap(([name, option]): [string, Option<unknown>][] => {
    if (option.flag === false) return [];
    const members = option.flag?.members;
    if (!members) return [[name, option]];
    return Object.entries(members).map(([member, flag], index) => [
      `${name}.${member}`,
      { ...option, flag, defaultText: index === 0 ? option.defaultText : undefined },
    ]);
  });
}

/** The numbers between the commas of a flag's text. A part that is no number gives NaN. */
export function numbersIn(text: string): number[] {
  return text.split(",").map((part) => (part.trim() === "" ? NaN : Number(part)));
}

function textOf(name: string, value: unknown): string {
  if (typeof value === "number" || typeof value === "string") return String(value);
  if (Array.isArray(value)) return value.map((item) => textOf(name, item)).join();
  throw new InputError(
    "invalid-option",
    `The option ${name} must travel to each task as a flag. Give it as a number or a text, and a map or a response as the path of its file.`,
  );
}

function argumentsOf(name: string, option: Option<unknown>, value: unknown): string[] {
  const flag = flagOf(name, option);
  if (option.kind === "boolean") {
    if (option.check(name, value)) return [flag];
    return option.makeDefault() === false ? [] : [`--no-${flag.slice(2)}`];
  }
  if (option.kind === "texts" && Array.isArray(value))
    return value.flatMap((each) => [flag, textOf(name, each)]);
  if (!option.kind.startsWith("named ") || typeof value !== "object")
    return [flag, textOf(name, value)];
  return Object.entries(value!).flatMap(([key, each]) => [flag, `${key}=${textOf(name, each)}`]);
}

/** The arguments that give a command these options. Those that the table lacks are left out. */
export function flagsOf(table: OptionTable, options: Readonly<Record<string, unknown>>): string[] {
  return flaggedOptions(table).flatMap(([path, option]) => {
    const [name, member] = path.split(".");
    const whole = options[name] as Record<string, unknown> | undefined;
    if (member && whole !== undefined && typeof whole !== "object")
      throw new InputError("invalid-option", `The option ${name} must be an object of paths.`);
    const value = member ? whole?.[member] : whole;
    return value === undefined || value === null ? [] : argumentsOf(path, option, value);
  });
}
