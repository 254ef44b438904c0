import { readAsset } from "#platform/assets";
import { files, paths } from "#platform/files";
import { runtime } from "#platform/runtime";
import { decodeUtf8 } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { formatSome } from "../../core/format.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { checkOptions } from "../bytes/check-options.js";
import { textFile } from "../bytes/files.js";
import { reading } from "../bytes/inputs.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import { readText } from "../bytes/text.js";
import { parseColorEntries } from "./color-lines.js";

/** Names and colours by label. Attach them with `volume.with({ kind: "labels", ...table })`. */
export interface ColorTable {
  labels: Readonly<Record<number, string>>;
  /** Red, green, blue, from 0 to 255. */
  colors: Readonly<Record<number, Vec3>>;
}

const MAX_FILE_BYTES = 32e6;

/** The build copies this table from NiiVue. It has the colours of the subcortical labels, and no names. */
async function niivueTable(): Promise<ColorTable> {
  const text = decodeUtf8(await readAsset("freesurferColors"));
  const { I, R, G, B } = JSON.parse(text) as Record<string, number[]>;
  return {
    labels: {},
    colors: Object.fromEntries(I.map((label, i) => [label, [R[i], G[i], B[i]]])),
  };
}

export function parseColorTable(
  text: string,
  path: string,
  options: Pick<TaskOptions, "onWarning"> = {},
): ColorTable {
  const entries = parseColorEntries(text, path);
  const parts = entries.flatMap(({ color }) => color ?? []);
  // Shares of 0 and 1 alone could be bytes, but would make every label black.
  const scale = parts.every((part) => part <= 1) ? 255 : 1;
  const labels: Record<number, string> = {};
  const colors: Record<number, Vec3> = {};
  const repeated = new Set<number>();
  for (const { line, label, name, color } of entries) {
    if (scale === 1 && color && !color.every(Number.isInteger))
      throw new InputError(
        "invalid-table",
        `${path}, line ${line}: the colour ${color.join(" ")} has fractions, but other lines have colours from 0 to 255.`,
      );
    if ((labels[label] ?? name) !== name) repeated.add(label);
    labels[label] = name;
    if (color) colors[label] = vec3((k) => Math.round(scale * color[k]));
  }
  if (repeated.size > 0)
    warn(
      `${path} has more than one name for these labels, and the last was taken: ${formatSome([...repeated])}. Delete the lines that you do not want.`,
      options,
    );
  return { labels, colors };
}

/**
 * Reads a colour table: FreeSurfer's, ITK-SNAP's, a BIDS dseg.tsv, or any with a heading. Without a source:
 * the one in FREESURFER_HOME, or else NiiVue's colours for the subcortical labels, which have no names.
 */
export async function readColorTable(
  source?: Source,
  options: Pick<TaskOptions, "onWarning"> = {},
): Promise<ColorTable> {
  checkOptions("readColorTable", {}, options);
  const home = runtime.environment("FREESURFER_HOME");
  const installed = home ? paths.join(home, "FreeSurferColorLUT.txt") : undefined;
  const chosen = source ?? (installed && files.exists(installed) ? installed : undefined);
  if (chosen === undefined) return niivueTable();
  return reading(chosen, options, async (input) =>
    parseColorTable(await readText(input, MAX_FILE_BYTES), input.path, options),
  );
}

/** Writes a colour table in FreeSurfer's format, whose names have no spaces. A label without a colour is grey. */
export async function writeColorTable(
  { labels, colors }: ColorTable,
  destination: Destination,
): Promise<void> {
  const values = Object.keys({ ...labels, ...colors })
    .map(Number)
    .sort((a, b) => a - b);
  const line = (value: number): string => {
    const name = (labels[value] || `Label-${value}`).replace(/[\s#"]/g, "_");
    return `${value} ${name} ${(colors[value] ?? [128, 128, 128]).map(Math.round).join(" ")} 0\n`;
  };
  await writeTo(destination, {}, (path) => textFile(path, values.map(line).join("")));
}
