import { InputError } from "../../core/errors.js";
import { readText } from "../bytes/text.js";
import { parseNumberRows } from "./number-table.js";

const MOST_BYTES = 5e8;

/** Reads two region labels a line, one line a streamline, as `tck2connectome -out_assignments` writes them. */
export async function readAssignments(path: string): Promise<Uint32Array> {
  const rows = parseNumberRows(await readText(path, MOST_BYTES), path);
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
