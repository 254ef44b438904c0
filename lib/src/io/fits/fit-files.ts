import { files, paths } from "#platform/files";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle, vouchedFor } from "../../core/options/settle.js";
import type { TaskOptions } from "../../core/task.js";
import { Fit } from "../../fitting/fit.js";
import type { AnyMethodFit } from "../../fitting/method-fit.js";
import { ModelFit } from "../../microstructure/results/model-fit.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { checkSameGrid } from "../../space/grid.js";
import type { Volume } from "../../space/volume.js";
import { checkPath } from "../bytes/byte-reader.js";
import { corrupt, fileError, namingSource, textFile, writeAtomically } from "../bytes/files.js";
import { readText } from "../bytes/text.js";
import { readOdf } from "../volumes/odf-files.js";
import { readVolume, stemOf, volumeFiles } from "../volumes/volume-files.js";
import { decodeManifest, encodeManifest, MANIFEST, type Manifest } from "./fit-manifest.js";
import { manifestOfMethod, methodFitOf, methodNamed } from "./method-folder.js";
import { manifestOfModel, modelFitOf } from "./model-folder.js";

/** A manifest can be wrong in more ways than are worth a message each. */
function fromManifest<T>(path: string, build: () => T): T {
  try {
    return namingSource(path, build);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw corrupt(path, `it does not describe a fit (${(error as Error).message})`);
  }
}

async function readManifest(
  folder: string,
  isTrusted: boolean,
  options: TaskOptions,
): Promise<Manifest> {
  const text = await readText(paths.join(folder, MANIFEST));
  return fromManifest(folder, () => decodeManifest(text, isTrusted, options));
}

function holdsFit(folder: string): boolean {
  return files.exists(paths.join(folder, MANIFEST));
}

/** Refuses a folder that holds anything but a fit. */
export function checkFitFolder(folder: string): void {
  if (!files.exists(checkPath(folder))) return;
  if (files.isFolder(folder) && (holdsFit(folder) || files.list(folder).length === 0)) return;
  throw new InputError(
    "file-exists",
    `${folder} exists, and is not the folder of a fit. Give a new or empty folder.`,
  );
}

/** The files of a saved fit beside its manifest, with the sidecars of its ODFs. */
function namesIn(manifest: Manifest): string[] {
  const odfs = Object.entries(manifest.maps).filter(([key]) => holdsOdfs(manifest, key));
  const sidecars = odfs.map(([, name]) => `${stemOf(name)}.json`);
  return [...Object.values(manifest.maps), ...manifest.given, ...manifest.derived, ...sidecars];
}

function holdsOdfs(manifest: Manifest, key: string): boolean {
  return "method" in manifest && methodNamed(manifest.method).maps[key]?.isOdf === true;
}

/**
 * Saves any fit, with its scheme and settings, as a folder of NIfTI maps and a fit.json. It replaces a fit that is there.
 *
 * @example
 * ```ts
 * await ax.writeFit(await ax.fitDti(dwi, { mask }), "tensors");
 * const fit = await ax.readFit<ax.DtiFit>("tensors");
 * const predicted = await fit.predict();
 * ```
 */
export async function writeFit(fit: Fit, folder: string, options: TaskOptions = {}): Promise<void> {
  checkInstance("fit", fit, Fit);
  const { signal, onProgress, onWarning, threads } = settle(
    "writeFit",
    {},
    options as ParallelOptions,
  );
  const task = { signal, onProgress, onWarning };
  checkFitFolder(folder);
  const old = holdsFit(folder)
    ? namesIn(await readManifest(folder, false, { onWarning() {} }))
    : [];
  const maps = new Map<string, Volume>();
  const add = (stem: string, map: Volume): string => {
    const name = `${stem}.nii.gz`;
    // Some file systems take D and d for one name.
    if ([...maps.keys()].some((other) => other.toLowerCase() === name.toLowerCase()))
      return add(`${stem}-${maps.size}`, map);
    maps.set(name, map);
    return name;
  };
  const manifest = await (fit instanceof ModelFit
    ? manifestOfModel(fit, add, vouchedFor({ ...task, threads }))
    : manifestOfMethod(fit as AnyMethodFit, add, vouchedFor({ ...task, threads })));
  await files.makeFolder(folder).catch((error: unknown) => {
    throw fileError(error, "write", folder);
  });
  await writeAtomically(
    ...[...maps].flatMap(([name, map]) => volumeFiles(map, paths.join(folder, name), task)),
    textFile(paths.join(folder, MANIFEST), encodeManifest(manifest)),
  );
  const written = namesIn(manifest).map((name) => name.toLowerCase());
  for (const name of old)
    if (!written.includes(name.toLowerCase())) await files.remove(paths.join(folder, name));
}

export const READ_FIT_OPTIONS = {
  trustCode: option.boolean({
    help: "Lets a user-written compartment in the folder run, as predicting needs. Its code can do all that you can.",
    default: false,
  }),
};

/** The options of `readFit`. */
export interface ReadFitOptions extends OptionsOf<typeof READ_FIT_OPTIONS>, TaskOptions {}

/**
 * Reads what `writeFit` saved, as a fit of the class that it had. The type is a model's fit unless it is named, as in
 * `readFit<DtiFit>(folder)`.
 */
export async function readFit<Result extends Fit = ModelFit>(
  folder: string,
  options: ReadFitOptions = {},
): Promise<Result> {
  const { signal, onProgress, onWarning } = settle("readFit", READ_FIT_OPTIONS, options);
  const task = { signal, onProgress, onWarning };
  // Only `true` itself lets code run, and not any value that counts as true.
  const manifest = await readManifest(checkPath(folder), options.trustCode === true, task);
  const read = (name: string, isOdf: boolean = false): Promise<Volume> =>
    (isOdf ? readOdf : readVolume)(paths.join(folder, name), task);
  const given = await Promise.all(manifest.given.map((name) => read(name)));
  const entries = Object.entries(manifest.maps).map(
    async ([key, name]) =>
      [
        key,
        await read(
          name,
          namingSource(folder, () => holdsOdfs(manifest, key)),
        ),
      ] as const,
  );
  const stored = Object.fromEntries(await Promise.all(entries));
  return fromManifest(folder, () => {
    for (const [key, map] of Object.entries(stored)) {
      const status = stored.$status ?? stored.status ?? map;
      checkSameGrid(manifest.maps[key], map, "the status map", status, "Was it replaced?");
    }
    const fit: Fit =
      "model" in manifest ? modelFitOf(manifest, stored, given) : methodFitOf(manifest, stored);
    return fit as Result;
  });
}
