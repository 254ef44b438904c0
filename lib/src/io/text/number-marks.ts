// Which of the point and the comma marks decimals in a table, and which thousands.
import { InputError } from "../../core/errors.js";
import { unquoted, type CellRow, type Delimiter } from "./table-cells.js";

/** Fortran writes D for the exponent. */
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?$/i;
/** C's %a, in which FSL may write a matrix. */
const HEXADECIMAL = /^([+-]?)0x([\da-f]+)(?:\.([\da-f]*))?p([+-]?\d+)$/i;
const NOT_A_NUMBER = /^[+-]?(?:nan(?:\(\w*\))?|1\.#(?:IND|[QS]NAN)0*)$/i;
const INFINITE = /^([+-]?)(?:inf(?:inity)?|1\.#INF0*)$/i;

const POINT_GROUPS = /^[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?$/;
/** India groups the digits above a thousand in twos. */
const COMMA_GROUPS = /^[+-]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?$/;
/** A number such as 1.500 or 1,500, whose one mark could be of either kind. */
const ONE_MARK = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const WHOLE = /^[+-]?\d+$/;

/** A number as programs write it, without marks between thousands. */
export function parseNumber(field: string): number | undefined {
  if (DECIMAL.test(field)) return Number(field.replace(/d/i, "e"));
  if (NOT_A_NUMBER.test(field)) return NaN;
  const infinite = INFINITE.exec(field);
  if (infinite) return Number(`${infinite[1]}Infinity`);
  const hexadecimal = HEXADECIMAL.exec(field);
  if (!hexadecimal) return undefined;
  const [, sign, whole, fraction = "", exponent] = hexadecimal;
  const mantissa = parseInt(whole + fraction, 16) / 16 ** fraction.length;
  return (sign === "-" ? -mantissa : mantissa) * 2 ** Number(exponent);
}

interface Found {
  line: number;
  cell: string;
}

function findCell(rows: readonly CellRow[], test: (cell: string) => boolean): Found | undefined {
  for (const { line, cells } of rows) {
    const cell = cells.find(test);
    if (cell !== undefined) return { line, cell };
  }
  return undefined;
}

/**
 * Whether points that could all mark thousands may well do so. A program that writes 1.500 for one and a
 * half also writes 0.000 for zero, and semicolons part the cells where the comma marks decimals.
 */
function mayHavePointGroups(rows: readonly CellRow[], delimiter: Delimiter): boolean {
  if (delimiter === ",") return false;
  if (findCell(rows, (cell) => /\.|\d{4}/.test(cell) && !ONE_MARK.test(cell))) return false;
  const hasPadded = findCell(rows, (cell) => /\.\d\d0$/.test(cell)) !== undefined;
  return (
    delimiter === ";" || (hasPadded && findCell(rows, (cell) => WHOLE.test(cell)) !== undefined)
  );
}

/** The marks that stand between thousands. Any other point or comma marks decimals. */
function thousandsMark(
  rows: readonly CellRow[],
  delimiter: Delimiter,
  name: string,
  doubt: (message: string) => void,
): "." | "," | undefined {
  const comma = findCell(rows, (cell) => cell.includes(","));
  const point = findCell(rows, (cell) => cell.includes("."));
  const decimalComma =
    comma && findCell(rows, (cell) => cell.includes(",") && !COMMA_GROUPS.test(cell));
  const decimalPoint = findCell(rows, (cell) => cell.includes(".") && !POINT_GROUPS.test(cell));
  if (decimalComma && decimalPoint) {
    const unsure = findCell(rows, (cell) => ONE_MARK.test(cell));
    if (unsure)
      doubt(
        `both ${decimalComma.cell} and ${decimalPoint.cell} have decimals, so ${unsure.cell} on line ${unsure.line} was taken to have them too. Write decimals with a point, and thousands without a mark.`,
      );
    return undefined;
  }
  if (decimalComma) return ".";
  if (decimalPoint) return ",";
  if (findCell(rows, (cell) => /\.\d{3}\./.test(cell))) return ".";
  if (findCell(rows, (cell) => /,\d+,/.test(cell))) return ",";
  if (comma && delimiter !== ",")
    throw new InputError(
      "ambiguous-number",
      `${name}, line ${comma.line}: the comma in ${comma.cell} ` +
        `could mark decimals or thousands. Write decimals with a point, and thousands without a mark.`,
    );
  if (comma)
    doubt(
      `${comma.cell} on line ${comma.line} was read as ${comma.cell.replace(",", "")}. If its comma marks decimals, write a point instead; if thousands, leave it out.`,
    );
  else if (point && mayHavePointGroups(rows, delimiter))
    doubt(
      `${point.cell} on line ${point.line} was read as ${Number(point.cell)}. If its point marks thousands, save the numbers without that mark; if decimals, add a 0 at its end.`,
    );
  return ",";
}

/** No program pads a number to 000 or 050 beside an unpadded one, so the two were one number. */
function checkSplitThousands(rows: readonly CellRow[], doubt: (message: string) => void): void {
  for (const { line, cells } of rows) {
    const at = cells.findIndex(
      (cell, k) => k > 0 && /^0\d\d(?:[.,]\d+)?$/.test(cell) && /^-?[1-9]\d?$/.test(cells[k - 1]),
    );
    if (at < 0) continue;
    return doubt(
      `${cells[at - 1]} and ${cells[at]} on line ${line} were read as two numbers. If they are one, save the numbers without marks between thousands.`,
    );
  }
}

/** The rows without quotes and marks between thousands, and with points for decimals. */
export function withPlainNumbers(
  quotedRows: readonly CellRow[],
  delimiter: Delimiter,
  name: string,
  doubt: (message: string) => void,
): CellRow[] {
  const withoutApostrophes = (cell: string): string =>
    unquoted(cell).replace(/(?<=\d)['’](?=\d{3}(?!\d))/g, "");
  const rows = quotedRows.map((row) =>
    row.cells.some((cell) => /["'’]/.test(cell))
      ? { line: row.line, cells: row.cells.map(withoutApostrophes) }
      : row,
  );
  checkSplitThousands(rows, doubt);
  const mark = thousandsMark(rows, delimiter, name, doubt);
  const isMarked = (cell: string): boolean =>
    cell.includes(",") || (mark === "." && cell.includes("."));
  const plain = (cell: string): string => {
    const bare = (mark ? cell.replaceAll(mark, "") : cell).replace(",", ".");
    // What is no number is left as it was typed, for the error to quote.
    return parseNumber(bare) === undefined ? cell : bare;
  };
  return rows.map((row) =>
    row.cells.some(isMarked) ? { line: row.line, cells: row.cells.map(plain) } : row,
  );
}
