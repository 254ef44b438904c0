import { InputError } from "../../core/errors.js";
import { corrupt } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import { readText } from "../bytes/text.js";

const MAX_FILE_BYTES = 64e6;
const MAX_VALUES = 10e6;

/** One of ParaVision's JCAMP-DX files: `##$KEY=value`, or `##$KEY=( sizes )` with the values on the next lines. */
export class ParameterFile {
  private constructor(
    readonly path: string,
    private readonly entries: Map<string, string>,
  ) {}

  /** A file that is absent has no parameters. */
  static async read(input: Input): Promise<ParameterFile> {
    const isThere = input.store.hasEntry(input.path);
    const text = isThere ? await readText(input, MAX_FILE_BYTES) : "";
    const entries = new Map<string, string>();
    for (const record of text
      .replace(/\r\n?/g, "\n")
      .replace(/^\$\$.*$/gm, "")
      .split(/^##/m)) {
      const equals = record.indexOf("=");
      if (!record.startsWith("$") || equals < 0) continue;
      const value = record.slice(equals + 1).trim();
      entries.set(
        record.slice(1, equals).trim(),
        value.replace(/^\( [\d, ]+\) *(\n|$)/, "").trim(),
      );
    }
    return new ParameterFile(isThere ? input.path : "", entries);
  }

  has(key: string): boolean {
    return this.entries.has(key);
  }

  /** A parameter's text, without the angle brackets around a string. It is empty if the parameter is absent. */
  text(key: string): string {
    return (this.entries.get(key) ?? "").replace(/^<([^<>]*)>$/, "$1");
  }

  /** A parameter's numbers as one flat list, which is empty if the parameter is absent. */
  numbers(key: string): number[] {
    const values: number[] = [];
    for (const word of this.text(key).split(/\s+/).filter(Boolean)) {
      // ParaVision 360 writes a run of equal values as @count*(value).
      const [, count = "1", text = word] = /^@(\d+)\*\((.*)\)$/.exec(word) ?? [];
      if (!Number.isFinite(Number(text)))
        throw corrupt(
          this.path,
          `${key} holds ${JSON.stringify(word.slice(0, 40))} where a number belongs`,
        );
      if (values.length + Number(count) > MAX_VALUES) {
        throw new InputError("too-large", `${key} in ${this.path} has over ${MAX_VALUES} values.`);
      }
      for (let i = Number(count); i > 0; i--) values.push(Number(text));
    }
    return values;
  }

  /** The fields of each "(a, <b>, c)" in a list of them. */
  records(key: string): string[][] {
    // Strings may hold commas and brackets, and long lines are folded anywhere.
    const plain = this.text(key)
      .replaceAll("\n", "")
      .replace(/<([^<>]*)>/g, (_, inner: string) => inner.replace(/[(),]/g, " "));
    return [...plain.matchAll(/\(([^()]*)\)/g)].map(([, fields]) =>
      fields.split(",").map((field) => field.trim()),
    );
  }
}

export interface BrukerParameters {
  method: ParameterFile;
  acqp: ParameterFile;
  reco: ParameterFile;
  visu: ParameterFile;
}
