import type { TaskOptions } from "../../core/task.js";
import { checkResponse, type TissueResponse } from "../../recon/csd/response.js";
import { checkPath } from "../bytes/byte-reader.js";
import { textFile, writeAtomically, type PendingFile } from "../bytes/files.js";
import { readText } from "../bytes/text.js";
import { formatNumberTable, parseNumberTable } from "../text/number-table.js";

/** Reads one tissue's response from an MRtrix3 text file: a row for each shell, under an optional "# Shells:" line. */
export async function readResponse(
  path: string,
  { onWarning }: Pick<TaskOptions, "onWarning"> = {},
): Promise<TissueResponse> {
  const text = await readText(path);
  const listed = /^\W*shells:(.*)/im.exec(text)?.[1].match(/\d+(\.\d*)?(e\+?\d+)?/gi);
  const shells = listed?.map(Number);
  // The first coefficient is the mean signal, which no shell has at 0.
  const fits = (rows: number[][]): boolean =>
    rows[0][0] > 0 && rows.length === (shells?.length ?? rows.length);
  const coefficients = parseNumberTable(text, path, { onWarning, fits });
  return checkResponse(path, { coefficients, bValues: shells });
}

export function responseFile(response: TissueResponse, path: string): PendingFile {
  const { coefficients, bValues } = checkResponse("The response", response);
  const terms = Math.max(...coefficients.map(({ length }) => length));
  const rows = coefficients.map((row) => Array.from({ length: terms }, (_, k) => row[k] ?? 0));
  return textFile(
    checkPath(path),
    (bValues ? `# Shells: ${bValues.join()}\n` : "") + formatNumberTable(rows),
  );
}

/** Writes one tissue's response as a text file that MRtrix3 reads. */
export async function writeResponse(response: TissueResponse, path: string): Promise<void> {
  await writeAtomically(responseFile(response, path));
}
