// Text files that give each volume one value, and those that hold a gradient waveform.
import { checkBDelta, shapeCalled } from "../../acquisition/b-tensors.js";
import type { GradientSamples } from "../../acquisition/given-waveforms.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber, formatSome } from "../../core/format.js";
import type { TaskOptions } from "../../core/task.js";
import { optionName, optionSetting } from "../../core/wording.js";
import { transpose } from "../../math/dense.js";
import { namingSource } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import { readText } from "../bytes/text.js";
import { evenRows, parseNamedTable, parseNumberRows } from "../text/number-table.js";

export const MAX_GRADIENT_FILE_BYTES = 8e6;

/** What a file of values is read for. */
export interface Wanted extends Pick<TaskOptions, "onWarning"> {
  /** The option or the column. In a table of several columns, it picks the one with that heading. */
  name: string;
  /** The number of volumes. */
  count: number;
}

/** A file of times is in ms if its longest is under this many of them, since no pulse is so short. */
const LEAST_MS = 0.2;

/** A table that has b-values under this heading is no plain list, even if its other columns are gone. */
const B_HEADING = /^b(val(ue)?s?)?$/;

function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

function valuesIn(text: string, path: string, { name, count, onWarning }: Wanted): number[] {
  const isList = (rows: number[][]): boolean => rows.length === 1 || rows[0].length === 1;
  const fits = (rows: number[][]): boolean => isList(rows) && rows.flat().length === count;
  const table = parseNamedTable(text, path, { onWarning, fits });
  const rows = evenRows(table.rows, path);
  const column = table.columnNames?.map(plainName).indexOf(plainName(name)) ?? -1;
  const isOfB = table.columnNames?.some((heading) => B_HEADING.test(plainName(heading)));
  if (column < 0 && (!isList(rows) || isOfB)) {
    const headings = table.columnNames ? `, headed ${formatSome(table.columnNames)}` : "";
    throw new InputError(
      "invalid-table",
      `${path} has ${rows.length} rows of ${rows[0].length}${headings}. It must be one row or column of ${name}, or have a column headed ${name}.`,
    );
  }
  const values = column < 0 ? rows.flat() : rows.map((row) => row[column]);
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0)
    throw new InputError(
      "invalid-table",
      `${path} gives volume ${bad} (counting from 0) the value ${values[bad]}.`,
    );
  if (values.length === 1) return new Array<number>(count).fill(values[0]);
  if (values.length === count) return values;
  throw new InputError(
    "gradient-count-mismatch",
    `${path} has ${values.length} values, but the scan has ${formatCount(count, "volume")}. If volumes were removed, ` +
      `drop the same entries from it; otherwise give this scan's values as ${optionName(name)}.`,
  );
}

/** Reads a value for each volume, from a row or a column. A single value stands for all. */
export async function readValues(input: Input, wanted: Wanted): Promise<number[]> {
  return valuesIn(await readText(input, MAX_GRADIENT_FILE_BYTES), input.path, wanted);
}

/** Reads each volume's bΔ, as a number or as the name of a shape. */
export async function readShapes(
  input: Input,
  wanted: Omit<Wanted, "name">,
): Promise<Float64Array> {
  const text = await readText(input, MAX_GRADIENT_FILE_BYTES);
  // A title or a comment may speak of shapes too, but has other words besides. Python prints a list in brackets.
  const numbers = text.replace(/^.*$/gm, (line) => {
    const replaced = line.replace(/["']?\b([a-z]+)\b["']?/gi, (cell, word: string) =>
      String(shapeCalled(word) ?? cell),
    );
    return /^[^#%]*\p{L}{2}/u.test(replaced) ? line : replaced.replace(/[[\]]/g, "");
  });
  const stranger =
    /^[^#%\d]*$/.test(numbers) &&
    text.split(/[\s,;"'[\]]+/).find((word) => word && shapeCalled(word) === undefined);
  if (stranger) {
    throw new InputError(
      "invalid-table",
      `${input.path} holds ${JSON.stringify(stranger.slice(0, 40))}, which is neither a number nor one of LTE, PTE, STE and CTE.`,
    );
  }
  const values = valuesIn(numbers, input.path, { ...wanted, name: "bDelta" });
  return namingSource(input.path, () => checkBDelta(values, wanted.count));
}

/** Reads times, and gives them in seconds. None may be longer than `longest` seconds. */
export async function readTimes(
  input: Input,
  wanted: Wanted & { unit: "s" | "ms"; longest: number },
): Promise<number[]> {
  const { name, unit, longest } = wanted;
  const values = await readValues(input, wanted);
  const largest = values.reduce((most, value) => Math.max(most, value));
  const seconds = unit === "ms" ? values.map((value) => value / 1000) : values;
  const isTooLong = seconds.some((time) => time > longest);
  const isTooShort = unit === "ms" && largest > 0 && largest < LEAST_MS;
  if (!isTooLong && !isTooShort) return seconds;
  let remedy = "Convert them to seconds.";
  if (isTooShort) remedy = `They look like seconds: leave out ${optionSetting("timeUnit", "ms")}.`;
  else if (unit === "s") remedy = `They look like ms: pass ${optionSetting("timeUnit", "ms")}.`;
  throw new InputError(
    "implausible-unit",
    `${input.path} gives ${name} up to ${formatNumber(largest)} ${unit}, which is not plausible. ${remedy}`,
  );
}

/** Reads a row x y z for each time step, after the count that the free-waveform sequence's files start with. One column is along x. */
export async function readWaveform(
  input: Input,
  { onWarning }: TaskOptions,
): Promise<GradientSamples> {
  const { path } = input;
  const lines = parseNumberRows(await readText(input, MAX_GRADIENT_FILE_BYTES), path, {
    onWarning,
    fits: (rows) => rows.at(-1)!.length === 3,
    layouts: [["x", "y", "z"]],
  });
  const [first, ...rest] = lines;
  const isCount =
    first.values.length === 1 && (rest[0]?.values.length > 1 || first.values[0] === rest.length);
  if (isCount && first.values[0] !== rest.length) {
    throw new InputError(
      "invalid-waveform",
      `${path} starts with a count of ${first.values[0]} samples, but has ${rest.length}.`,
    );
  }
  const table = evenRows(isCount && rest.length > 0 ? rest : lines, path);
  const rows = [1, 3].includes(table.length) && table[0].length > 3 ? transpose(table) : table;
  if (rows[0].length === 1) return rows.map(([x]) => [x, 0, 0]);
  if (rows[0].length === 3) return rows;
  throw new InputError(
    "invalid-waveform",
    `${path} has rows of ${rows[0].length}, but a waveform has rows x y z. Leave out any column of times, and give ${optionName("timeStep")}.`,
  );
}
