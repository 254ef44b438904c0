import { createHash } from "node:crypto";
import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { packageDirectory } from "./install.js";
import { replaceFile } from "./replace-file.js";

const FOLDER = "axonlab-notebooks";
const SCAN_LINE = 'const scan: string = "";';

interface Notebook {
  cells: { source: string[] }[];
}

export interface Tour {
  /** The path from the folder that JupyterLab serves, with forward slashes. */
  path: string;
  /** Whether the file is just as we would write it: no outputs, and no code but ours. */
  isPristine: boolean;
}

/** Writes a file unless one is there. Returns whether the file now holds `text`. */
function offer(path: string, text: string): boolean {
  // A link whose content has not been fetched stands for the user's own copy.
  if (!lstatSync(path, { throwIfNoEntry: false })) replaceFile(path, text);
  return existsSync(path) && readFileSync(path, "utf8") === text;
}

/** Copies the notebooks to where the user can edit them, keeping any earlier copies. Each scan gets its own tour. */
export function prepareTour(root: string, scan?: string): Tour {
  const source = packageDirectory("@axonlab/notebooks");
  const read = (name: string): string => readFileSync(join(source, name), "utf8");
  mkdirSync(join(root, FOLDER), { recursive: true });
  for (const name of readdirSync(source).filter((entry) => entry.endsWith(".ipynb"))) {
    offer(join(root, FOLDER, name), read(name));
  }
  let name = "tour.ipynb";
  let text = read(name);
  if (scan !== undefined) {
    const notebook = JSON.parse(text) as Notebook;
    const line = SCAN_LINE.replace('""', () => JSON.stringify(scan));
    for (const cell of notebook.cells)
      cell.source = cell.source.map((old) => old.replace(SCAN_LINE, () => line));
    const stem = basename(scan)
      .replace(/\..*/, "")
      .replace(/[^\w-]+/g, "_");
    name = `tour-${stem}-${createHash("sha256").update(scan).digest("hex").slice(0, 6)}.ipynb`;
    text = `${JSON.stringify(notebook, null, 1)}\n`;
  }
  return { path: `${FOLDER}/${name}`, isPristine: offer(join(root, FOLDER, name), text) };
}
