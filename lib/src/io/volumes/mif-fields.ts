// MRtrix3 keeps in a .mif header what BIDS keeps in a sidecar, under the same names and in the same units.
import type { Sidecar } from "../../acquisition/sidecar-fields.js";
import type { MrtrixHeader } from "../bytes/mrtrix-header.js";

/** These describe the file, not the scan, and are written anew. */
const OWN_KEYS =
  /^(dim|vox|layout|datatype|transform|scaling|file|dw_scheme|axonlab|mrtrix_version|command_history)$/i;
const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
/** These are names even where they look like numbers, such as a serial number that starts with 0. */
const TEXT_KEYS = /(Name|SerialNumber|ID|Versions?|Description|comments)$/i;

function valueOf(key: string, line: string): unknown {
  if (TEXT_KEYS.test(key)) return line;
  if (line === "true" || line === "false") return line === "true";
  const parts = line.split(key === "SliceTiming" ? /[\s,]+/ : ",").map((part) => part.trim());
  if (!parts.every((part) => DECIMAL.test(part) && Number.isFinite(Number(part)))) return line;
  return parts.length > 1 || key === "SliceTiming" ? parts.map(Number) : Number(line);
}

/** A key with several lines gives a list. The axes are the header's, which need not be the file's. */
export function decodeMifFields(header: MrtrixHeader): Sidecar {
  const fields = header.keys
    .filter((key) => !OWN_KEYS.test(key))
    .map((key): [string, unknown] => {
      const values = header.all(key.toLowerCase()).map((line) => valueOf(key, line));
      return [key, values.length > 1 || key === "pe_scheme" ? values : values[0]];
    });
  // MRtrix3 writes "variable" where the images that it joined differed.
  return Object.fromEntries(fields.filter(([, value]) => value !== "variable"));
}

/** The result is undefined for what a header cannot hold: an object, or text with a comment sign or a line break. */
function linesOf(value: unknown): string[] | undefined {
  const isNumbers = (list: unknown): list is number[] =>
    Array.isArray(list) && list.length > 0 && list.every(Number.isFinite);
  const lineOf = (item: unknown): string | undefined => {
    if (isNumbers(item)) return item.join();
    if (typeof item === "number" || typeof item === "boolean") return String(item);
    return typeof item === "string" && /^[^#\p{Cc}]+$/u.test(item) ? item : undefined;
  };
  const lines = (Array.isArray(value) && !isNumbers(value) ? value : [value]).map(lineOf);
  return lines.length > 0 && lines.every((line) => line !== undefined) ? lines : undefined;
}

export function encodeMifFields(fields: Sidecar): [key: string, value: string][] {
  return Object.entries(fields)
    .filter(([key]) => /^\w+$/.test(key) && !OWN_KEYS.test(key))
    .flatMap(([key, value]) => linesOf(value)?.map((line): [string, string] => [key, line]) ?? []);
}
