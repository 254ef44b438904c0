import { InputError } from "../../core/errors.js";

interface Line {
  number: number;
  text: string;
}

/** Fortran writes D for the exponent. */
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?$/i;
const NOT_A_NUMBER = /^[+-]?nan$/i;
const INFINITE = /^([+-]?)inf(?:inity)?$/i;

function parseNumber(field: string): number | undefined {
  if (NUMBER.test(field)) return Number(field.replace(/d/i, "e"));
  if (NOT_A_NUMBER.test(field)) return NaN;
  const infinite = INFINITE.exec(field);
  return infinite ? Number(`${infinite[1]}Infinity`) : undefined;
}

function contentLines(text: string): Line[] {
  return text
    .split(/\r\n|[\n\r]/)
    .map((line, index) => ({
      number: index + 1,
      text: line
        // What a spreadsheet writes for a failed cell must not pass for a comment.
        .replace(/(?:#(?!N\/A|DIV\/0!|(?:VALUE|REF|NUM|NULL)!|NAME\?)|^\s*%|\/\/).*/, "")
        .replace(/["'\uFEFF]/g, "")
        .replaceAll("\u2212", "-")
        // DOS ends a file with Ctrl-Z.
        .replaceAll("\x1a", "")
        .trim(),
    }))
    .filter((line) => /[^\s,;|]/.test(line.text));
}

/** A title or header starts with a word. A line of numbers with a slip in it must not pass for one. */
function isHeading({ text }: Line): boolean {
  const fields = text.split(/[\s,;|]+/).filter(Boolean);
  const numbers = fields.filter((field) => parseNumber(field) !== undefined);
  return (
    !/^([\d+.#-]|n\/?a$|null$|none$)/i.test(fields[0]) &&
    parseNumber(fields[0]) === undefined &&
    numbers.length <= fields.length / 2
  );
}

/** Commas are decimal marks if they stand only between digits, and something else parts the fields. */
function usesDecimalCommas(lines: Line[], name: string): boolean {
  const withComma = lines.find(({ text }) => text.includes(","));
  if (!withComma || !lines.some(({ text }) => /[\s;|]/.test(text))) return false;
  if (lines.some(({ text }) => /(?:^|\D),|,(?:\D|$)|,\d+,/.test(text))) return false;
  const fields = lines.flatMap(({ text }) => text.split(/[\s;|]+/));
  const couldBeThousands = fields.every(
    (field) => !field.includes(",") || /^[+-]?[1-9]\d{0,2},\d{3}(?:\.\d*)?$/.test(field),
  );
  if (!couldBeThousands) return true;
  throw new InputError(
    "ambiguous-number",
    `${name}, line ${withComma.number}: the comma in ${fields.find((field) => field.includes(","))} ` +
      `could mark decimals or thousands. Write decimals with a point, and thousands without a mark.`,
  );
}

/**
 * Rows of numbers, as people and spreadsheets save them: parted by spaces, tabs, commas or semicolons,
 * with comments, blank lines and a heading. The rows need not be equally long.
 */
export function parseNumberRows(text: string, name: string): { line: number; values: number[] }[] {
  const all = contentLines(text);
  const firstRow = all.findIndex((line) => !isHeading(line));
  if (firstRow < 0) throw new InputError("invalid-table", `${name} holds no numbers.`);
  const lines = all.slice(firstRow);
  const decimalCommas = usesDecimalCommas(lines, name);
  return lines.map(({ number, text }) => {
    const cells = (decimalCommas ? text.replaceAll(",", ".") : text)
      .split(/[,;|]/)
      .map((cell) => cell.trim());
    // Spreadsheets pad rows with empty cells at either end. One in between is a missing value.
    const filled = cells.slice(cells.findIndex(Boolean), cells.findLastIndex(Boolean) + 1);
    const values = filled
      .flatMap((cell) => cell.split(/\s+/))
      .map((field, column) => {
        const value = parseNumber(field);
        if (value !== undefined) return value;
        const found = field
          ? `${JSON.stringify(field.slice(0, 40))} is not a number`
          : "the value is missing";
        throw new InputError(
          "invalid-table",
          `${name}, line ${number}, column ${column + 1}: ${found}.`,
        );
      });
    return { line: number, values };
  });
}

/** As `parseNumberRows`, for rows that must be equally long. */
export function parseNumberTable(text: string, name: string): number[][] {
  const rows = parseNumberRows(text, name);
  const odd = rows.find(({ values }) => values.length !== rows[0].values.length);
  if (odd) {
    throw new InputError(
      "invalid-table",
      `${name} has ${rows[0].values.length} values on line ${rows[0].line}, but ` +
        `${odd.values.length} on line ${odd.line}. Every row must be equally long.`,
    );
  }
  return rows.map(({ values }) => values);
}

/** Rows of numbers parted by spaces, each with the digits that read back as the same number. */
export function formatNumberTable(rows: readonly ArrayLike<number>[]): string {
  return rows.map((row) => `${Array.from(row).join(" ")}\n`).join("");
}
