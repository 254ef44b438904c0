// fit.json, which says what the maps of a saved fit are. docs/formats.md describes it.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import type { TaskOptions } from "../../core/task.js";
import type { FitSettings } from "../../fitting/declaration.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import { Sphere } from "../../math/sphere.js";
import type { ModelSpec } from "../../microstructure/model/spec.js";
import type { Volume } from "../../space/volume.js";
import { corrupt } from "../bytes/files.js";
import { parseJsonObject } from "../bytes/text.js";
import { isExtended, restoredModel, storedModel } from "./stored-model.js";
import { hasEncoding, restoredScheme, storedScheme, type StoredScheme } from "./stored-scheme.js";

export const MANIFEST = "fit.json";

const FORMAT = "axonlab.fit";
/** Version 1 holds a model's fit, and version 2 another method's. Version 3 holds either, with what those two lack. */
const VERSIONS = { model: 1, method: 2, extended: 3 };

/** What the fits of models and of other methods both have. */
export interface CommonManifest {
  scheme: AcquisitionScheme;
  settings: FitSettings;
  doubts: readonly string[];
  /** The version of axonlab that made the fit. */
  software?: string;
  /** The file of each of the record's maps. */
  maps: Record<string, string>;
  /** The files of the maps that a model refers to by index. */
  given: string[];
  /** The files of maps that follow from the others, for other programs to read. */
  derived: string[];
}

export interface StoredMethod extends Pick<MethodRecord, "title" | "measurements" | "details"> {
  name: string;
  /** The number of frames of each map, by which a replaced file shows. */
  frames: Record<string, number>;
}

export type Manifest = CommonManifest & ({ model: ModelSpec } | { method: StoredMethod });

/** The lowest version that holds all of a fit, so that as many releases as possible read it. */
function versionOf(manifest: Manifest): number {
  if (hasEncoding(manifest.scheme)) return VERSIONS.extended;
  if (!("model" in manifest)) return VERSIONS.method;
  return isExtended(manifest.model) ? VERSIONS.extended : VERSIONS.model;
}

/** A method's details may hold spheres, which are stored by their axes. */
function storedDetails(details: unknown): unknown {
  const replace = (_: string, value: unknown): unknown =>
    value instanceof Sphere ? { $sphere: value.axes } : value;
  return JSON.parse(JSON.stringify(details ?? null, replace));
}

function restoredDetails(details: unknown): unknown {
  return JSON.parse(JSON.stringify(details), (_, value: { $sphere?: number[][] } | null) =>
    value?.$sphere ? new Sphere(value.$sphere) : value,
  );
}

export function encodeManifest(whole: Manifest): string {
  const { scheme, ...manifest } = whole;
  const subject =
    "model" in manifest
      ? { model: storedModel(manifest.model) }
      : { method: { ...manifest.method, details: storedDetails(manifest.method.details) } };
  const version = versionOf(whole);
  const stored = { format: FORMAT, version, ...manifest, ...subject, scheme: storedScheme(scheme) };
  return `${JSON.stringify(stored, undefined, 2)}\n`;
}

type Stored = Omit<CommonManifest, "scheme"> & {
  format: string;
  version: number;
  model: ModelSpec;
  method: StoredMethod;
  scheme: StoredScheme;
};

/** What is wrong deeper in shows as a TypeError. */
export function decodeManifest(
  text: string,
  isTrusted: boolean,
  { onWarning }: TaskOptions,
): Manifest {
  const stored = parseJsonObject(text, MANIFEST) as unknown as Stored;
  const { format, version, model, method, maps, given, derived, software, doubts = [] } = stored;
  if (format !== FORMAT)
    throw new InputError("unknown-format", `${MANIFEST} is not that of a saved fit.`);
  if (!Object.values(VERSIONS).includes(version))
    throw new InputError(
      "unsupported-version",
      `${MANIFEST} has version ${JSON.stringify(version)}, but this axonlab reads versions up to ${VERSIONS.extended}. Update axonlab.`,
    );
  const stray = [...Object.values(maps), ...given, ...derived].find(
    (name) => !/^\w[\w.-]*\.nii\.gz$/.test(name),
  );
  if (stray !== undefined)
    throw corrupt(MANIFEST, `${JSON.stringify(stray)} is not the name of a map in its folder`);
  const common = {
    scheme: restoredScheme(stored.scheme, { onWarning }),
    settings: { ...stored.settings },
    doubts: doubts.map(String),
    software: software === undefined ? undefined : String(software),
    maps,
    given,
    derived,
  };
  if (version === VERSIONS.method || (version === VERSIONS.extended && method)) {
    const details = restoredDetails(method.details);
    return { ...common, method: { ...method, title: String(method.title), details } };
  }
  if (typeof model.name !== "string") throw corrupt(MANIFEST, "its model has no name");
  return { ...common, model: restoredModel(model, isTrusted) };
}

export function checkFrames(map: Volume | undefined, frames: number, name: string): Volume {
  if (map && map.frameCount === frames) return map;
  throw corrupt(MANIFEST, `its map of ${name} is missing or has the wrong number of frames`);
}
