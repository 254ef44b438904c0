// In a BIDS data set, a file in a higher folder applies to every image that has its suffix and entities.
import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

/** From an image's folder to the data set's: the data type, the session and the subject. */
const MAX_DEPTH = 3;

/** From the data set's folder down to the image's. Empty outside a data set. */
function foldersAbove(stem: string): string[] {
  const folders = [dirname(resolve(stem))];
  while (!existsSync(join(folders[0], "dataset_description.json"))) {
    if (folders.length > MAX_DEPTH) return [];
    folders.unshift(dirname(folders[0]));
  }
  return folders;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    // A folder may let a user through without letting them list it.
    return [];
  }
}

/** The files with this ending that an image inherits, the most general first. Its own is not among them. */
export function inheritedFiles(stem: string, ending: string): string[] {
  const parts = basename(stem).split("_");
  if (!parts[0].startsWith("sub-") || parts.length < 2) return [];
  const applies = (other: string[]): boolean =>
    other.at(-1) === parts.at(-1) && other.every((part) => parts.includes(part));
  return foldersAbove(stem)
    .flatMap((folder) =>
      namesIn(folder)
        .filter((name) => name.endsWith(ending))
        .map((name) => name.slice(0, -ending.length).split("_"))
        .filter(applies)
        .sort((a, b) => a.length - b.length)
        .map((other) => join(folder, other.join("_") + ending)),
    )
    .filter((path) => path !== resolve(stem + ending));
}
