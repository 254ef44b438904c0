// A file is written beside its place, and renamed once it is whole.
import { rmSync } from "node:fs";
import { lstat, open, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../core/errors.js";
import type { Draft } from "../interfaces.js";

/** These links name a file that is already open, and are the system's own. */
const DESCRIPTOR_LINK = /^\/(dev\/(std(in|out|err)$|fd\/)|proc\/)/;

const unfinished = new Set<string>();

function removeUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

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

/** A symbolic link is replaced, and its target left alone: in a DataLad data set, that is the saved version. */
export async function startDraft(path: string): Promise<Draft> {
  if (!process.listeners("exit").includes(removeUnfinished)) process.on("exit", removeUnfinished);
  const target = await placeOf(path);
  const old = await lstat(target).catch(() => undefined);
  const draft = join(dirname(target), `.axonlab-${Math.random().toString(36).slice(2)}.part`);
  const file = await open(draft, "wx", old?.isFile() ? old.mode : undefined);
  unfinished.add(draft);
  return {
    append: (bytes) => file.writeFile(bytes),
    async overwriteStart(bytes) {
      await file.write(bytes, 0, bytes.length, 0);
    },
    close: () => file.close(),
    async commit() {
      await rename(draft, target);
      unfinished.delete(draft);
    },
    async discard() {
      // The failure that led here is the one to report.
      await file.close().catch(() => {});
      await rm(draft, { force: true });
      unfinished.delete(draft);
    },
  };
}
