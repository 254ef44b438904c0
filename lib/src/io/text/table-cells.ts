// Splits a text table into lines and cells, whatever parts them.

export interface CellRow {
  /** Counted from 1. */
  line: number;
  /** Trimmed. A quoted cell keeps its quotes, since R marks names by them. */
  cells: string[];
}

/** A space stands for any run of white space. */
export type Delimiter = ";" | "|" | "\t" | "," | " ";

export interface CellTable {
  rows: CellRow[];
  delimiter: Delimiter;
  /** The last comment above the numbers, where numpy.savetxt puts the columns' names. */
  comment: string;
}

interface Line {
  number: number;
  text: string;
}

/** What a spreadsheet writes for a failed or too narrow cell, in any language. It must not pass for a comment. */
const FAILED_CELL = /^#(?:N\/[ADB]|NV\b|DIV\/0!|[¡¿]?\p{Lu}{3,}[!?](?! )|#{2,}[,;\t][-\d#])/u;
/** Windows' C library writes infinity as 1.#INF. */
const WINDOWS_SPECIAL = /^#(?:INF|IND|[QS]NAN)/;
const MISSING = /^(?:n\/?a|<na>|null|none)$/i;
const NAMED_NUMBER = /^(?:nan(?:\(\w*\))?|inf(?:inity)?)$/i;
/** Digits in threes, after a plain, a no-break or a thin space. */
const SPACED_THOUSANDS = /^[+-]?[1-9]\d{0,2}(?:[ \u00a0\u2009\u202f]\d{3})+(?:[.,]\d+)?$/;
const NUMBER_WITH_COMMA =
  /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[.'’]\d{3})+),\d+(?:e[+-]?\d+)?|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}\.\d*)$/i;
const COMMA_GROUPS = /^[+-]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}$/;

