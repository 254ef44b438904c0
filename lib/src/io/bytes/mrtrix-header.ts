// The text header that MRtrix's images, tracks and track scalars share: a first line that names the
// format, "key: value" lines, and END.
import { decodeLatin1, decodeUtf8, encodeUtf8, joinBytes } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { readBytes, take } from "./byte-reader.js";
import { numberTypeNamed, unscaled, type ElementLayout } from "./elements.js";
import { corrupt, truncated } from "./files.js";
import { asInput, type Input } from "./store.js";

export interface MrtrixHeader {
  /** The keys, as the file spells them. */
  keys: string[];
  /** Every value of a key, which is given in lower case, in order. */
  all(key: string): string[];
  layout: ElementLayout;
  dataOffset: number;
}

const MAX_HEADER_BYTES = 16e6;
const STEP_BYTES = 1 << 16;

/** Whether a file starts with the line that names this format. */
export function startsAs(start: Uint8Array, format: string): boolean {
  return decodeUtf8(start.subarray(0, format.length + 1)).trimEnd() === format;
}

async function readHeaderText(input: Input, format: string): Promise<string> {
  const { path } = input;
  return readBytes(input, { startOnly: true }, async (reader) => {
    const pieces = [await take(reader, format.length + 1)];
    if (!startsAs(pieces[0], format)) {
      throw new InputError("unknown-format", `${path} does not start with "${format}".`);
    }
    for (let size = 0; size < MAX_HEADER_BYTES; size += STEP_BYTES) {
      const piece = await take(reader, STEP_BYTES);
      if (piece.length === 0) break;
      const seam = decodeLatin1(joinBytes([pieces[pieces.length - 1].subarray(-5), piece]));
      pieces.push(piece);
      if (/\nEND\r?\n/.test(seam)) return decodeUtf8(joinBytes(pieces)).split(/\nEND\r?\n/, 1)[0];
    }
    throw truncated(path, "its header has no END");
  });
}

export async function readMrtrixHeader(
  source: string | Input,
  format: string,
): Promise<MrtrixHeader> {
  const input = asInput(source);
  const { path } = input;
  const text = await readHeaderText(input, format);
  const entries = new Map<string, string[]>();
  const keys: string[] = [];
  for (const line of text.split("\n")) {
    const colon = line.indexOf(":");
    if (colon < 0 || line.trimStart().startsWith("#")) continue;
    const [key, value] = [line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim()];
    if (!entries.has(key)) keys.push(line.slice(0, colon).trim());
    if (entries.get(key)?.push(value) === undefined) entries.set(key, [value]);
  }
  const all = (key: string): string[] => entries.get(key) ?? [];
  const [file = "", datatype = ""] = [all("file")[0], all("datatype")[0]];
  const [, name, order] = /^(.*?)(le|be)?$/s.exec(datatype.toLowerCase()) as RegExpExecArray;
  const storedType = name === "bit" ? name : numberTypeNamed(name);
  if (!storedType) {
    throw new InputError(
      "unsupported-data-type",
      `${path} holds values of type ${JSON.stringify(datatype)}, which cannot be read.`,
    );
  }
  const dataOffset = Number(/^\. +(\d{1,15})$/.exec(file)?.[1]);
  if (!(dataOffset > format.length))
    throw corrupt(path, `it does not say where in itself its data starts ("file: ${file}")`);
  return { keys, all, layout: unscaled(storedType, order !== "be"), dataOffset };
}

/** The header, padded to a multiple of 16 bytes. */
export function encodeMrtrixHeader(
  format: string,
  entries: [key: string, value: string][],
): Uint8Array {
  const lines = [format, ...entries.map(([key, value]) => `${key}: ${value}`)].join("\n");
  const size = Math.ceil((encodeUtf8(lines).length + 32) / 16) * 16;
  const bytes = new Uint8Array(size);
  bytes.set(encodeUtf8(`${lines}\nfile: . ${size}\nEND\n`));
  return bytes;
}
