import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { mkdir, open, readdir, rm, stat, type FileHandle } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, dirname, join, resolve, sep } from "node:path";
import type { FileSystem, Paths, ReadableFile } from "../interfaces.js";
import { startDraft } from "./drafts.js";

/** Large reads are split, so that the system's threads copy and fault pages side by side. */
const PIECE_BYTES = 4 << 20;

async function fill(file: FileHandle, piece: Uint8Array, position: number): Promise<number> {
  let filled = 0;
  while (filled < piece.length) {
    const { bytesRead } = await file.read(piece, filled, piece.length - filled, position + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return filled;
}

async function openFile(path: string): Promise<ReadableFile> {
  const file = await open(path);
  const { size } = await file.stat().catch(async (error: unknown) => {
    await file.close();
    throw error;
  });
  return {
    size,
    async read(target, position) {
      const pieces: Promise<number>[] = [];
      for (let at = 0; at < target.length; at += PIECE_BYTES)
        pieces.push(fill(file, target.subarray(at, at + PIECE_BYTES), position + at));
      return (await Promise.all(pieces)).reduce((sum, count) => sum + count, 0);
    },
    close: () => file.close(),
  };
}

export const files: FileSystem = {
  exists: (path) => existsSync(path),
  isFolder: (path) => existsSync(path) && statSync(path).isDirectory(),
  linkTarget(path) {
    try {
      return lstatSync(path).isSymbolicLink() ? readlinkSync(path) : undefined;
    } catch {
      return undefined;
    }
  },
  list: (folder) => readdirSync(folder),
  async listDeep(folder) {
    const found: { name: string; size: number }[] = [];
    for (const name of await readdir(folder, { recursive: true })) {
      const status = await stat(join(folder, name));
      if (status.isFile()) found.push({ name: name.split(sep).join("/"), size: status.size });
    }
    return found;
  },
  readIfSmall(path, limit) {
    try {
      const status = statSync(path);
      return status.isFile() && status.size < limit ? readFileSync(path, "latin1") : undefined;
    } catch {
      return undefined;
    }
  },
  open: openFile,
  draft: startDraft,
  async makeFolder(path) {
    await mkdir(path, { recursive: true });
  },
  remove: (path) => rm(path, { force: true }),
  homeFolder: homedir,
};

export const paths: Paths = { join, resolve, dirname, basename };
