// The lines of a colour table: FreeSurfer's, MRtrix3's, 3D Slicer's, ITK-SNAP's, FSLeyes', and tables with a heading.
import { InputError } from "../../core/errors.js";
import { vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import { splitCells } from "../text/table-cells.js";

export interface ColorEntry {
  line: number;
  label: number;
  name: string;
  /** The colour as the file has it: from 0 to 255, or from 0 to 1. */
  color?: Vec3;
}

interface Line {
  number: number;
  fields: string[];
  isSpaced: boolean;
}

/** Where a heading puts each part. */
interface Columns {
  names: string[];
  label: number;
  name: number;
}

/** The likeliest first: a column "label" may hold the number or the name. */
const LABEL_HEADINGS = [
  /^(?:label|roi|region)(?:id|index|value|number)$/,
  /^(?:index|idx|id|no|number|value|key|intensity)$/,
  /^label$/,
];
const NAME_HEADINGS = [
  /^(?:label|roi|region|struct|structure)?name$/,
  /^(?:label|region|structure|roi)$/,
];
/** Columns of numbers that are no colour. */
const OTHER_NUMBERS = /^(?:[xyz]|mni.*|mapping|volume.*|n?voxels|count|opacity)$/;
const HEX_COLOR = /^#[\da-f]{6}(?:[\da-f]{2})?$/i;

/** A label, also as pandas writes one in a column with gaps, or with a mark after its thousands. */
function labelIn(field: string | undefined = ""): number | undefined {
  if (/^[1-9]\d{0,2}(?:[ ,.'’\u00a0\u202f]\d{3})+$/.test(field))
    return Number(field.replace(/\D/g, ""));
  return /^[+-]?\d+(?:[.,]0+)?$/.test(field) ? parseInt(field, 10) : undefined;
}

function numberIn(field: string): number {
  return field === "" ? NaN : Number(field.replace(",", "."));
}

function delimiterOf(line: string): string {
  const bare = line.replace(/"[^"]*"/g, "0").replace(/\s#\s.*/, "");
  const afterLabel = /^\s*-?\d+([,;|])/.exec(bare)?.[1];
  if (afterLabel && !/^\s*\d+,\d+[;\t]/.test(bare)) return afterLabel;
  // FreeSurfer's own table aligns with tabs and spaces alike, and has commas in names.
  if (/ \d+ +\d+\s+\d/.test(bare) && /^\s*-?\d+\s/.test(bare)) return " ";
  if (/^\s*-?\d+ +[^\s,;|]/.test(bare) && !/^\d+ \d{3}[;,\t]/.test(bare)) return " ";
  return ["\t", ";", "|", ","].find((mark) => bare.trim().includes(mark)) ?? " ";
}

function linesOf(text: string): Line[] {
  return text
    .replaceAll("\x1a", "")
    .split(/\r\n?|\n/)
    .flatMap((line, index) => {
      if (/^[\s,;|"]*(?:#(?![\da-f]{6}"?[,;\t])|$)/i.test(line)) return [];
      const delimiter = delimiterOf(line);
      const cells = splitCells(line, delimiter);
      // A colour in hexadecimal, or a spreadsheet's #VALUE!, is no comment.
      const comment = cells.findIndex(
        (cell) =>
          cell.startsWith("#") && !HEX_COLOR.test(cell) && !/^#([A-Z/0]+[!?]|N\/A)$/i.test(cell),
      );
      const fields = cells.slice(0, comment < 0 ? undefined : comment).map((cell) =>
        cell
          .replace(/^"(.*)"$/, "$1")
          .replaceAll('""', '"')
          .trim(),
      );
      return { number: index + 1, fields, isSpaced: delimiter === " " };
    });
}

/** A line's colour is in hexadecimal, or is its last run of numbers: red, green and blue, with or without a transparency. */
function colorIn(fields: readonly string[], place: string): Vec3 | undefined {
  const hex = fields.find((field) => HEX_COLOR.test(field));
  if (hex) return vec3((k) => parseInt(hex.slice(1 + 2 * k, 3 + 2 * k), 16));
  const values = fields.filter(Boolean).map(numberIn);
  const end = values.findLastIndex(Number.isFinite) + 1;
  if (end === 0) return undefined;
  const run = values.slice(values.slice(0, end).findLastIndex(Number.isNaN) + 1, end).slice(-4);
  const parts = run.slice(0, 3);
  const areBytes = parts.every((part) => Number.isInteger(part) && part >= 0 && part <= 255);
  if (parts.length === 3 && (areBytes || parts.every((part) => part >= 0 && part <= 1)))
    return vectorAt(run, 0);
  throw new InputError(
    "invalid-table",
    `${place}: a colour is three whole numbers from 0 to 255, or three shares from 0 to 1, not ${JSON.stringify(fields.join(" ").slice(0, 40))}.`,
  );
}

function columnsOf(heading: Line, first: Line): Columns | undefined {
  const names = heading.fields.map((field) => field.toLowerCase().replace(/[^\p{L}\d]/gu, ""));
  // R's write.table puts nothing above the rows' names.
  if (
    names.length === first.fields.length - 1 &&
    first.fields.slice(0, 2).every((field) => labelIn(field) !== undefined)
  )
    names.unshift("");
  const find = (headings: RegExp[], isRight: (column: number) => boolean): number | undefined =>
    headings
      .map((pattern) => names.findIndex((name, column) => pattern.test(name) && isRight(column)))
      .find((column) => column >= 0);
  const isLabel = (column: number): boolean => labelIn(first.fields[column]) !== undefined;
  const label = find(LABEL_HEADINGS, isLabel);
  const name = find(NAME_HEADINGS, (column) => column !== label);
  if (name === undefined) return undefined;
  // pandas may have had the labels as its index.
  const unnamed = names[0] === "" && isLabel(0) && !isLabel(1) ? 0 : undefined;
  const column = label ?? unnamed;
  return column === undefined ? undefined : { names, label: column, name };
}

function byHeading({ fields }: Line, columns: Columns, place: string): Partial<ColorEntry> {
  const { names } = columns;
  const parts = [/^r(?:ed)?$/, /^g(?:reen)?$/, /^b(?:lue)?$/].map((pattern) =>
    names.findIndex((name) => pattern.test(name.replace(/^colou?r/, ""))),
  );
  const single = names.findIndex((name) => /^(?:colou?r|rgba?|hex)$/.test(name));
  const isFree = (column: number): boolean =>
    column > Math.max(columns.label, columns.name) && !OTHER_NUMBERS.test(names[column] ?? "");
  const label = labelIn(fields[columns.label]);
  const name = fields[columns.name];
  if (label === undefined) return {};
  if (!parts.includes(-1))
    return {
      label,
      name,
      color: colorIn(
        parts.map((column) => fields[column] ?? ""),
        place,
      ),
    };
  if (single >= 0 && fields.length <= names.length) {
    const cell = (fields[single] ?? "").replace(/^(?=[\da-f]{6}$)/i, "#");
    return { label, name, color: colorIn(cell.split(/[\s,;()[\]]+/), place) };
  }
  // Columns under names that are not known are a colour only if they can be one.
  try {
    return {
      label,
      name,
      color: colorIn(
        fields.filter((_, column) => isFree(column)),
        place,
      ),
    };
  } catch {
    return { label, name };
  }
}

/** `joinsWords` is for names with spaces in a table that spaces part. */
function byPosition(
  { fields: all, isSpaced }: Line,
  joinsWords: boolean,
  place: string,
): Partial<ColorEntry> {
  const [first, ...fields] = all.filter(Boolean);
  const label = labelIn(first);
  if (label === undefined || fields.length === 0) return {};
  const isText = (field: string): boolean => Number.isNaN(numberIn(field));
  const leading = fields.findIndex(isText);
  // ITK-SNAP has the colour and three flags before the name, and FSLeyes the colour alone.
  if (leading === 3 || (fields.length >= 7 && !fields.slice(0, 6).some(isText))) {
    const name = fields.slice(leading === 3 ? 3 : 6).join(" ");
    return { label, name, color: colorIn(fields.slice(0, 3), place) };
  }
  if (HEX_COLOR.test(fields[0])) return { label, name: "", color: colorIn(fields, place) };
  const words = isSpaced && joinsWords ? Math.max(1, wordCount(fields)) : 1;
  return {
    label,
    name: fields.slice(0, words).join(" "),
    color: colorIn(fields.slice(words), place),
  };
}

/** The fields before a colour. */
function wordCount(fields: readonly string[]): number {
  const hex = fields.findIndex((field) => HEX_COLOR.test(field));
  if (hex >= 0) return hex;
  const numbers =
    fields.length - 1 - fields.findLastIndex((field) => Number.isNaN(numberIn(field)));
  return fields.length - (numbers < 3 ? 0 : Math.min(4, numbers));
}

/** Whether the lines start with the numbers that R or pandas gives to rows, and go on with a label and a name. */
function hasRowNumbers(lines: readonly Line[]): boolean {
  const start = labelIn(lines[0].fields[0]);
  return lines.every(
    ({ fields: [number, label, name = "0"] }, row) =>
      (start === 0 || start === 1) &&
      labelIn(number) === start + row &&
      labelIn(label) !== undefined &&
      Number.isNaN(numberIn(name)),
  );
}

export function parseColorEntries(text: string, path: string): ColorEntry[] {
  const all = linesOf(text);
  const startsWithLabel = ({ fields }: Line): boolean => {
    const filled = fields.filter(Boolean);
    return filled.length > 1 && labelIn(filled[0]) !== undefined;
  };
  // A title may come first, and pandas' own heading is numbers alone.
  const isCounting = ({ fields }: Line): boolean =>
    fields.filter(Boolean).every((field, k) => field === String(k));
  const firstEntry = all.findIndex((line) => startsWithLabel(line) && !isCounting(line));
  const above = all.slice(0, firstEntry < 0 ? -1 : firstEntry);
  const heading = above.findLastIndex((line, i) => columnsOf(line, all[i + 1]));
  const columns = heading < 0 ? undefined : columnsOf(all[heading], all[heading + 1]);
  const start = columns ? heading + 1 : firstEntry;
  if (start < 0)
    throw new InputError(
      "invalid-table",
      `${path} holds no line with a label's number and its name. If the number is not first, put a heading above the columns, such as "name index".`,
    );
  let lines = all.slice(start);
  if (!columns && hasRowNumbers(lines))
    lines = lines.map((line) => ({ ...line, fields: line.fields.slice(1) }));
  // MRtrix3 has a short and a long name on every line. Words that vary in number are one name.
  const joinsWords = new Set(lines.map(({ fields }) => wordCount(fields.slice(1)))).size > 1;
  return lines.map((line) => {
    const place = `${path}, line ${line.number}`;
    const isByHeading =
      columns &&
      (line.fields.length === columns.names.length || columns.label > 0 || columns.name > 1);
    const { label, name, color } = isByHeading
      ? byHeading(line, columns, place)
      : byPosition(line, joinsWords, place);
    if (label !== undefined && name !== undefined) return { line: line.number, label, name, color };
    throw new InputError(
      "invalid-table",
      `${place}: expected a label's number and its name, not ${JSON.stringify(line.fields.join(" ").slice(0, 40))}.`,
    );
  });
}
