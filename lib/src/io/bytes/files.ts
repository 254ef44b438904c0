import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { lstat, open, realpath, rename, rm, stat, type FileHandle } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { AxonlabError, InputError } from "../../core/errors.js";
import { startTask, type TaskOptions } from "../../core/task.js";
import { absentContent } from "./links.js";

const SYSTEM_CAUSES: Record<string, [code: string, cause: string]> = {
  ENOENT: ["file-not-found", "there is no such file or folder"],
  ENOTDIR: ["file-not-found", "a part of the path is not a folder"],
  EISDIR: ["not-a-file", "it is a folder"],
  EACCES: ["permission-denied", "permission is denied"],
  EPERM: ["permission-denied", "permission is denied"],
  EROFS: ["permission-denied", "the file system is read-only"],
  ENOSPC: ["disk-full", "the disk is full"],
  EDQUOT: ["disk-full", "the disk quota is used up"],
  ENAMETOOLONG: ["invalid-path", "the name is too long"],
  ELOOP: ["invalid-path", "its links form a loop"],
};

/** Turns the system's and zlib's errors into ones that name the file. Others pass unchanged. */
export function fileError(error: unknown, action: "read" | "write", path: string): unknown {
  if (error instanceof AxonlabError) return error;
  const { code, message } = (error ?? {}) as NodeJS.ErrnoException;
  if (code === "Z_BUF_ERROR") return truncated(path, "its compressed stream ends early");
  if (typeof code === "string" && code.startsWith("Z_")) {
    return corrupt(path, `its compressed stream is invalid (${message})`);
  }
  const absent = code === "ENOENT" && action === "read" && absentContent(path);
  if (absent) return absent;
  const known = SYSTEM_CAUSES[code ?? ""];
  if (!known) return error;
  return new InputError(known[0], `Cannot ${action} ${path}: ${known[1]}.`, { cause: error });
}

export function truncated(path: string, evidence: string): InputError {
  return new InputError(
    "truncated-file",
    `${path} is truncated: ${evidence}. Copy or download it again.`,
  );
}

export function corrupt(path: string, evidence: string): InputError {
  return new InputError("corrupt-file", `${path} is damaged: ${evidence}.`);
}

/** Names the file in whatever `build` objects to. */
export function namingSource<T>(source: string, build: () => T): T {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.code, `${source}: ${error.message}`);
  }
}

/** A function to call with each count read or written: it reports progress and hears the signal. */
export function progressOf(
  verb: string,
  path: string,
  total: number,
  options: TaskOptions,
): (count: number) => void {
  const task = startTask(`${verb} ${basename(path)}`, total, options);
  let done = 0;
  return (count) => {
    task.signal.throwIfAborted();
    task.report(Math.min(total, (done += count)));
  };
}

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** The first of `stem + ending` that exists, with the ending in any case. */
export function findBeside(stem: string, endings: readonly string[]): string | undefined {
  const exact = endings.map((ending) => stem + ending).find((path) => existsSync(path));
  if (exact) return exact;
  const name = basename(stem);
  try {
    const match = readdirSync(dirname(stem)).find(
      (entry) => entry.startsWith(name) && endings.includes(entry.slice(name.length).toLowerCase()),
    );
    return match && join(dirname(stem), match);
  } catch {
    return undefined;
  }
}

export interface PendingFile {
  path: string;
  write(file: FileHandle): Promise<void>;
  /** The content of a text file. */
  text?: string;
}

const unfinished = new Set<string>();

function removeUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

/** These links name a file that is already open, and are the system's own. */
const DESCRIPTOR_LINK = /^\/(dev\/(std(in|out|err)$|fd\/)|proc\/)/;

/** The name that a new file takes. */
async function placeOf(path: string): Promise<string> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile() && !existing.isDirectory()) {
    throw new InputError(
      "not-a-file",
      `Cannot write ${path}: it is a device, a pipe or a socket. Name an ordinary file.`,
    );
  }
  return DESCRIPTOR_LINK.test(resolve(path)) ? realpath(path) : path;
}

/**
 * Writes each file beside its place, and renames them all once all are whole. A symbolic link is
 * replaced, and its target left alone: in a DataLad data set, that is the saved version.
 */
export async function writeAtomically(...files: PendingFile[]): Promise<void> {
  if (!process.listeners("exit").includes(removeUnfinished)) process.on("exit", removeUnfinished);
  const moves: { draft: string; target: string }[] = [];
  let current = "";
  try {
    for (const { path, write } of files) {
      current = path;
      const target = await placeOf(path);
      const old = await lstat(target).catch(() => undefined);
      const draft = join(dirname(target), `.axonlab-${Math.random().toString(36).slice(2)}.part`);
      const file = await open(draft, "wx", old?.isFile() ? old.mode : undefined);
      unfinished.add(draft);
      moves.push({ draft, target });
      await write(file).finally(() => file.close());
    }
    for (const { draft, target } of moves) await rename(draft, target);
  } catch (error) {
    await Promise.all(moves.map(({ draft }) => rm(draft, { force: true })));
    throw fileError(error, "write", current);
  } finally {
    for (const { draft } of moves) unfinished.delete(draft);
  }
}

export function textFile(path: string, text: string): PendingFile {
  return { path, text, write: (file) => file.writeFile(text) };
}
