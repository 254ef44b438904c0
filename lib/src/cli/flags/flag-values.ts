// How the text of a flag becomes the value of an option, for each kind of option.
import { InvalidArgumentError } from "commander";
import { numbersIn } from "../../core/options/flag-names.js";
import type { TaskOptions } from "../../core/task.js";
import { parseVolumeValues } from "../../io/gradients/table-options.js";
import { createSphere } from "../../math/sphere.js";
import type { Volume } from "../../space/volume.js";

export function parseNumber(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) {
    throw new InvalidArgumentError("It must be a number.");
  }
  return Number(text);
}

function parseList(text: string): number[] {
  return text.split(",").map(parseNumber);
}

export interface FlagKind {
  placeholder: string;
  /** Runs while the arguments are parsed, so that a batch can try its flags before it starts. */
  parse?(text: string): unknown;
  /** Runs with the command, and reads the file that the flag names, or does other slow work. */
  read?(text: string, task: TaskOptions): Promise<unknown>;
  /** The flag may be given several times, and the option is a list. */
  repeats?: boolean;
  /** The flag may be given several times, each parsed to a name and a value, and the option is an object of them. */
  isByName?: boolean;
}

async function readMap(path: string, { onWarning }: TaskOptions): Promise<Volume> {
  const { readVolume } = await import("../../io/volumes/volume-files.js");
  return readVolume(path, { onWarning });
}

/** A number, a list of numbers, or else a map's file. */
async function readValue(text: string, task: TaskOptions): Promise<number | number[] | Volume> {
  const numbers = numbersIn(text);
  if (numbers.some(Number.isNaN)) return readMap(text, task);
  return numbers.length === 1 ? numbers[0] : numbers;
}

function splitAssignment(
  text: string,
  whose: string = "a parameter's",
): [name: string, value: string] {
  const [, name, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (value !== undefined) return [name.trim(), value];
  throw new InvalidArgumentError(`It must be ${whose} name, then =, then its value.`);
}

/** A flag that takes NAME=VALUE, and can be repeated. */
function assignments(placeholder: string, read: NonNullable<FlagKind["read"]>): FlagKind {
  return {
    placeholder,
    repeats: true,
    parse: (text) => splitAssignment(text).join("="),
    async read(text, task) {
      const [name, value] = splitAssignment(text);
      return [name, await read(value, task)];
    },
  };
}

export const FLAG_KINDS: Readonly<Record<string, FlagKind>> = {
  number: { placeholder: "n", parse: parseNumber },
  numbers: { placeholder: "list", parse: parseList },
  choice: { placeholder: "choice" },
  text: { placeholder: "text" },
  texts: { placeholder: "text", repeats: true },
  volume: { placeholder: "file", read: readMap },
  volumes: { placeholder: "file", read: readMap, repeats: true },
  "numbers or volume": { placeholder: "x,y,z|file", read: readValue },
  "named value": assignments("name=value", readValue),
  "named values": {
    placeholder: "name=value|file",
    isByName: true,
    parse(text) {
      const [name, value] = splitAssignment(text, "a column's");
      return [name, parseVolumeValues(value)];
    },
  },
  "named range": assignments("name=low,high", (text, task) =>
    Promise.all(text.split(",").map((end) => readValue(end, task))),
  ),
  sphere: {
    placeholder: "n",
    parse: parseNumber,
    read: (count) => Promise.resolve(createSphere(Number(count))),
  },
  response: {
    placeholder: "file",
    async read(path, { onWarning }) {
      const { readResponse } = await import("../../io/gradients/response-files.js");
      return readResponse(path, { onWarning });
    },
  },
  "number or volume": {
    placeholder: "value|file",
    read: async (text, task) => (Number.isNaN(Number(text)) ? readMap(text, task) : Number(text)),
  },
};
