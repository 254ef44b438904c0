// Lays files out as git-annex does: a link to read-only content that is named by its key.
import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";

/** Returns the path of the content. DataLad's keys use MD5, and git-annex's own SHA-256. */
export function annex(root: string, file: string, hash: string = "md5"): string {
  const bytes = readFileSync(file);
  const ending = /(\.\w{1,4}){1,2}$/.exec(basename(file))?.[0] ?? "";
  const digest = createHash(hash).update(bytes).digest("hex");
  const key = `${hash.toUpperCase()}E-s${bytes.length}--${digest}${ending}`;
  const content = join(root, ".git", "annex", "objects", key, key);
  mkdirSync(dirname(content), { recursive: true });
  renameSync(file, content);
  chmodSync(content, 0o444);
  symlinkSync(relative(dirname(file), content), file);
  return content;
}
