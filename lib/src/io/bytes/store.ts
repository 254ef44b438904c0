// Readers find a file, and those beside it, in a store: the disk, or the files that a user has passed.
import { files, paths } from "#platform/files";
import { InputError } from "../../core/errors.js";
import type { ReadableFile } from "../../platform/interfaces.js";
import { absentContent, entryExists, MAX_POINTER_BYTES } from "./links.js";
import type { StreamContent } from "./stream-content.js";

export interface Store {
  /** This is false for a link that leads nowhere. */
  exists(path: string): boolean;
  /** This is true also for a link that leads nowhere. */
  hasEntry(path: string): boolean;
  isFolder(path: string): boolean;
  list(folder: string): string[];
  listDeep(folder: string): Promise<{ name: string; size: number }[]>;
  /** The one spelling of a path, from which its folders can be told. */
  resolve(path: string): string;
  /** Opens a file for reading in any order. A stream is read to its end first. */
  open(path: string): Promise<ReadableFile>;
  /** The stream that a file comes from, if it does. */
  streamAt(path: string): StreamContent | undefined;
}

/** A file or a folder to read. Messages call it by its `path`. */
export interface Input {
  path: string;
  store: Store;
}

export function checkPath(path: string): string {
  if (typeof path === "string" && !path.includes("\0")) return path;
  throw new InputError(
    "invalid-argument",
    `A path must be text, not ${typeof path === "string" ? "binary data" : typeof path}.`,
  );
}

export const DISK: Store = {
  exists: files.exists,
  hasEntry: entryExists,
  isFolder: files.isFolder,
  list: files.list,
  listDeep: files.listDeep,
  resolve: (path) => paths.resolve(path),
  async open(path) {
    const file = await files.open(checkPath(path));
    const absent = file.size < MAX_POINTER_BYTES && absentContent(path);
    if (!absent) return file;
    await file.close();
    throw absent;
  },
  streamAt: () => undefined,
};

/** A path stands for a file on disk. */
export function asInput(file: string | Input): Input {
  return typeof file === "string" ? { path: file, store: DISK } : file;
}

/** A name stands for one of the files that came with the image, if there is such a one, and else for a path. */
export function locate(file: string | Input, store: Store): Input {
  return typeof file === "string" && store.hasEntry(file) ? { path: file, store } : asInput(file);
}

/** The first of `stem + ending` that exists, with the ending in any case. */
export function findBeside(
  stem: string,
  endings: readonly string[],
  store: Store = DISK,
): string | undefined {
  const exact = endings.map((ending) => stem + ending).find((path) => store.exists(path));
  if (exact) return exact;
  const folder = paths.dirname(stem);
  const name = paths.basename(stem);
  try {
    const match = store
      .list(folder)
      .find(
        (entry) =>
          entry.startsWith(name) && endings.includes(entry.slice(name.length).toLowerCase()),
      );
    return match && paths.join(folder, match);
  } catch {
    return undefined;
  }
}
