import { AxonlabError, InputError } from "../../core/errors.js";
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
  const { code, message } = (error ?? {}) as { code?: string; message?: string };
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

/** The error for a user's stream or Blob that has failed. What it threw is kept as the cause. */
export function streamFailure(cause: unknown, action: "read" | "write", name: string): InputError {
  const { code = "", message = String(cause) } = (cause ?? {}) as {
    code?: string;
    message?: string;
  };
  return new InputError(
    SYSTEM_CAUSES[code]?.[0] ?? `${action}-failed`,
    `Cannot ${action} ${name}: ${message.replace(/\.$/, "")}.`,
    { cause },
  );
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
