// Parts a table's numbers from its titles, and from the names of its columns and rows.
import {
  isHeading,
  isWord,
  splitCells,
  unquoted,
  type CellRow,
  type CellTable,
} from "./table-cells.js";

export interface NamedTable {
  /** The numbers alone. */
  body: CellRow[];
  /** The line above the numbers, without the cell above the rows' names. */
  heading?: string[];
  rowNames?: string[];
}

/** What pandas, R and MATLAB write above the rows' names, when they write anything. */
const ABOVE_ROW_NAMES = /^(?:|Unnamed: 0|\.\.\.1|row\.names|Row)$/;
/** These are above the rows' names only if the rows are numbered in order. */
const ABOVE_ROW_NUMBERS = /^(?:index|idx|id|no\.?|row|volume|streamline)$/i;
/** The names that R makes up for columns. */
const MADE_UP_NAME = /^(?:[VX]\d+|x)$/;

/** Whether the cells are `first`, `first` + 1 and so on, written as whole numbers. */
export function countsFrom(first: number, cells: readonly string[]): boolean {
  return cells.every((cell, k) => unquoted(cell) === String(first + k));
}

function counts(cells: readonly string[]): boolean {
  return countsFrom(0, cells) || countsFrom(1, cells);
}

function haveSameLabels(across: readonly string[], down: readonly string[]): boolean {
  return across.length === down.length && across.toSorted().join() === down.toSorted().join();
}

function isQuoted(cell: string): boolean {
  return cell.startsWith('"');
}

function filledCells({ cells }: CellRow): string[] {
  return cells.filter((cell) => unquoted(cell) !== "");
}

/** Where the numbers start. If the last row has a name, so may the first. */
function bodyStart(rows: readonly CellRow[]): number {
  const last = rows.length > 1 ? filledCells(rows[rows.length - 1]) : [];
  const isNamedRow = (cells: string[]): boolean =>
    cells.length > 1 &&
    cells.length === last.length &&
    isWord(cells[0]) &&
    !cells.slice(1).some(isWord);
  const hasNames = isNamedRow(last);
  return rows.findIndex(
    (row) => !isHeading(row.cells) || (hasNames && isNamedRow(filledCells(row))),
  );
}

/** Spreadsheets pad a table with empty columns on either side. */
function withoutMargins(rows: readonly CellRow[], start: number): CellRow[] {
  const isFilled = (cell: string): boolean => cell !== "" && cell !== '""';
  let first = Infinity;
  let end = 0;
  for (const { cells } of rows.slice(start)) {
    first = Math.min(first, cells.findIndex(isFilled));
    end = Math.max(end, cells.findLastIndex(isFilled) + 1);
  }
  return rows.map((row, i) => {
    const { line, cells } = row;
    if (first === 0 && cells.length <= end) return row;
    if (i >= start) return { line, cells: cells.slice(first, end) };
    const own = cells.slice(Math.min(first, cells.findIndex(isFilled)));
    return { line, cells: own.slice(0, own.findLastIndex(isFilled) + 1) };
  });
}

/** Whether the first row of numbers shows, by its form, that it names the columns. */
function isNumberedHeading([first, ...rest]: readonly CellRow[]): boolean {
  if (rest.length === 0) return false;
  const width = rest[0].cells.length;
  const isBare = (cell: string): boolean => !isQuoted(cell);
  const isQuotedName = (cell: string): boolean => /^"[^.,]*"$/.test(cell);
  if (first.cells.every(isQuotedName) && rest.every(({ cells }) => cells.slice(-1).every(isBare)))
    return width > 1 || rest.length > 1;
  const corner = unquoted(first.cells[0]);
  const hasCorner = first.cells.length === width && (corner === "" || isWord(corner));
  if (!hasCorner && first.cells.length !== width - 1) return false;
  const names = first.cells.slice(hasCorner ? 1 : 0).map(unquoted);
  const column = rest.map(({ cells }) => unquoted(cells[0]));
  if (names.length === 0) return false;
  const areWords = column.every(isWord);
  const isMirrored = haveSameLabels(names, column);
  if (hasCorner && corner === "")
    return isMirrored || counts(names) || (column.length > 1 && (counts(column) || areWords));
  // Without an empty corner, a single row is too little to go by.
  if (column.length < 2 || rest.some(({ cells }) => cells.length !== width)) return false;
  if (hasCorner) return isMirrored || (countsFrom(0, names) && !areWords);
  return isMirrored || (countsFrom(0, names) && (countsFrom(0, column) || areWords));
}

