// The member `axonlab` of our NumPy archives: JSON that names the format and its version.
import { InputError } from "../../core/errors.js";
import { parseJsonObject } from "../bytes/text.js";
import type { Member } from "../bytes/zip.js";
import { decodeNpyText } from "./npy.js";

export function archiveHeader(format: string, version: number, rest: object = {}): string {
  return JSON.stringify({ format, version, ...rest });
}

export async function readArchiveHeader(
  members: Member[],
  path: string,
  format: string,
  version: number,
): Promise<Record<string, unknown>> {
  const text = await members.find(({ name }) => name === "axonlab.npy")?.read(decodeNpyText);
  const header = text ? parseJsonObject(text, path) : {};
  if (header.format !== format)
    throw new InputError("unknown-format", `${path} is not of the format ${format}.`);
  if (header.version === version) return header;
  throw new InputError(
    "unsupported-version",
    `${path} has version ${JSON.stringify(header.version)}, but this axonlab reads version ${version}. Update axonlab.`,
  );
}
