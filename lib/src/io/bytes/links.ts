// In a DataLad or git-annex data set, each file is a link to content that may not have been fetched.
import { files } from "#platform/files";
import { InputError } from "../../core/errors.js";
import { shellWord } from "../../core/wording.js";

/** The stand-ins of git-annex and Git LFS are shorter than this. */
export const MAX_POINTER_BYTES = 1024;

export function isLink(path: string): boolean {
  return files.linkTarget(path) !== undefined;
}

/** Unlike `files.exists`, this is true also for a link that leads nowhere. */
export function entryExists(path: string): boolean {
  return files.exists(path) || isLink(path);
}

/** The error for a link that leads nowhere, or for a file that only points to its content. Else undefined. */
export function absentContent(path: string): InputError | undefined {
  const absent = (evidence: string, remedy: string): InputError =>
    new InputError("file-not-found", `The content of ${path} is absent: ${evidence}. ${remedy}`);
  const getFromAnnex = `Fetch it with datalad get ${shellWord(path)}, or with git annex get.`;
  const target = files.linkTarget(path);
  if (target !== undefined && !files.exists(path)) {
    return absent(
      `it is a link to ${target}, which does not exist`,
      target.includes("annex/objects") ? getFromAnnex : "Restore that file, or mend the link.",
    );
  }
  // Whoever reads the file next reports why it cannot be read.
  const text = files.readIfSmall(path, MAX_POINTER_BYTES) ?? "";
  if (text.startsWith("/annex/objects/")) return absent("it is a git-annex pointer", getFromAnnex);
  if (text.startsWith("version https://git-lfs."))
    return absent("it is a Git LFS pointer", "Fetch it with git lfs pull.");
  return undefined;
}
