import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { settingKeys, timingKey, type Shell } from "../../acquisition/shells.js";
import { rangeOf } from "../../math/arrays.js";
import { longestOf } from "../../math/vector.js";
import { DIGIT_WIDTH, pixelFrame, type Dot, type Label, type Plot } from "../figures/figure.js";
import { distinctTexts, shapeText, shortName, waveformNumbers } from "./shell-variants.js";

/** The height of a row. All lengths here are in CSS pixels. */
const LINE = 16;
/** The height of the columns' names and units. */
const HEADER = 36;
/** The width of the column of coloured dots. */
const SWATCH = 10;
const CELL_GAP = 9;
/** The gap between the blocks of a table that continues beside itself. */
const BLOCK_GAP = 32;
/** A table of more rows than this continues beside itself. */
const SHORT = 14;
/** Rows beyond this many are left out, and a note says so. */
const MAX_ROWS = 60;

interface Column {
  name: string;
  unit: string;
  cells: string[];
}

/** Each row is a shell, or a set of timings, shape and columns where shells are mere clusters. */
function rowsOf(scheme: AcquisitionScheme): (readonly number[])[] {
  if (scheme.isShelled) return scheme.shells.map(({ indices }) => indices);
  const rows = new Map<string, number[]>();
  const settings = settingKeys(scheme);
  for (const { indices } of scheme.shells) {
    const key = settings[indices[0]];
    rows.set(key, (rows.get(key) ?? []).concat(indices));
  }
  // Rows with the same timings keep the order of their shells.
  const timingsOf = (key: string): string => timingKey(scheme, rows.get(key)![0]);
  const keys = [...rows.keys()].sort(
    (a, b) => Number(timingsOf(a) > timingsOf(b)) - Number(timingsOf(a) < timingsOf(b)),
  );
  const isB0 = (indices: number[]): number => scheme.b0Mask[indices[0]];
  return keys.map((key) => rows.get(key)!).sort((a, b) => isB0(b) - isB0(a));
}

/** The columns of the shape and the waveform, where those are not the usual ones, and the scheme's own. */
function variantColumns(scheme: AcquisitionScheme, rows: (readonly number[])[]): Column[] {
  const shellOf = new Map(scheme.shells.map(({ indices }, k) => [indices[0], k]));
  const places = rows.map(([first]) => shellOf.get(first)!);
  const shells = places.map((k) => scheme.shells[k]);
  const isShaped = (shell: Shell): boolean => !shell.isB0 && shapeText(shell) !== "linear";
  const numbers = waveformNumbers(scheme);
  const columns: Column[] = [];
  if (scheme.shells.some(isShaped))
    columns.push({
      name: "shape",
      unit: "",
      cells: shells.map((shell) => (shell.isB0 ? "" : shapeText(shell))),
    });
  if (numbers.some(Boolean))
    columns.push({
      name: "waveform",
      unit: "",
      cells: places.map((k) => String(numbers[k] || "")),
    });
  for (const name of Object.keys(scheme.columns)) {
    const cells = distinctTexts(shells.map((shell) => shell.columns[name]));
    columns.push({ name: shortName(name), unit: "", cells });
  }
  return columns;
}

/** Each measurement's G in T/m, if all are known. That of a waveform is its peak. */
function strengthsOf({
  gradientStrengths,
  encodings,
  bValues,
  b0Mask,
}: AcquisitionScheme): Float64Array | undefined {
  if (!encodings?.some((encoding) => encoding?.waveform)) return gradientStrengths;
  const strengths = bValues.map((b, i) => {
    const waveform = encodings[i]?.waveform;
    if (waveform) return Math.sqrt(b) * longestOf(waveform.gradient);
    return gradientStrengths?.[i] ?? (b0Mask[i] ? 0 : NaN);
  });
  return strengths.every(Number.isFinite) ? strengths : undefined;
}