function hasRowNames(body: readonly CellRow[], heading: readonly string[] | undefined): boolean {
  const width = body[0].cells.length;
  if (width < 2) return false;
  const isBacked = body.length > 1 || heading !== undefined;
  if (isBacked && body.every(({ cells }) => isWord(cells[0]))) return true;
  const isQuotedAlone = ({ cells }: CellRow): boolean =>
    /^"[^.,]+"$/.test(cells[0]) && !cells.slice(1).some(isQuoted);
  if (isBacked && body.every(isQuotedAlone)) return true;
  if (!heading) return false;
  const names = heading.map(unquoted);
  const column = body.map(({ cells }) => unquoted(cells[0]));
  // A square matrix with the same labels along both sides.
  if (haveSameLabels(names.slice(1 - width), column) && column.length > 1) return true;
  if (names.length === width)
    return (
      ABOVE_ROW_NAMES.test(names[0]) ||
      (ABOVE_ROW_NUMBERS.test(names[0]) && column.length > 1 && counts(column)) ||
      (names.length > 2 && countsFrom(0, names.slice(1)))
    );
  // R's write.table puts nothing above the rows' names.
  const isOfProgram =
    heading.every(isQuoted) || names.every((name) => MADE_UP_NAME.test(name)) || counts(names);
  return names.length === width - 1 && isOfProgram && counts(column);
}

/** The result is undefined if there are no numbers. `doubt` hears of a line that was left out but might be data. */
export function separateNames(
  table: CellTable,
  doubt: (message: string) => void,
): NamedTable | undefined {
  let start = bodyStart(table.rows);
  if (start < 0) return undefined;
  const rows = withoutMargins(table.rows, start);
  const width = rows[rows.length - 1].cells.length;
  const above = rows.slice(0, start);
  const isNumber = (cell: string): boolean => /^[+-]?[\d.]/.test(unquoted(cell));
  // A row with a slip in its first cell, or a line with a number between the heading and the rest.
  const unsure = above.find(({ cells }, i) =>
    width > 1
      ? cells.length === width && cells.slice(1).every(isNumber)
      : cells.some(isNumber) && above[i - 1]?.cells.length === 1,
  );
  // Some tools start a heading with a slash, as in FSL's /NumWaves 2.
  if (unsure && isWord(unsure.cells[0]) && !unsure.cells[0].startsWith("/"))
    doubt(
      `line ${unsure.line} starts with ${JSON.stringify(unquoted(unsure.cells[0]).slice(0, 40))}, so it was left out as a heading, although it holds numbers. Correct it if it is data, or else start it with #.`,
    );
  if (isNumberedHeading(rows.slice(start))) start++;
  const body = rows.slice(start);
  let heading = start > 0 ? rows[start - 1].cells : undefined;
  if (heading?.length === 1 && width > 2) heading = splitCells(heading[0], " ");
  const spread = table.rows[table.rows.length - 1].cells.length;
  if (heading && heading.length > width && heading.length === spread)
    doubt(
      `the heading names ${heading.length} columns, but only ${width} have values; the others were left out.`,
    );
  if (!hasRowNames(body, heading)) return { body, heading: heading?.map(unquoted) };
  return {
    body: body.map(({ line, cells }) => ({ line, cells: cells.slice(1) })),
    heading: heading?.slice(1 - width).map(unquoted),
    rowNames: body.map(({ cells }) => unquoted(cells[0])),
  };
}
