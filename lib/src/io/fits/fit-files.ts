import { files, paths } from "#platform/files";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import type { TaskOptions } from "../../core/task.js";
import { Fit } from "../../fitting/fit.js";
import type { AnyMethodFit } from "../../fitting/method-fit.js";
import { ModelFit } from "../../microstructure/results/model-fit.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { checkSameGrid } from "../../space/grid.js";
import type { Volume } from "../../space/volume.js";
import { checkPath } from "../bytes/byte-reader.js";
import { corrupt, fileError, namingSource, textFile } from "../bytes/files.js";
import { reading } from "../bytes/inputs.js";
import { writeTo } from "../bytes/outputs.js";
import type { FileSet, NamedDestination, NamedSource } from "../bytes/source.js";
import { asInput, type Input } from "../bytes/store.js";
import { readText } from "../bytes/text.js";
import { readOdfAt } from "../volumes/odf-files.js";
import { readVolumeAt, stemOf, volumeFiles } from "../volumes/volume-files.js";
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
  { path, store }: Input,
  isTrusted: boolean,
  options: TaskOptions,
): Promise<Manifest> {
  const text = await readText({ path: paths.join(path, MANIFEST), store });
  return fromManifest(path, () => decodeManifest(text, isTrusted, options));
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

function holdsOdfs(manifest: Manifest, key: string): boolean {
  return "method" in manifest && methodNamed(manifest.method).maps[key]?.isOdf === true;
}

/** The maps of the fit that a folder holds, if any, with the sidecars of its ODFs. */
async function filesToReplace(folder: string): Promise<string[]> {
  checkFitFolder(folder);
  if (!holdsFit(folder)) return [];
  const manifest = await readManifest(asInput(folder), false, { onWarning() {} });
  const odfs = Object.entries(manifest.maps).filter(([key]) => holdsOdfs(manifest, key));
  const sidecars = odfs.map(([, name]) => `${stemOf(name)}.json`);
  const names = [...Object.values(manifest.maps), ...manifest.given, ...manifest.derived];
  return [...names, ...sidecars].map((name) => paths.join(folder, name));
}

/** A fit's manifest, and its maps by the names of their files. */
async function contentsOf(
  fit: Fit,
  options: ParallelOptions,
): Promise<[Manifest, Map<string, Volume>]> {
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
    ? manifestOfModel(fit as ModelFit, add, options)
    : manifestOfMethod(fit as AnyMethodFit, add, options));
  return [manifest, maps];
}

/**
 * Saves any fit, with its scheme and settings, as a folder of NIfTI maps and a fit.json. It replaces a fit that is there.
 * With `{ name, to }`, the files go into a Map, an array or streams instead.
 *
 * @example
 * ```ts
 * await ax.writeFit(await ax.fitDti(dwi, { mask }), "tensors");
 * const fit = await ax.readFit<ax.DtiFit>("tensors");
 * const predicted = await fit.predict();
 * ```
 */
export async function writeFit(
  fit: Fit,
  folder: string | NamedDestination,
  options: ParallelOptions = {},
): Promise<void> {
  checkInstance("fit", fit, Fit);
  const settings = settle("writeFit", {}, options);
  const { signal, onProgress, onWarning } = settings;
  const task = { signal, onProgress, onWarning };
  const old = typeof folder === "string" ? await filesToReplace(folder) : [];
  const [manifest, maps] = await contentsOf(fit, settings);
  if (typeof folder === "string") {
    await files.makeFolder(folder).catch((error: unknown) => {
      throw fileError(error, "write", folder);
    });
  }
  const written = await writeTo(folder, task, (path) => [
    ...[...maps].flatMap(([name, map]) => volumeFiles(map, paths.join(path, name), task)),
    textFile(paths.join(path, MANIFEST), encodeManifest(manifest)),
  ]);
  const kept = written.map((path) => path.toLowerCase());
  for (const path of old) if (!kept.includes(path.toLowerCase())) await files.remove(path);
}

export const READ_FIT_OPTIONS = {
  trustCode: option.boolean({
    help: "Lets user-written compartments, links and priors in the folder run. Their code can do all that you can.",
    default: false,
  }),
};

/** The options of `readFit`. */
export interface ReadFitOptions extends OptionsOf<typeof READ_FIT_OPTIONS>, TaskOptions {}

async function readFitAt(folder: Input, isTrusted: boolean, task: TaskOptions): Promise<Fit> {
  const { path, store } = folder;
  const manifest = await readManifest(folder, isTrusted, task);
  const inputOf = (name: string): Input => ({ path: paths.join(path, name), store });
  const given = await Promise.all(manifest.given.map((name) => readVolumeAt(inputOf(name), task)));
  const entries = Object.entries(manifest.maps).map(async ([key, name]) => {
    const read = namingSource(path, () => holdsOdfs(manifest, key)) ? readOdfAt : readVolumeAt;
    return [key, await read(inputOf(name), task)] as const;
  });
  const stored = Object.fromEntries(await Promise.all(entries));
  return fromManifest(path, () => {
    for (const [key, map] of Object.entries(stored)) {
      const status = stored.$status ?? stored.status ?? map;
      checkSameGrid(manifest.maps[key], map, "the status map", status, "Was it replaced?");
    }
    return "model" in manifest
      ? modelFitOf(manifest, stored, given)
      : methodFitOf(manifest, stored);
  });
}

function fitFoldersAmong(names: string[]): string[] {
  return names.filter((name) => paths.basename(name) === MANIFEST).map(paths.dirname);
}

/**
 * Reads what `writeFit` saved, from a folder or a set of files, as a fit of the class that it had. The type is
 * that of a model's fit unless it is named, as in `readFit<DtiFit>(folder)`.
 *
 * @example
 * ```ts
 * const saved = new Map<string, Uint8Array>();
 * await ax.writeFit(await ax.fitAdc(dwi, { mask }), { name: "adc", to: saved });
 * const { adc } = await ax.readFit<ax.AdcFit>(saved);
 * ```
 */
export async function readFit<Result extends Fit = ModelFit>(
  folder: string | FileSet | NamedSource,
  options: ReadFitOptions = {},
): Promise<Result> {
  const { signal, onProgress, onWarning } = settle("readFit", READ_FIT_OPTIONS, options);
  const task = { signal, onProgress, onWarning };
  // Only `true` itself lets code run, and not any value that counts as true.
  const isTrusted = options.trustCode === true;
  const read = (input: Input): Promise<Fit> => readFitAt(input, isTrusted, task);
  return (await reading(folder, task, read, fitFoldersAmong)) as Result;
}