function columnsOf(scheme: AcquisitionScheme, rows: (readonly number[])[]): Column[] {
  const column = (
    name: string,
    unit: string,
    values?: Float64Array,
    most: number = 0,
  ): Column[] => {
    if (!values) return [];
    const spans = rows.map((indices) => {
      const own = indices.map((i) => values[i]);
      const { min, max } = rangeOf(own);
      return scheme.isShelled ? [own.reduce((a, b) => a + b) / own.length] : [min, max];
    });
    // All cells get the fewest decimals that lose nothing, so that their points line up.
    let decimals = most;
    while (
      decimals > 0 &&
      spans.flat().every((value) => value.toFixed(most).endsWith("0".repeat(most - decimals + 1)))
    )
      decimals--;
    const cells = spans.map((span) =>
      [...new Set(span.map((value) => value.toFixed(decimals)))].join("–"),
    );
    return [{ name, unit, cells }];
  };
  const strengths = strengthsOf(scheme);
  const isStrong = rangeOf(strengths ?? [0]).max >= 0.1;
  return [
    { name: "n", unit: "", cells: rows.map(({ length }) => String(length)) },
    ...column("b", "s/mm²", scheme.bValues),
    ...column("G", "T/m", strengths, isStrong ? 3 : 4),
    ...column("δ", "s", scheme.pulseDuration, 4),
    ...column("Δ", "s", scheme.pulseSeparation, 4),
    ...column("TE", "s", scheme.echoTime, 4),
    ...variantColumns(scheme, rows),
  ];
}

function widthOf({ name, unit, cells }: Column): number {
  const longest = Math.max(
    2,
    name.length,
    unit.length,
    ...cells.map((cell) => cell.length - (cell.includes(".") ? 0.5 : 0)),
  );
  return CELL_GAP + Math.ceil(DIGIT_WIDTH * longest);
}

/** The table of shells, which is also the key to their colours. */
export function tablePlot(
  scheme: AcquisitionScheme,
  colors: string[],
  room: number,
  notes: string[],
): Plot {
  const all = rowsOf(scheme);
  const rows = all.slice(0, MAX_ROWS);
  if (rows.length < all.length)
    notes.push(`The table has the first ${rows.length} of ${all.length} rows.`);
  const everyColumn = columnsOf(scheme, rows);
  let edge = SWATCH;
  const edges = everyColumn.map((column) => (edge += widthOf(column))).filter((end) => end <= room);
  const columns = everyColumn.slice(0, edges.length);
  if (columns.length < everyColumn.length)
    notes.push(`The table has room for ${columns.length} of its ${everyColumn.length} columns.`);
  const blockWidth = edges.at(-1)!;
  const fitting = Math.max(1, Math.floor((room + BLOCK_GAP) / (blockWidth + BLOCK_GAP)));
  const blocks = Math.min(fitting, Math.ceil(rows.length / SHORT));
  const depth = Math.ceil(rows.length / blocks);
  const width = blocks * (blockWidth + BLOCK_GAP) - BLOCK_GAP;

  const labels: Label[] = [];
  const dots: Dot[] = [];
  const lines: Plot["lines"] = [];
  rows.forEach((indices, row) => {
    const left = Math.floor(row / depth) * (blockWidth + BLOCK_GAP);
    const write = (y: number, textOf: (column: Column) => string): void =>
      columns.forEach((column, k) =>
        labels.push({ at: [left + edges[k], y], text: textOf(column), align: "right" }),
      );
    if (row % depth === 0) {
      write(8, ({ name }) => name);
      write(22, ({ unit }) => unit);
      lines.push([
        [left, HEADER - 4],
        [left + blockWidth, HEADER - 4],
      ]);
    }
    const y = HEADER + LINE * ((row % depth) + 0.5);
    write(y, ({ cells }) => cells[row]);
    const color = colors[indices[0]];
    if (indices.every((i) => colors[i] === color)) dots.push({ at: [left + SWATCH / 2, y], color });
  });
  const title = scheme.isShelled ? "Shells" : "Not on shells";
  return { title, ...pixelFrame(width, HEADER + LINE * depth), dots, dotRadius: 4, labels, lines };
}
