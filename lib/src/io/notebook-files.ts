// Jupyter's notebook format, version 4, as far as running one needs it.
import { InputError } from "../core/errors.js";
import { parseJsonObject, readText } from "./bytes/text.js";

export interface Cell {
  cell_type: string;
  source: string | string[];
  id?: string;
  metadata?: { tags?: string[] };
  execution_count?: number | null;
  outputs?: Record<string, unknown>[];
}

export interface Notebook {
  cells: Cell[];
  metadata?: { kernelspec?: { language?: string }; language_info?: { name?: string } };
}

const MAX_NOTEBOOK_BYTES = 500e6;

export function sourceOf({ source }: Cell): string {
  return [source].flat().join("");
}

export function hasTag({ metadata }: Cell, tag: string): boolean {
  return Array.isArray(metadata?.tags) && metadata.tags.includes(tag);
}

/** As in nbclient, a cell that is blank or has the tag `skip-execution` does not run. */
export function isRunnable(cell: Cell): boolean {
  return cell.cell_type === "code" && !isSkipped(cell) && sourceOf(cell).trim() !== "";
}

export function isSkipped(cell: Cell): boolean {
  return hasTag(cell, "skip-execution");
}

/** Whether the cells after it run although it fails. The tag is nbclient's. */
export function mayFail(cell: Cell): boolean {
  return hasTag(cell, "raises-exception");
}

/** Reads a notebook without the parameters of an earlier run, or its outputs. A cell that is to be skipped keeps its own. */
export async function readNotebook(path: string): Promise<Notebook> {
  const notebook = parseJsonObject(
    await readText(path, MAX_NOTEBOOK_BYTES),
    path,
  ) as Partial<Notebook>;
  const isCell = (cell?: Cell): boolean =>
    [cell?.source].flat().every((line) => typeof line === "string");
  if (!Array.isArray(notebook.cells) || !notebook.cells.every(isCell))
    throw new InputError("unknown-format", `${path} is not a Jupyter notebook of version 4.`);
  const { kernelspec, language_info } = notebook.metadata ?? {};
  const language = String(kernelspec?.language ?? language_info?.name ?? "typescript");
  if (!["typescript", "javascript"].includes(language.toLowerCase()))
    throw new InputError(
      "unknown-format",
      `${path} is written in ${language}, but axonlab runs TypeScript.`,
    );
  const cells = notebook.cells
    .filter((cell) => !hasTag(cell, "injected-parameters"))
    .map((cell) =>
      cell.cell_type === "code" && !isSkipped(cell)
        ? { ...cell, execution_count: null, outputs: [] }
        : cell,
    );
  return { ...notebook, cells };
}

/** The place of the cell whose values parameters replace. The tag is papermill's. */
export function parametersCellOf({ cells }: Notebook, path: string): number {
  const index = cells.findLastIndex((cell) => hasTag(cell, "parameters"));
  if (index >= 0) return index;
  throw new InputError(
    "no-parameters-cell",
    `${path} has no cell with the tag "parameters". Put the defaults in one cell, and tag it in JupyterLab's property inspector.`,
  );
}

/** The names that occur in none of the cells that run. */
export function namesUnusedIn({ cells }: Notebook, names: string[]): string[] {
  const code = cells.filter(isRunnable).map(sourceOf).join("\n");
  const words = new Set(code.match(/[\p{ID_Continue}$]+/gu));
  return names.filter((name) => !words.has(name));
}

export function checkParameterName(name: string): string {
  if (/^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name)) return name;
  throw new InputError(
    "invalid-option",
    `${JSON.stringify(name)} cannot name a parameter, since it cannot name a variable.`,
  );
}

/** Reads pairs NAME=VALUE, where a value is JSON or else text. */
export function parseParameters(pairs: string[]): Record<string, unknown> {
  const parsed = (pair: string): [string, unknown] => {
    const [, name, text] = /^([^=]*)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined)
      throw new InputError(
        "invalid-option",
        `The parameter ${pair} needs a value, as in ${pair}=1.`,
      );
    checkParameterName(name);
    try {
      return [name, JSON.parse(text)];
    } catch {
      return [name, text];
    }
  };
  return Object.fromEntries(pairs.map(parsed));
}
