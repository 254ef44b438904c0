import { InputError } from "../../core/errors.js";
import type { TaskOptions } from "../../core/task.js";
import { checkOptions } from "../bytes/check-options.js";
import { reading } from "../bytes/inputs.js";
import type { Source } from "../bytes/source.js";
import { asInput, type Input } from "../bytes/store.js";
import { readText } from "../bytes/text.js";
import { parseNumberRows } from "../text/number-table.js";

const MOST_BYTES = 5e8;

/** Reads two region labels a line, one line a streamline, as `tck2connectome -out_assignments` writes them. */
export async function readAssignments(
  source: Source,
  options: Pick<TaskOptions, "onWarning"> = {},
): Promise<Uint32Array> {
  checkOptions("readAssignments", {}, options);
  return reading(source, options, (input) => readAssignmentsOf(undefined, input, options));
}

/** With the number of streamlines, a first line of 0,1 is known to be a heading or not. */
export async function readAssignmentsOf(
  count: number | undefined,
  file: string | Input,
  { onWarning }: Pick<TaskOptions, "onWarning">,
): Promise<Uint32Array> {
  const { path } = asInput(file);
  const rows = parseNumberRows(await readText(file, MOST_BYTES), path, {
    onWarning,
    fits: (table) => table[0].length === 2 && table.length === (count ?? table.length),
  });
  const labels = new Uint32Array(2 * rows.length);
  rows.forEach(({ line, values }, i) => {
    if (values.length !== 2 || values.some((value) => value >>> 0 !== value))
      throw new InputError(
        "invalid-table",
        `${path}, line ${line}: "${values.slice(0, 5).join(" ")}" is not two whole labels from 0 up.`,
      );
    labels.set(values, 2 * i);
  });
  return labels;
}
