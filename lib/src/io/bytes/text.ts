import { joinBytes } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import { DENSE_DATA, readBytes, take } from "./byte-reader.js";
import { asInput, type Input } from "./store.js";

const MAX_TEXT_BYTES = 64e6;
const MAX_LINES = 4e6;
const STEP_BYTES = 1 << 20;

/** The whole of a file, gzipped or not, which may have `limit` bytes. */
export function readSmallFile(file: string | Input, limit: number): Promise<Uint8Array> {
  return readBytes(file, { limit: DENSE_DATA }, async (reader) => {
    const pieces: Uint8Array[] = [];
    const knownSize = reader.compressed ? 0 : (reader.storedSize ?? 0);
    for (let size = 0; Math.max(size, knownSize) <= limit;) {
      const piece = await take(reader, STEP_BYTES);
      if (piece.length === 0) return joinBytes(pieces);
      pieces.push(piece);
      size += piece.length;
    }
    throw new InputError(
      "too-large",
      `${reader.path} is over ${formatBytes(limit)}, the limit for its kind.`,
    );
  });
}

/** A text file in UTF-8, UTF-16 or a Western code page, without its byte-order mark. */
export async function readText(
  file: string | Input,
  limit: number = MAX_TEXT_BYTES,
): Promise<string> {
  return textOf(await readSmallFile(file, limit), asInput(file).path);
}

/** Refuses bytes that are no text, or too many lines of it. */
export function textOf(bytes: Uint8Array, path: string): string {
  if (/\.(?:xls[xm]?|ods)$/i.test(path) && bytes.includes(0))
    throw new InputError(
      "unknown-format",
      `${path} is a workbook, not a text file. Save its sheet as CSV.`,
    );
  const text = decodeText(bytes);
  if (text.includes("\0")) throw new InputError("unknown-format", `${path} is not a text file.`);
  // Parsers hold an object for each line.
  for (const ending of ["\n", "\r"]) {
    for (let at = text.indexOf(ending), lines = 1; at >= 0; at = text.indexOf(ending, at + 1)) {
      if (++lines > MAX_LINES)
        throw new InputError(
          "too-large",
          `${path} has over ${MAX_LINES} lines. Save a large table as .npy.`,
        );
    }
  }
  return text;
}

export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Without a mark, UTF-16 shows by the zero half of its first, ASCII, character.
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) {
    return new TextDecoder("utf-16le").decode(bytes);
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) {
    return new TextDecoder("utf-16be").decode(bytes);
  }
  // A stray byte in UTF-8 costs one character; in a code page, nearly every accent is invalid as UTF-8.
  const text = new TextDecoder().decode(bytes);
  const isCodePage =
    text.includes("\uFFFD") &&
    text.replace(/[^\uFFFD]+/g, "").length > text.replace(/[\p{ASCII}\uFFFD]+/gu, "").length;
  return isCodePage ? new TextDecoder("windows-1252").decode(bytes) : text;
}

export async function readJsonObject(file: string | Input): Promise<Record<string, unknown>> {
  return parseJsonObject(await readText(file, 16e6), asInput(file).path);
}

export function parseJsonObject(text: string, path: string): Record<string, unknown> {
  let reason = "it is not an object";
  try {
    const value: unknown = JSON.parse(text);
    if (typeof value === "object" && value && !Array.isArray(value)) {
      return value as Record<string, unknown>;
    }
  } catch (error) {
    reason = (error as Error).message;
  }
  throw new InputError("invalid-json", `${path} is not usable JSON: ${reason}.`);
}