export function unquoted(cell: string): string {
  return /^["']|["']$/.test(cell) ? cell.replace(/^["']+|["']+$/g, "").trim() : cell;
}

/** Whether a cell is a name. A number with a slip in it, or a sign of a missing value, is none. */
export function isWord(cell: string): boolean {
  const text = unquoted(cell);
  if (text === "" || /^(?:[\d+#-]|\.(?!\.\.))/.test(text)) return false;
  return !MISSING.test(text) && !NAMED_NUMBER.test(text);
}

export function isMissing(cell: string): boolean {
  return cell === "" || MISSING.test(cell);
}

/** A title or a heading starts with a word, and is not mostly numbers. */
export function isHeading(cells: readonly string[]): boolean {
  const words = cells.flatMap((cell) => unquoted(cell).split(/[\s,;|]+/)).filter(Boolean);
  return words.length > 0 && isWord(words[0]) && 2 * words.filter(isWord).length >= words.length;
}

function commentStart(line: string): number {
  if (!/[#%/]/.test(line)) return line.length;
  for (const { 0: mark, index } of line.matchAll(/"[^"]*"|#+|^\s*%|\/\//g)) {
    const rest = line.slice(index, index + 40);
    // A spreadsheet quotes a comment that holds its delimiter.
    if (mark.startsWith('"#') && index === 0 && !FAILED_CELL.test(rest.slice(1))) return 0;
    if (mark.startsWith('"') || FAILED_CELL.test(rest)) continue;
    if (!(WINDOWS_SPECIAL.test(rest) && line[index - 1] === ".")) return index;
  }
  return line.length;
}

function contentLines(text: string): { lines: Line[]; comment: string } {
  const lines: Line[] = [];
  let comment = "";
  let hasNumbers = false;
  // DOS ends a file with Ctrl-Z.
  const plain = text
    .replaceAll("\x1a", "")
    .replaceAll("\uFEFF", "")
    .replaceAll("\u2212", "-")
    // East Asian keyboards type digits and signs of full width.
    .replace(/[\uFF0B-\uFF19]/g, (character) => character.normalize("NFKC"));
  plain.split(/\r\n|[\n\r]/).forEach((line, index) => {
    const start = commentStart(line);
    const content = line.slice(0, start);
    if (/\S/.test(content)) {
      lines.push({ number: index + 1, text: content });
      hasNumbers ||= !isHeading([content]);
    } else if (!hasNumbers && /\p{L}/u.test(line)) {
      comment = line.slice(start).replace(/^[\s#%/]+/, "");
    }
  });
  return { lines, comment };
}

/** Cells between delimiters. A delimiter inside double quotes parts nothing. */
export function splitCells(text: string, delimiters: string): string[] {
  if (delimiters === " ") return text.match(/(?:"[^"]*"|[^ \t\v\f])+/g) ?? [];
  const cells: string[] = [];
  let start = 0;
  let isQuoted = false;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') isQuoted = !isQuoted && text.includes('"', at + 1);
    if (isQuoted || !delimiters.includes(text[at])) continue;
    cells.push(text.slice(start, at).trim());
    start = at + 1;
  }
  cells.push(text.slice(start).trim());
  return cells;
}

/** Commas lie inside numbers if something else parts the cells, and each is where a number could have it. */
function hasCommasInNumbers(body: readonly string[]): boolean {
  const isParted = body.some((text) => /[\s;|]/.test(text.trim()));
  const isNumber = (field: string): boolean =>
    !field.includes(",") || NUMBER_WITH_COMMA.test(field) || COMMA_GROUPS.test(field);
  const withoutName = (text: string): string => text.replace(/^\p{L}[^;|\t]*(?=[;|\t])/u, "");
  return (
    isParted &&
    body.every((text) =>
      withoutName(text)
        .split(/[\s;|]+/)
        .every(isNumber),
    )
  );
}

/** Whether there are cells with spaces in them, and all are numbers such as 1 500. */
function hasSpacedThousands(rows: readonly (readonly string[])[], space: RegExp): boolean {
  let found = false;
  for (const cells of rows) {
    for (const cell of cells) {
      if (!space.test(cell) || isWord(cell)) continue;
      if (!SPACED_THOUSANDS.test(unquoted(cell))) return false;
      found = true;
    }
  }
  return found;
}

/** The main delimiter first. A table typed by hand may mix several. */
function delimitersOf(lines: readonly Line[], doubt: (message: string) => void): string {
  const texts = lines.map(({ text }) => text.replace(/"[^"]*"/g, "0"));
  const start = lines.findIndex(({ text }) => !isHeading([text]));
  // Where every line starts with a name, the last stands for them all.
  const body = texts.slice(start);
  const marks = [";", "|"].filter((mark) => body.some((text) => text.includes(mark))).join("");
  const tab = body.some((text) => text.trim().includes("\t")) ? "\t" : "";
  if (!body.some((text) => text.includes(","))) return marks || tab || " ";
  if (!hasCommasInNumbers(body)) return `${marks},`;
  if (marks || tab) return marks || tab;
  const atCommas = body.map((text) => splitCells(text, ","));
  const isEven = atCommas.every(({ length }) => length === atCommas[0].length);
  if (!isEven || !hasSpacedThousands(atCommas, /\s/)) return " ";
  const example = atCommas.flat().find((cell) => /\s/.test(cell));
  doubt(
    `commas were taken to part the columns, and ${example} as one number. If the commas mark decimals, part the columns by semicolons.`,
  );
  return ",";
}

/** Parts the numbers that share a cell, unless the spaces between them mark thousands. */
function splitAtSpaces(rows: CellRow[], delimiter: Delimiter): void {
  const all = rows.map(({ cells }) => cells).filter((cells) => !isHeading(cells));
  // In a column that a semicolon only ends, as in MATLAB's source, spaces part the numbers.
  const hasColumns = delimiter === " " || all.some((cells) => cells.filter(Boolean).length > 1);
  const areThousands = hasColumns && hasSpacedThousands(all, /\s/);
  for (const row of rows) {
    if (!row.cells.some((cell) => /\s/.test(cell))) continue;
    row.cells = row.cells.flatMap((cell) => {
      if (isWord(cell) || !/\s/.test(cell)) return cell;
      return areThousands ? cell.replace(/\s/g, "") : unquoted(cell).split(/\s+/);
    });
  }
}

/** A spreadsheet that was given whole lines in its first column saves each in quotes. */
function unwrapped(lines: Line[]): Line[] {
  const body = lines.filter(({ text }) => !isHeading([text])).map(({ text }) => text.trim());
  if (!body.every((text) => /^"[^"]*"$/.test(text))) return lines;
  const isOneNumber = (text: string): boolean =>
    !/[\s,;|]/.test(text) ||
    [NUMBER_WITH_COMMA, COMMA_GROUPS, SPACED_THOUSANDS].some((form) => form.test(text));
  if (body.map(unquoted).every(isOneNumber)) return lines;
  return lines.map(({ number, text }) => ({ number, text: unquoted(text.trim()) }));
}

/** MATLAB's source parts rows by semicolons, as in 1 2; 3 4. */
function matlabRows({ line, cells }: CellRow): CellRow[] | undefined {
  const rows = cells.filter(Boolean).map((cell) => ({ line, cells: cell.split(/\s+/) }));
  const isMatrix = rows.every((row) => row.cells.length === rows[0].cells.length);
  return isMatrix && rows.length > 1 && rows[0].cells.length > 1 ? rows : undefined;
}

/** `doubt` hears of a choice between two readings. */
export function splitTable(text: string, doubt: (message: string) => void): CellTable {
  const { lines: all, comment } = contentLines(text);
  const isFilled = (line: Line): boolean => /[^\s,;|"']/.test(line.text);
  const lines = unwrapped(all.filter(isFilled));
  const firstNumbers = lines.find((line) => !isHeading([line.text]))?.number ?? Infinity;
  const empty = all.find(
    (line) => line.number > firstNumbers && line.number < lines.at(-1)!.number && !isFilled(line),
  );
  if (empty)
    doubt(
      `line ${empty.number} has only empty cells, and was left out. If it stands for a row of unknown values, write NaN in each cell; if not, delete it.`,
    );

  const delimiters = delimitersOf(lines, doubt);
  const delimiter = delimiters[0] as Delimiter;
  let rows = lines.map(({ number, text }) => ({
    line: number,
    cells: splitCells(text, delimiters),
  }));
  if (delimiter === "\t") {
    // Tabs that only align the columns differ in number from line to line, or leave a whole column empty.
    const body = rows.filter(({ cells }) => !isHeading(cells));
    const isGrid = body.every(({ cells }) => cells.length === body[0].cells.length);
    const isUsed = body[0]?.cells.map((_, k) => body.some(({ cells }) => cells[k])) ?? [];
    for (const row of rows)
      row.cells = row.cells.filter((cell, k) => cell || (isGrid && isUsed[k] !== false));
  }
  const isOneLine = rows.length === 1 && delimiter === ";";
  if (isOneLine && !hasSpacedThousands([rows[0].cells], /\s/)) rows = matlabRows(rows[0]) ?? rows;
  splitAtSpaces(rows, delimiter);
  return { rows, delimiter, comment };
}
