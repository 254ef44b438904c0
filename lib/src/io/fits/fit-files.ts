import { existsSync, readdirSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { checkChoice, checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { TaskOptions } from "../../core/task.js";
import { NOISE_MAPS, recordMaps } from "../../microstructure/fit/fit-record.js";
import { echoTimesOf } from "../../microstructure/fit/observations.js";
import {
  MultiCompartmentModel,
  MultiCompartmentSphericalHarmonicsModel,
  MultiCompartmentSphericalMeanModel,
} from "../../microstructure/frameworks.js";
import { modelFrom } from "../../microstructure/model/composed-model.js";
import { nameOf } from "../../microstructure/model/spec.js";
import { HarmonicsFit } from "../../microstructure/results/harmonics-fit.js";
import { ModelFit } from "../../microstructure/results/model-fit.js";
import { MultiCompartmentFit } from "../../microstructure/results/multi-compartment-fit.js";
import { SphericalMeanFit } from "../../microstructure/results/spherical-mean-fit.js";
import { summarizedIn } from "../../microstructure/results/summary.js";
import { checkSameGrid } from "../../space/grid.js";
import { Volume } from "../../space/volume.js";
import { checkPath } from "../bytes/byte-reader.js";
import {
  corrupt,
  fileError,
  isFolder,
  namingSource,
  textFile,
  writeAtomically,
} from "../bytes/files.js";
import { readText } from "../bytes/text.js";
import { readVolume, volumeFiles } from "../volumes/volume-files.js";
import { decodeManifest, encodeManifest, type Manifest } from "./fit-manifest.js";

const MANIFEST = "fit.json";
const KINDS = {
  signal: [MultiCompartmentModel, MultiCompartmentFit],
  sphericalMean: [MultiCompartmentSphericalMeanModel, SphericalMeanFit],
  harmonics: [MultiCompartmentSphericalHarmonicsModel, HarmonicsFit],
} as const;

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
  const path = join(folder, MANIFEST);
  const text = await readText(path);
  return fromManifest(folder, () => decodeManifest(text, MANIFEST, isTrusted, options));
}

/** Refuses a folder that holds anything but a fit. */
export function checkFitFolder(folder: string): void {
  if (!existsSync(checkPath(folder))) return;
  if (isFolder(folder) && (existsSync(join(folder, MANIFEST)) || readdirSync(folder).length === 0))
    return;
  throw new InputError(
    "file-exists",
    `${folder} exists, and is not the folder of a fit. Give a new or empty folder.`,
  );
}

/** Saves a fit, with its model and scheme, as a folder of NIfTI maps and a fit.json. It replaces a fit that is there. */
export async function writeFit(
  fit: ModelFit,
  folder: string,
  options: TaskOptions = {},
): Promise<void> {
  checkInstance("fit", fit, ModelFit);
  checkFitFolder(folder);
  const old = existsSync(join(folder, MANIFEST))
    ? await readManifest(folder, false, { onWarning: () => {} })
    : undefined;
  const {
    recipe: { spec, volumes },
    record,
  } = fit;
  const files = new Map<string, Volume>();
  const add = (stem: string, volume: Volume): string => {
    const name = `${stem}.nii.gz`;
    // Some file systems take D and d for one name.
    if ([...files.keys()].some((other) => other.toLowerCase() === name.toLowerCase()))
      return add(`${stem}-${files.size}`, volume);
    files.set(name, new Volume(volume.data, volume));
    return name;
  };
  const manifest: Manifest = {
    model: spec,
    scheme: record.scheme,
    settings: record.settings,
    doubts: record.doubts,
    maps: Object.fromEntries(
      Object.entries(record.maps).map(([key, map]) => [
        key,
        add(nameOf(spec, key).replace("$", "fit-"), map),
      ]),
    ),
    given: volumes.map((volume, index) => add(`given-${index}`, volume)),
    derived: summarizedIn(spec).flatMap(({ path }) =>
      record.maps[path] ? [] : add(nameOf(spec, path), fit.mapOf(path)),
    ),
  };
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw fileError(error, "write", folder);
  });
  await writeAtomically(
    ...[...files].flatMap(([name, volume]) => volumeFiles(volume, join(folder, name), options)),
    textFile(join(folder, MANIFEST), encodeManifest(manifest)),
  );
  const written = [...files.keys()].map((name) => name.toLowerCase());
  for (const name of old ? [...Object.values(old.maps), ...old.given, ...old.derived] : [])
    if (!written.includes(name.toLowerCase())) await rm(join(folder, name), { force: true });
}

export interface ReadFitOptions extends TaskOptions {
  /** Lets a user-written compartment in the folder run, as predicting needs. Its code can do all that you can. Default: false. */
  trustCode?: boolean;
}

/** Reads what `writeFit` saved. It is a `MultiCompartmentFit`, a `SphericalMeanFit` or a `HarmonicsFit`, as it was. */
export async function readFit<Fit extends ModelFit = ModelFit>(
  folder: string,
  options: ReadFitOptions = {},
): Promise<Fit> {
  const {
    model: spec,
    scheme,
    settings,
    doubts,
    ...names
  } = await readManifest(checkPath(folder), options.trustCode === true, options);
  const read = (name: string): Promise<Volume> => readVolume(join(folder, name), { ...options });
  const volumes = await Promise.all(names.given.map(read));
  const stored = new Map(
    await Promise.all(
      Object.entries(names.maps).map(async ([key, name]) => [key, await read(name)] as const),
    ),
  );
  return fromManifest(folder, () => {
    const [Model, FitType] =
      KINDS[
        checkChoice("The framework", spec.framework, Object.keys(KINDS) as (keyof typeof KINDS)[])
      ];
    const model = modelFrom(Model.prototype, { spec, volumes });
    const expected = recordMaps(spec, settings.sharesS0 ? 1 : echoTimesOf(scheme).length);
    if (stored.has("$floor")) Object.assign(expected, NOISE_MAPS);
    if (spec.framework === "harmonics")
      expected.$fod = { name: "fod", frames: stored.get("$fod")?.frameCount };
    const maps = Object.entries(expected).map(([key, { frames = 1, ...meaning }]) => {
      const map = stored.get(key);
      if (map?.frameCount !== frames)
        throw corrupt(
          MANIFEST,
          `its map of ${meaning.name} is missing or has the wrong number of frames`,
        );
      checkSameGrid(
        names.maps[key],
        map,
        "the status map",
        stored.get("$status") ?? map,
        "Was it replaced?",
      );
      return [key, map.with(meaning)] as const;
    });
    return new (FitType as typeof MultiCompartmentFit)(model as never, {
      scheme,
      settings,
      doubts,
      maps: Object.fromEntries(maps),
    }) as unknown as Fit;
  });
}
