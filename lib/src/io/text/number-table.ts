// Tables of numbers, as people, spreadsheets, R, pandas, NumPy and MATLAB save them.
import { InputError } from "../../core/errors.js";
import { formatSome } from "../../core/format.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { columnOrder, type ColumnName } from "../gradients/column-order.js";
import { parseNumber, withPlainNumbers } from "./number-marks.js";
import { isMissing, splitCells, splitTable, type CellRow } from "./table-cells.js";
import { joinSplitColumn, withoutCounters, type Clues } from "./table-doubts.js";
import { separateNames } from "./table-names.js";

export interface TableOptions extends Pick<TaskOptions, "onWarning"> {
  /**
   * Whether the reader could use these rows. It decides whether a row or column of 0, 1, 2… is data,
   * and whether 0,5 is one number or two. It refuses nothing.
   */
  fits?: (rows: number[][]) => boolean;
  /** The orders of columns that the reader knows, longest first. A heading that names them otherwise is obeyed. */
  layouts?: readonly (readonly ColumnName[])[];
}

export interface NumberRow {
  line: number;
  values: number[];
}

export interface NumberTable {
  /** They need not be equally long. */
  rows: NumberRow[];
  columnNames?: string[];
  rowNames?: string[];
}

/** `missing` gives the value of an empty cell, if it may have one. */
function parseRow({ line, cells }: CellRow, name: string, missing?: () => number): NumberRow {
  const values = cells.map((cell, column) => {
    const value = parseNumber(cell) ?? (cell === "" ? missing?.() : undefined);
    if (value !== undefined) return value;
    const found = isMissing(cell)
      ? "the value is missing. Write NaN if it is unknown, or 0 if there is none"
      : `${JSON.stringify(cell.slice(0, 40))} is not a number`;
    throw new InputError("invalid-table", `${name}, line ${line}, column ${column + 1}: ${found}.`);
  });
  return { line, values };
}

/** A gap in one row is a slip. As many gaps in every row are meant, as on the diagonal of a matrix. */
function hasRegularGaps(rows: readonly CellRow[]): boolean {
  const filled = ({ cells }: CellRow): number => cells.filter(Boolean).length;
  const gap = rows[0].cells.indexOf("");
  return (
    gap >= 0 &&
    rows.some(({ cells }) => cells[gap]) &&
    rows.every((row) => filled(row) === filled(rows[0]))
  );
}

/** In a single column, a spreadsheet saves an empty cell as a blank line. */
function checkBlankCells(text: string, body: readonly CellRow[], doubt: Clues["doubt"]): void {
  if (body.some(({ cells }) => cells.length > 1)) return;
  const lines = text.split(/\r\n|[\n\r]/);
  const afterBlank = body.filter(
    ({ line }, i) => lines[line - 2] === "" && (i > 0 || (line === 3 && /^[^#%]/.test(lines[0]))),
  );
  // A blank line after every row is only double spacing.
  if (afterBlank.length > 0 && afterBlank.length < body.length - 1)
    doubt(
      `line ${afterBlank[0].line - 1} is blank, and was left out. If it is an empty cell, write NaN or 0 in it; if not, delete it.`,
    );
}

function inExpectedOrder(
  table: NumberTable,
  comment: string,
  layouts: NonNullable<TableOptions["layouts"]>,
  { delimiter, doubt }: Clues,
): NumberTable {
  const { rows, columnNames, rowNames } = table;
  const width = rows[0].values.length;
  if (rows.some(({ values }) => values.length !== width)) return table;
  // FSL's directions have a row for each axis.
  const rowOrder = rowNames && rowNames.length <= 3 && columnOrder(rowNames, layouts, false);
  if (rowOrder) return { rows: rowOrder.map((row) => rows[row]), columnNames };
  const names = columnNames ?? splitCells(comment, /[,;]/.test(comment) ? ",;" : " ");
  const areSurelyNames = columnNames !== undefined && delimiter !== " ";
  const order = names.length === width && columnOrder(names, layouts, areSurelyNames);
  if (!order) return table;
  const unused = names.filter((_, column) => !order.includes(column));
  if (unused.length > 0) doubt(`these columns are not used: ${formatSome(unused)}.`);
  return {
    rows: rows.map(({ line, values }) => ({ line, values: order.map((column) => values[column]) })),
    columnNames: order.map((column) => names[column]),
    rowNames,
  };
}

/** The numbers of a table, and the names of its columns and rows. Where two readings are plausible, it warns. */
export function parseNamedTable(
  text: string,
  name: string,
  options: TableOptions = {},
): NumberTable {
  // A table that is refused needs no warning besides.
  const doubts: string[] = [];
  const doubt = (message: string): void => void doubts.push(message);
  if (/^%%MatrixMarket/.test(text))
    doubt(
      "this is a Matrix Market file, but its lines were read as the rows of a plain table. Save the matrix with numpy.save or numpy.savetxt.",
    );
  const cells = splitTable(text, doubt);
  const named = separateNames(cells, doubt);
  if (!named) throw new InputError("invalid-table", `${name} holds no numbers.`);
  const isSpreadsheet = /\.[ct]sv(?:\.gz)?$/i.test(name);
  const clues = { delimiter: cells.delimiter, isSpreadsheet, fits: options.fits, doubt };
  const joined = joinSplitColumn(named, clues);
  const plain = withPlainNumbers(joined ?? named.body, joined ? " " : cells.delimiter, name, doubt);
  const { body, heading, rowNames } = withoutCounters({ ...named, body: plain }, clues);
  if (isSpreadsheet) checkBlankCells(text, body, doubt);
  const hasGaps = hasRegularGaps(body);
  if (hasGaps) doubt("its empty cells were read as NaN. Write 0 in them if they mean none.");
  const rows = body.map((row) => parseRow(row, name, hasGaps ? () => NaN : undefined));
  const columnNames = heading?.length === rows[0].values.length ? heading : undefined;
  const table = options.layouts
    ? inExpectedOrder({ rows, columnNames, rowNames }, cells.comment, options.layouts, clues)
    : { rows, columnNames, rowNames };
  for (const message of doubts) warn(`${name}: ${message}`, options);
  return table;
}

/** The rows of a table, which need not be equally long. */
export function parseNumberRows(text: string, name: string, options?: TableOptions): NumberRow[] {
  return parseNamedTable(text, name, options).rows;
}

/** The values of rows that must be equally long. */
export function evenRows(rows: readonly NumberRow[], name: string): number[][] {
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

/** Reads rows as `parseNumberRows` does, and refuses them unless they are equally long. */
export function parseNumberTable(text: string, name: string, options?: TableOptions): number[][] {
  return evenRows(parseNumberRows(text, name, options), name);
}

/** Rows of numbers parted by spaces, each with the digits that read back as the same number. */
export function formatNumberTable(rows: readonly ArrayLike<number>[]): string {
  return rows.map((row) => `${Array.from(row).join(" ")}\n`).join("");
}
