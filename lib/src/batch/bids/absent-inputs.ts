// In a DataLad, git-annex or Git LFS data set, a file may be there while its content is not.
import { readFileSync, readlinkSync } from "node:fs";
import { basename } from "node:path";
import { shellWord } from "../../core/wording.js";
import { absentContent, isLink } from "../../io/bytes/links.js";

/** Names each of the files whose content is absent, with one command that fetches all where there is one. */
export function describeAbsent(paths: string[]): string | undefined {
  const causes = paths.map((path) => absentContent(path)?.message);
  const absent = paths.filter((_, i) => causes[i]);
  if (absent.length === 0) return undefined;
  const messages = causes.filter((cause) => cause !== undefined);
  if (!messages.every((message) => message.includes("datalad get"))) return messages.join(" ");
  return `The content of ${absent.join(" and ")} is absent. Fetch it with: datalad get ${absent.map(shellWord).join(" ")}`;
}

/** The name that git-annex has for a link's content. It stays in the link when the content is dropped. */
export function annexKeyOf(path: string): string | undefined {
  const target = isLink(path) ? readlinkSync(path) : "";
  return target.includes("annex/objects/") ? basename(target) : undefined;
}

/** Whether a file without content stands for content with one of these checksums or keys. */
export function standsFor(path: string, ...names: (string | undefined)[]): boolean {
  if (!absentContent(path)) return false;
  const pointer = isLink(path) ? readlinkSync(path) : readFileSync(path, "latin1");
  return names.some((name) => name && pointer.includes(name));
}
