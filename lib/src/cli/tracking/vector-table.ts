import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import type { TaskOptions } from "../../core/task.js";
import { readArray } from "../../io/arrays/array-files.js";

/** Reads a text table or a .npy file that has x, y and z in each row. */
export async function readVectorTable(
  path: string,
  { onWarning }: TaskOptions,
): Promise<ArrayLike<number>[]> {
  const { data, shape } = await readArray(path, { onWarning });
  if (shape.length === 2 && shape[1] === 3)
    return Array.from({ length: shape[0] }, (_, row) => data.subarray(3 * row, 3 * row + 3));
  const found =
    shape.length === 2 ? formatCount(shape[1], "column") : `the shape ${shape.join("×")}`;
  throw new InputError("invalid-table", `${path} has ${found}, but needs x, y and z in each row.`);
}
