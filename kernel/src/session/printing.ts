// Numbers, matrices and tables as people read them.
import { escapeMarkup } from "@axonlab/lib/host";
import { inspect, types } from "node:util";

type Data = Record<string, unknown>;
type Numbers = ArrayLike<number>;

const GAP = -1;
/** This many items are shown at each end of a long list. */
const LIST_EDGE = 10;
/** A matrix is cut both ways, and must still fit the width of a page. */
const MATRIX_EDGE = 4;
/** This many rows are shown at each end of a long table. */
const TABLE_EDGE = 15;

function shown(count: number, edge: number): number[] {
  const range = (from: number, length: number): number[] =>
    Array.from({ length }, (_, i) => from + i);
  return count <= 2 * edge + 1
    ? range(0, count)
    : [...range(0, edge), GAP, ...range(count - edge, edge)];
}

function cellOf(value: unknown): string {
  if (typeof value === "number")
    return String(
      Number.isInteger(value) && Math.abs(value) < 1e15 ? value : Number(value.toPrecision(6)),
    );
  if (typeof value === "string" || value === undefined) return value ?? "";
  return inspect(value, { depth: 0, breakLength: Infinity, maxArrayLength: 6, compact: true });
}

function isTyped(value: unknown): value is Numbers {
  return types.isTypedArray(value) && !Buffer.isBuffer(value);
}

function isNumbers(value: unknown): value is Numbers {
  return (
    isTyped(value) || (Array.isArray(value) && value.every((item) => typeof item === "number"))
  );
}

function isRecord(value: unknown): value is Data {
  return (
    typeof value === "object" &&
    value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null)
  );
}

function aligned(rows: string[][]): string {
  const widths = rows[0].map((_, k) => Math.max(...rows.map((row) => row[k].length)));
  return rows.map((row) => row.map((cell, k) => cell.padStart(widths[k])).join("  ")).join("\n");
}

function gridOf(
  height: number,
  width: number,
  valueAt: (row: number, column: number) => unknown,
): string {
  const columns = shown(width, MATRIX_EDGE);
  return aligned(
    shown(height, MATRIX_EDGE + 1).map((row) =>
      columns.map((column) => (row === GAP || column === GAP ? "…" : cellOf(valueAt(row, column)))),
    ),
  );
}

function listText(values: Numbers): string {
  const items = `[ ${shown(values.length, LIST_EDGE)
    .map((i) => (i === GAP ? "…" : cellOf(values[i])))
    .join(", ")} ]`;
  if (values.length <= 2 * LIST_EDGE + 1) return items;
  let least = Infinity;
  let most = -Infinity;
  let sum = 0;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    least = Math.min(least, values[i]);
    most = Math.max(most, values[i]);
    sum += values[i];
    count++;
  }
  const facts = [
    count > 0 && `from ${cellOf(least)} to ${cellOf(most)}, mean ${cellOf(sum / count)}`,
    count < values.length && `${values.length - count} not finite`,
  ];
  return `${items}\n${facts.filter(Boolean).join("; ")}`;
}

/** The last two axes, for the first and the last place along the others. */
function arrayText(data: Numbers, shape: number[]): string {
  if (shape.length < 2 || data.length === 0) return listText(data);
  const [height, width] = shape.slice(-2);
  const sheets = shown(data.length / (height * width), 1);
  return sheets
    .map((sheet) =>
      sheet === GAP
        ? "…"
        : gridOf(height, width, (row, column) => data[(sheet * height + row) * width + column]),
    )
    .join("\n\n");
}

function tableOf(records: Data[]): Data {
  const indices = shown(records.length, TABLE_EDGE);
  const names = [...new Set(indices.flatMap((i) => Object.keys(records[i] ?? {})))];
  const rows = [
    ["", ...names],
    ...indices.map((i) =>
      i === GAP
        ? ["…", ...names.map(() => "…")]
        : [String(i), ...names.map((name) => cellOf(records[i][name]))],
    ),
  ];
  const line = (cells: string[], tag: string): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeMarkup(cell)}</${tag}>`).join("")}</tr>`;
  // The class keeps JupyterLab from reading $…$ in a cell as mathematics.
  const html = `<table class="tex2jax_ignore mathjax_ignore"><thead>${line(rows[0], "th")}</thead><tbody>${rows
    .slice(1)
    .map((row) => line(row, "td"))
    .join("")}</tbody></table>`;
  return { "text/plain": aligned(rows), "text/html": html };
}

function numbersText(value: unknown): string | undefined {
  if (isTyped(value)) return `${value.constructor.name}(${value.length}) ${listText(value)}`;
  if (Array.isArray(value) && value.length > 100 && isNumbers(value))
    return `Array(${value.length}) ${listText(value)}`;
  if (
    Array.isArray(value) &&
    value.length > 1 &&
    value.every(
      (row) => isNumbers(row) && row.length > 0 && row.length === (value[0] as Numbers).length,
    )
  )
    return `${value.length}×${(value[0] as Numbers).length} matrix\n${gridOf(value.length, (value[0] as Numbers).length, (row, column) => (value[row] as Numbers)[column])}`;
  if (!isRecord(value) || Object.keys(value).length !== 2) return undefined;
  const { data, shape } = value;
  const isArray =
    isTyped(data) &&
    Array.isArray(shape) &&
    isNumbers(shape) &&
    (shape as number[]).reduce((size, side) => size * side, 1) === data.length;
  return isArray
    ? `${shape.join("×")} array of ${data.constructor.name}\n${arrayText(data, shape as number[])}`
    : undefined;
}

/** The printed forms of a value, by MIME type. */
export function printed(value: unknown): Data {
  const isTable =
    Array.isArray(value) &&
    value.length > 1 &&
    Array.from(value).every(isRecord) &&
    Object.keys(value[0] as Data).length > 0;
  return isTable
    ? tableOf(value as Data[])
    : { "text/plain": numbersText(value) ?? inspect(value, { depth: 3 }) };
}

const VIEWS = ["mark", "layer", "concat", "hconcat", "vconcat", "facet", "repeat"];

/** Hands a Vega-Lite specification to JupyterLab's own renderer, which knows version 5. Other values give undefined. */
export function chartOf(value: unknown): Data | undefined {
  if (!isRecord(value) || !VIEWS.some((key) => key in value)) return undefined;
  if (
    !(typeof value.$schema === "string"
      ? value.$schema.includes("vega-lite")
      : VIEWS.slice(1).some((key) => key in value)
        ? JSON.stringify(value).includes('"mark"')
        : "data" in value)
  )
    return undefined;
  const spec = JSON.stringify({ ...value, $schema: undefined }, (_, part: unknown) =>
    isTyped(part) ? Array.from(part) : part,
  );
  return {
    "text/plain": "Vega-Lite chart",
    "application/vnd.vegalite.v5+json": JSON.parse(spec) as object,
  };
}
