import type { TaskOptions } from "../../core/task.js";
import type { NdArray } from "../../math/arrays.js";
import { readText } from "../bytes/text.js";
import { isNpy, matrixOfRows, readArray } from "../arrays/array-files.js";
import { evenRows, parseNamedTable } from "../text/number-table.js";

/** Names that only count from 0 or 1 are those that pandas and R make up, and need not be labels. */
function labelsIn(names: readonly string[] | undefined): number[] | undefined {
  // R puts an X before a column's name that is a number.
  const labels = names?.map((name) => Number(/^X?(\d+)$/.exec(name)?.[1]));
  if (!labels || labels.some(Number.isNaN)) return undefined;
  const counts = labels[0] <= 1 && labels.every((label, i) => label === labels[0] + i);
  return counts ? undefined : labels;
}

/** Reads a square matrix, with the labels of its rows if a text table names them. */
export async function readConnectivity(
  path: string,
  { onWarning }: Pick<TaskOptions, "onWarning">,
): Promise<NdArray & { labels?: number[] }> {
  if (isNpy(path)) return readArray(path);
  const fits = (rows: number[][]): boolean => rows.length === rows[0].length;
  const { rows, columnNames, rowNames } = parseNamedTable(await readText(path), path, {
    onWarning,
    fits,
  });
  const values = evenRows(rows, path);
  const down = labelsIn(rowNames);
  const across = labelsIn(columnNames);
  const order = down?.map((label) => across?.indexOf(label) ?? -1);
  const aligned =
    order && !order.includes(-1) ? values.map((row) => order.map((column) => row[column])) : values;
  return { ...matrixOfRows(aligned), labels: down ?? across };
}
