import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../../core/errors.js";
import { vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { textFile, writeAtomically } from "../bytes/files.js";
import { readJsonObject, readText } from "../bytes/text.js";

/** Names and colours by label. Attach them with `volume.with({ kind: "labels", ...table })`. */
export interface ColorTable {
  labels: Readonly<Record<number, string>>;
  /** Red, green, blue, from 0 to 255. */
  colors: Readonly<Record<number, Vec3>>;
}

/** The build copies it from NiiVue. It has the colours of the subcortical labels, and no names. */
const NIIVUE_TABLE = new URL("../../niivue-freesurfer.json", import.meta.url);
const MAX_FILE_BYTES = 32e6;

async function niivueTable(): Promise<ColorTable> {
  const { I, R, G, B } = (await readJsonObject(fileURLToPath(NIIVUE_TABLE))) as Record<
    string,
    number[]
  >;
  return {
    labels: {},
    colors: Object.fromEntries(I.map((label, i) => [label, [R[i], G[i], B[i]]])),
  };
}

/** A name may hold spaces if it is quoted, or if something else parts the fields. */
function fieldsOf(line: string): string[] {
  const isTabbed = /^"?-?\d+"?\t/.test(line) && !/ \d+ +\d/.test(line);
  const pattern = /^\s*"?-?\d+"?[,;]/.test(line)
    ? /\s*"[^"]*"|[^,;]+/g
    : isTabbed
      ? /[^\t]+/g
      : /"[^"]*"|\S+/g;
  const fields = (line.match(pattern) ?? [])
    .map((field) => field.trim().replace(/^"(.*)"$/, "$1"))
    .filter(Boolean);
  // A colour in hexadecimal, or a spreadsheet's #VALUE!, is no comment.
  const comment = fields.findIndex(
    (field) => field.startsWith("#") && !/^#([\da-f]{6}|[A-Z/0]+[!?]|N\/A)$/i.test(field),
  );
  return comment < 0 ? fields : fields.slice(0, comment);
}

/** In hexadecimal, or the last run of numbers: red, green and blue, with or without a transparency. */
function colorIn(fields: string[], place: string): Vec3 | undefined {
  const hex = fields.find((field) => /^#[\da-f]{6}$/i.test(field));
  if (hex) return vec3((k) => parseInt(hex.slice(1 + 2 * k, 3 + 2 * k), 16));
  const values = fields.map(Number);
  const end = values.findLastIndex(Number.isFinite) + 1;
  if (end === 0) return undefined;
  const run = values.slice(values.slice(0, end).findLastIndex(Number.isNaN) + 1, end).slice(-4);
  if (run.length >= 3 && run.every((part) => Number.isInteger(part) && part >= 0 && part <= 255))
    return vectorAt(run, 0);
  throw new InputError(
    "invalid-table",
    `${place}: a colour is three whole numbers from 0 to 255, not ${JSON.stringify(fields.join(" ").slice(0, 40))}.`,
  );
}

export function parseColorTable(text: string, path: string): ColorTable {
  const labels: Record<number, string> = {};
  const colors: Record<number, Vec3> = {};
  let hasEntries = false;
  text
    .replaceAll("\x1a", "")
    .split(/\r\n?|\n/)
    .forEach((line, index) => {
      const [label, name, ...rest] = /^[\s,;]*(#|$)/.test(line) ? [] : fieldsOf(line);
      const place = `${path}, line ${index + 1}`;
      if (!/^-?\d+$/.test(label ?? "") || name === undefined) {
        // A title or header may come first.
        if (label === undefined || !hasEntries) return;
        throw new InputError(
          "invalid-table",
          `${place}: expected a label's number and its name, not ${JSON.stringify(line.trim().slice(0, 40))}.`,
        );
      }
      const color = colorIn(rest, place);
      labels[Number(label)] = name;
      if (color) colors[Number(label)] = color;
      hasEntries = true;
    });
  if (hasEntries) return { labels, colors };
  throw new InputError(
    "invalid-table",
    `${path} holds no line with a label's number and its name.`,
  );
}

/**
 * Reads a colour table with lines `label name red green blue`, as FreeSurfer's. Without a path: the one
 * in FREESURFER_HOME, or else NiiVue's colours for the subcortical labels, which have no names.
 */
export async function readColorTable(path?: string): Promise<ColorTable> {
  const { FREESURFER_HOME: home } = process.env;
  const installed = home ? join(home, "FreeSurferColorLUT.txt") : undefined;
  const chosen = path ?? (installed && existsSync(installed) ? installed : undefined);
  return chosen === undefined
    ? niivueTable()
    : parseColorTable(await readText(chosen, MAX_FILE_BYTES), chosen);
}

/** Writes FreeSurfer's format, whose names have no spaces. A label without a colour is grey. */
export async function writeColorTable({ labels, colors }: ColorTable, path: string): Promise<void> {
  const values = Object.keys({ ...labels, ...colors })
    .map(Number)
    .sort((a, b) => a - b);
  const line = (value: number): string => {
    const name = (labels[value] || `Label-${value}`).replace(/[\s#"]/g, "_");
    return `${value} ${name} ${(colors[value] ?? [128, 128, 128]).map(Math.round).join(" ")} 0\n`;
  };
  await writeAtomically(textFile(path, values.map(line).join("")));
}
