import type { TaskOptions } from "../../core/task.js";
import { checkResponse, type TissueResponse } from "../../recon/csd/response.js";
import { checkOptions } from "../bytes/check-options.js";
import { textFile, type PendingFile } from "../bytes/files.js";
import { reading } from "../bytes/inputs.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import { checkPath, type Input } from "../bytes/store.js";
import { readText } from "../bytes/text.js";
import { formatNumberTable, parseNumberTable } from "../text/number-table.js";

async function readResponseAt(input: Input, { onWarning }: TaskOptions): Promise<TissueResponse> {
  const { path } = input;
  const text = await readText(input);
  const listed = /^\W*shells:(.*)/im.exec(text)?.[1].match(/\d+(\.\d*)?(e\+?\d+)?/gi);
  const shells = listed?.map(Number);
  // The first coefficient is the mean signal, which no shell has at 0.
  const fits = (rows: number[][]): boolean =>
    rows[0][0] > 0 && rows.length === (shells?.length ?? rows.length);
  const coefficients = parseNumberTable(text, path, { onWarning, fits });
  return checkResponse(path, { coefficients, bValues: shells });
}

/** Reads one tissue's response from an MRtrix3 text file: a row for each shell, under an optional "# Shells:" line. */
export async function readResponse(
  source: Source,
  options: Pick<TaskOptions, "onWarning"> = {},
): Promise<TissueResponse> {
  checkOptions("readResponse", {}, options);
  return reading(source, options, (input) => readResponseAt(input, options));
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
export async function writeResponse(
  response: TissueResponse,
  destination: Destination,
): Promise<void> {
  await writeTo(destination, {}, (path) => responseFile(response, path));
}
