// Puts the files that apply to a scan beside its image, where `readDwi` looks.
import { copyFile, symlink } from "node:fs/promises";
import { basename, extname, join, resolve } from "node:path";
import { AxonlabError } from "../../core/errors.js";
import { readJsonObject } from "../../io/bytes/text.js";
import { gradientFilesOf } from "../../io/volumes/dwi-files.js";
import type { BidsScan } from "../bids/bids-scans.js";
import { makeFolder, writeJson } from "../derivatives/layout.js";
import type { Method } from "../method.js";

export interface StagedScan {
  image: string;
  /** Rewrites a message, so that it names the user's files. */
  withOriginalPaths(this: void, text: string): string;
  /** Finds the user's files whose table `readDwi` takes. The result is undefined if it takes none. */
  gradientFiles(method: Method): Promise<string[] | undefined>;
}

/** exFAT, and some network file systems, answer with these codes when asked for a link. */
const NO_LINKS = ["EPERM", "ENOTSUP", "ENOSYS"];

async function linkOrCopy(original: string, path: string): Promise<void> {
  await symlink(original, path).catch((error: NodeJS.ErrnoException) => {
    if (!NO_LINKS.includes(error.code ?? "")) throw error;
    return copyFile(original, path);
  });
}

/** The gradient files that a command's flags name for every scan. */
export function namedTables({ recipe, folder }: Method): Record<string, string> {
  const named: Record<string, string> = {};
  recipe.flags.forEach((flag, i) => {
    const [, name, value] = /^--(bval|bvec|grad|scheme)(?:=(.*))?$/s.exec(flag) ?? [];
    if (name) named[name] = resolve(folder, value ?? recipe.flags[i + 1]);
  });
  return named;
}

export async function stage(scan: BidsScan, folder: string): Promise<StagedScan> {
  await makeFolder(folder);
  const stem = join(folder, `${scan.name}_dwi`);
  const image = join(folder, basename(scan.image));
  const originals = new Map([[image, scan.image]]);
  if (scan.bval) originals.set(`${stem}.bval`, scan.bval);
  if (scan.bvec) originals.set(`${stem}.bvec`, scan.bvec);
  for (const [ending, path] of Object.entries(scan.encodingFiles ?? {}))
    originals.set(stem + ending, path);
  for (const table of scan.tables ?? []) originals.set(stem + extname(table), table);
  for (const [path, original] of originals) await linkOrCopy(original, path);

  let fields = {};
  for (const path of scan.sidecars) fields = { ...fields, ...(await readJsonObject(path)) };
  await writeJson(`${stem}.json`, fields);
  if (scan.sidecars.length > 0) originals.set(`${stem}.json`, scan.sidecars.join(" with "));

  return {
    image,
    withOriginalPaths(text) {
      // In this order, .bval, .bvec and .bdelta come before .b, which is a part of them.
      for (const [path, original] of originals) text = text.replaceAll(path, () => original);
      return text;
    },
    async gradientFiles(method) {
      try {
        const files = await gradientFilesOf(image, { ...namedTables(method), onWarning() {} });
        return files.map((path) => originals.get(path) ?? path);
      } catch (error) {
        // The method has succeeded, so it read the scan in a way of its own.
        if (error instanceof AxonlabError) return undefined;
        throw error;
      }
    },
  };
}
