// In a DataLad or git-annex data set, each file is a link to content that may not have been fetched.
import { existsSync, lstatSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { InputError } from "../../core/errors.js";
import { shellWord } from "../../core/wording.js";

/** The stand-ins of git-annex and Git LFS are shorter than this. */
export const MAX_POINTER_BYTES = 1024;

export function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}

/** Unlike `existsSync`, true also for a link that leads nowhere. */
export function entryExists(path: string): boolean {
  return existsSync(path) || isLink(path);
}

/** The error for a link that leads nowhere, or for a file that only points to its content. Else undefined. */
export function absentContent(path: string): InputError | undefined {
  const absent = (evidence: string, remedy: string): InputError =>
    new InputError("file-not-found", `The content of ${path} is absent: ${evidence}. ${remedy}`);
  const getFromAnnex = `Fetch it with datalad get ${shellWord(path)}, or with git annex get.`;
  if (isLink(path) && !existsSync(path)) {
    const target = readlinkSync(path);
    return absent(
      `it is a link to ${target}, which does not exist`,
      target.includes("annex/objects") ? getFromAnnex : "Restore that file, or mend the link.",
    );
  }
  const text = textOfSmallFile(path);
  if (text.startsWith("/annex/objects/")) return absent("it is a git-annex pointer", getFromAnnex);
  if (text.startsWith("version https://git-lfs."))
    return absent("it is a Git LFS pointer", "Fetch it with git lfs pull.");
  return undefined;
}

/** Empty for any other file. Whoever reads it next reports why it cannot be read. */
function textOfSmallFile(path: string): string {
  try {
    const status = statSync(path);
    return status.isFile() && status.size < MAX_POINTER_BYTES ? readFileSync(path, "latin1") : "";
  } catch {
    return "";
  }
}
