// BIDS's inheritance principle: a file applies to every image in or below its folder that has its suffix and entities.
import { paths } from "#platform/files";
import type { Store } from "../bytes/store.js";
import { isSubset, parseName, type BidsName } from "./bids-names.js";

export interface BidsFile extends BidsName {
  path: string;
}

/** At most three folders lie between a data set's top and an image: the subject, the session and the data type. */
const MAX_DEPTH = 3;

/** The files with this suffix, among the names of a folder. Hidden ones are left out. */
export function filesWithSuffix(folder: string, names: string[], suffix: string): BidsFile[] {
  return names
    .filter((name) => name.includes(suffix) && !name.startsWith("."))
    .map((name) => ({ ...parseName(name), path: paths.join(folder, name) }))
    .filter((file) => file.suffix === suffix);
}

/** Those of one folder's files that stand for the file `wanted`, from the most general to the most specific. */
export function applyingFiles(folder: BidsFile[], wanted: BidsName): BidsFile[] {
  return folder
    .filter(({ suffix, ending }) => suffix === wanted.suffix && ending === wanted.ending)
    .filter(({ entities }) => isSubset(entities, wanted.entities))
    .sort((a, b) => a.entities.length - b.entities.length);
}

/**
 * Two of `applyingFiles` of which neither is the more specific. BIDS allows only one file in a folder, but several
 * whose entities are nested leave no doubt.
 */
export function findTie(applying: BidsFile[]): [BidsFile, BidsFile] | undefined {
  for (let i = 1; i < applying.length; i++)
    if (!isSubset(applying[i - 1].entities, applying[i].entities))
      return [applying[i - 1], applying[i]];
  return undefined;
}

/** The folders from the data set's top down to the image's. There are none outside a data set. */
function foldersAbove(stem: string, store: Store): string[] {
  const folders = [paths.dirname(store.resolve(stem))];
  while (!store.exists(paths.join(folders[0], "dataset_description.json"))) {
    if (folders.length > MAX_DEPTH) return [];
    folders.unshift(paths.dirname(folders[0]));
  }
  return folders;
}

function namesIn(folder: string, store: Store): string[] {
  try {
    return store.list(folder).sort();
  } catch {
    // A folder may let a user through without letting them list it.
    return [];
  }
}

/**
 * The files with this ending that an image inherits, the most general first. Its own is not among them.
 * Files that tie come in the order of their names.
 */
export function inheritedFiles(stem: string, ending: string, store: Store): string[] {
  const wanted = parseName(paths.basename(stem) + ending);
  if (!wanted.entities[0]?.startsWith("sub-")) return [];
  return foldersAbove(stem, store)
    .flatMap((folder) =>
      applyingFiles(filesWithSuffix(folder, namesIn(folder, store), wanted.suffix), wanted),
    )
    .map(({ path }) => path)
    .filter((path) => store.resolve(path) !== store.resolve(stem + ending));
}
