// A browser has no file system. Its paths are the names of files in memory, with forward slashes.
import { InputError } from "../../core/errors.js";
import type { FileSystem, Paths } from "../interfaces.js";

function noFileSystem(deed: string, remedy: string): InputError {
  return new InputError("no-file-system", `Cannot ${deed}: a browser has no paths. ${remedy}.`);
}

function cannotRead(path: string): InputError {
  return noFileSystem(`read ${path}`, "Pass the file's bytes, a Blob, a File or a stream");
}

function cannotWrite(path: string): InputError {
  return noFileSystem(
    `write ${path}`,
    "Pass { name, to }, where `to` is an array to receive Files, a Map to receive bytes, or a stream",
  );
}

export const files: FileSystem = {
  exists: () => false,
  isFolder: () => false,
  linkTarget: () => undefined,
  list(folder) {
    throw cannotRead(folder);
  },
  listDeep: (folder) => Promise.reject(cannotRead(folder)),
  readIfSmall: () => undefined,
  open: (path) => Promise.reject(cannotRead(path)),
  draft: (path) => Promise.reject(cannotWrite(path)),
  makeFolder: (path) => Promise.reject(cannotWrite(path)),
  remove: (path) => Promise.reject(cannotWrite(path)),
  homeFolder() {
    throw noFileSystem("keep files in a cache folder", "Fetch them, and pass each as a Blob");
  },
};

function join(...parts: string[]): string {
  const path = parts.filter(Boolean).join("/");
  const names = path.split("/").filter((name) => name !== "" && name !== ".");
  return (path.startsWith("/") ? "/" : "") + names.join("/") || ".";
}

export const paths: Paths = {
  join,
  resolve: join,
  dirname: (path) => /^(.+?)\/+[^/]+\/*$/.exec(path)?.[1] ?? (path.startsWith("/") ? "/" : "."),
  basename: (path) => /([^/]*)\/*$/.exec(path)![1],
};
