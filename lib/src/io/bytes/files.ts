import { files, paths } from "#platform/files";
import { encodeUtf8 } from "../../core/bytes.js";
import { startTask, type TaskOptions } from "../../core/task.js";
import type { Draft, WritableFile } from "../../platform/interfaces.js";
import { fileError } from "./file-errors.js";

export { corrupt, fileError, namingSource, truncated } from "./file-errors.js";
export { findBeside } from "./store.js";

/** A function to call with each count read or written: it reports progress and hears the signal. */
export function progressOf(
  verb: string,
  path: string,
  total: number,
  options: TaskOptions,
): (count: number) => void {
  const task = startTask(`${verb} ${paths.basename(path)}`, total, options);
  let done = 0;
  return (count) => {
    task.signal.throwIfAborted();
    task.report(Math.min(total, (done += count)));
  };
}

export function isFolder(path: string): boolean {
  return files.isFolder(path);
}

/** A file that is ready to be written. */
export interface PendingFile {
  path: string;
  write(file: WritableFile): Promise<void>;
  /** The content of a text file. */
  text?: string;
}

/** A file with the means to start it: on disk, in memory or in a stream. */
export interface PlacedFile {
  file: PendingFile;
  draft(path: string): Promise<Draft> | Draft;
}

/** Writes the files one by one, and commits them only once all are whole. */
export async function writeDrafts(placed: PlacedFile[]): Promise<void> {
  const drafts: Draft[] = [];
  let current = "";
  try {
    for (const { file, draft: start } of placed) {
      current = file.path;
      const draft = await start(file.path);
      drafts.push(draft);
      await file.write(draft);
      await draft.close();
    }
    for (const draft of drafts) await draft.commit();
  } catch (error) {
    await Promise.all(drafts.map((draft) => draft.discard(error)));
    throw fileError(error, "write", current);
  }
}

/** Writes each file beside its place on disk, and renames them all once all are whole. */
export function writeAtomically(...pending: PendingFile[]): Promise<void> {
  return writeDrafts(pending.map((file) => ({ file, draft: files.draft })));
}

export function textFile(path: string, text: string): PendingFile {
  return { path, text, write: (file) => file.append(encodeUtf8(text)) };
}
