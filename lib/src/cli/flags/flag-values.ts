// How the text of a flag becomes the value of an option, for each kind of option.
import { InvalidArgumentError } from "commander";
import type { TaskOptions } from "../../core/task.js";
import type { Volume } from "../../space/volume.js";

export function parseNumber(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) {
    throw new InvalidArgumentError("It must be a number.");
  }
  return Number(text);
}

export function parseList(text: string): number[] {
  return text.split(",").map(parseNumber);
}

export interface FlagKind {
  placeholder: string;
  /** Runs while the arguments are parsed, so that a batch can try its flags before it starts. */
  parse?(text: string): unknown;
  /** Runs with the command, and reads the file that the flag names. */
  read?(text: string, task: TaskOptions): Promise<unknown>;
  /** The flag may be given several times, and the option is a list. */
  repeats?: boolean;
}

async function readMap(path: string, { onWarning }: TaskOptions): Promise<Volume> {
  const { readVolume } = await import("../../io/volumes/volume-files.js");
  return readVolume(path, { onWarning });
}

export const FLAG_KINDS: Readonly<Record<string, FlagKind>> = {
  number: { placeholder: "n", parse: parseNumber },
  numbers: { placeholder: "list", parse: parseList },
  choice: { placeholder: "choice" },
  text: { placeholder: "text" },
  volume: { placeholder: "file", read: readMap },
  volumes: { placeholder: "file", read: readMap, repeats: true },
  "number or volume": {
    placeholder: "value|file",
    read: async (text, task) => (Number.isNaN(Number(text)) ? readMap(text, task) : Number(text)),
  },
};
