// Tables that read as plain numbers, but may not be: pandas numbers its columns and rows, and a single
// column with decimal commas looks like two. What the reader expects decides where it can.
import { parseNumber } from "./number-marks.js";
import type { CellRow, Delimiter } from "./table-cells.js";
import { countsFrom, type NamedTable } from "./table-names.js";

export interface Clues {
  delimiter: Delimiter;
  /** Whether the file's name ends in .csv or .tsv. */
  isSpreadsheet: boolean;
  fits?: (rows: number[][]) => boolean;
  doubt: (message: string) => void;
}

const PANDAS_ADVICE = "pandas leaves them out with to_csv(header=False, index=False).";

function valuesOf(rows: readonly CellRow[]): number[][] {
  return rows.map(({ cells }) => cells.map((cell) => parseNumber(cell.replace(",", ".")) ?? NaN));
}

function isSymmetric(rows: readonly CellRow[]): boolean {
  return rows.every(
    ({ cells }, i) =>
      cells.length === rows.length && cells.every((cell, k) => cell === rows[k].cells[i]),
  );
}

function isFractional(cell: string): boolean {
  return /[.en]/i.test(cell);
}

/** Joins the two halves of each number, where a comma or a space has split a single column. */
export function joinSplitColumn(
  { body, heading }: NamedTable,
  { delimiter, fits, doubt }: Clues,
): CellRow[] | undefined {
  const isSplit = ({ cells }: CellRow): boolean =>
    cells.length <= 2 &&
    /^[+-]?\d+$/.test(cells[0]) &&
    (delimiter === "," ? /^\d+(?:e[+-]?\d+)?$/i : /^\d{3}(?:[.,]\d+)?$/).test(cells[1] ?? "000");
  if (!", ".includes(delimiter) || heading?.length === 2 || !body.every(isSplit)) return undefined;
  const pairs = body.filter(({ cells }) => cells.length === 2);
  if (pairs.length === 0) return undefined;
  const mark = delimiter === "," ? "," : "";
  const joined = body.map(({ line, cells }) => ({ line, cells: [cells.join(mark)] }));
  const isEven = pairs.length === body.length;
  if (fits && isEven && fits(valuesOf(body))) return undefined;
  const starts = body.map(({ cells }) => cells[0]);
  if (fits && body.length > 2 && (countsFrom(0, starts) || countsFrom(1, starts))) return undefined;
  const isPadded = ({ cells }: CellRow): boolean => /^0\d/.test(cells[1]);
  const hasPaddedStart = starts.some((start) => /^0\d/.test(start));
  if (pairs.some(isPadded) && !hasPaddedStart) return joined;
  if (fits) return fits(valuesOf(joined)) ? joined : undefined;
  if (delimiter !== ",") return undefined;
  // A spreadsheet ends no fraction with 0, and most fractions are longer than their whole parts.
  const longer = pairs.filter(({ cells }) => cells[1].length > cells[0].length);
  const areFractions =
    2 * longer.length > pairs.length && !pairs.some(({ cells }) => cells[1].endsWith("0"));
  const areThousands = pairs.every(({ cells }) => /^[1-9]\d?,\d{3}$/.test(cells.join()));
  if (!areFractions && !areThousands) return undefined;
  const example = `${pairs[0].cells.join()} on line ${pairs[0].line}`;
  if (isEven) {
    doubt(
      `${example} was read as two numbers. If it is one, write decimals with a point, and thousands without a mark; if two, put a line of names above them, such as a,b.`,
    );
    return undefined;
  }
  doubt(
    `${example} was read as one number, since other lines have no comma. If it is two, those lines lack a value.`,
  );
  return joined;
}

function withoutFirstColumn(rows: readonly CellRow[]): CellRow[] {
  return rows.map(({ line, cells }) => ({ line, cells: cells.slice(1) }));
}

/** Whether a first row of 0, 1, 2… is left out, judged by the look of the rest. */
function isPandasHeading([first, ...rest]: readonly CellRow[], clues: Clues): boolean {
  const width = first.cells.length;
  const cells = rest.flatMap((row) => row.cells);
  // pandas writes a point in every number of a column of floats, even in 0.0.
  const areFloats = cells.every(isFractional);
  const isSpaced = clues.delimiter === " ";
  const isLikely =
    width > 1
      ? !isSpaced && (areFloats || (width > 2 && isSymmetric(rest)))
      : areFloats && cells.includes("0.0");
  // Many a list starts with 0, and many a list of labels with 0 1.
  const isLoneZero = !clues.fits && !cells.includes("0");
  const isOfPandas =
    width > 1
      ? !isSpaced || areFloats || width > 2
      : clues.isSpreadsheet && (areFloats || isLoneZero || cells[0] === "0");
  const goesOn = countsFrom(width, rest[0].cells);
  const isPossible = isOfPandas && !goesOn && !isSymmetric([first, ...rest]);
  const shown = `line ${first.line} (${first.cells.slice(0, 4).join(", ")}${width > 4 ? "…" : ""})`;
  if (isLikely)
    clues.doubt(
      `${shown} was left out, as the numbers that pandas gives to columns. If it is data, write its 0 as 0.0. ${PANDAS_ADVICE}`,
    );
  else if (isPossible)
    clues.doubt(
      `${shown} was read as data, but may be the numbers that pandas gives to columns. If so, delete it; if not, write its 0 as 0.0. ${PANDAS_ADVICE}`,
    );
  return isLikely;
}

/** Leaves out a first row or column that only counts, where nothing above or beside it says what it is. */
export function withoutCounters(table: NamedTable, clues: Clues): NamedTable {
  const { body, heading, rowNames } = table;
  const width = body[0].cells.length;
  if (body.length < 2 || body.some(({ cells }) => cells.length !== width)) return table;
  const isNamed = heading?.length === width;
  const column = body.map(({ cells }) => cells[0]);
  const mayHaveHeading = !isNamed && countsFrom(0, body[0].cells);
  const mayHaveIndex = !rowNames && width > 1 && (countsFrom(0, column) || countsFrom(1, column));
  const unheaded = { body: body.slice(1), rowNames: rowNames?.slice(1) };
  const unindexed = (): NamedTable => ({
    body: withoutFirstColumn(body),
    heading: isNamed ? heading.slice(1) : heading,
    rowNames: column,
  });
  if (!mayHaveHeading && !mayHaveIndex) return table;

  const { fits } = clues;
  const fitsWith = (rows: readonly CellRow[]): boolean => !fits || fits(valuesOf(rows));
  const canDropHeading = mayHaveHeading && fitsWith(unheaded.body);
  const canDropIndex = mayHaveIndex && fitsWith(withoutFirstColumn(body));
  if (!fitsWith(body)) return canDropIndex ? unindexed() : canDropHeading ? unheaded : table;
  if (canDropHeading && isPandasHeading(body, clues)) return unheaded;
  if (!canDropIndex || isNamed) return table;
  const isLong = body.length > 2 || body.every(({ cells }) => cells.slice(1).every(isFractional));
  // One name too few may also be a title of as many words.
  const isUnnamed = heading?.length === width - 1;
  const isOfPandas = column[0] === "0" && !isSymmetric(body);
  if (isLong && (isUnnamed || isOfPandas))
    clues.doubt(
      `the first column (${column.slice(0, 3).join(", ")}…) was read as data, but may only number the rows. If so, save the table without it, by index=False in pandas or row.names=FALSE in R; if not, write its ${column[0]} as ${column[0]}.0.`,
    );
  return table;
}
