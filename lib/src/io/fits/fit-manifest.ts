// fit.json, which says what the maps of a saved fit are. docs/formats.md describes it.
import { isDeepStrictEqual } from "node:util";
import { deserialize, serialize } from "node:v8";
import { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import type { TaskOptions } from "../../core/task.js";
import type { FitRecord } from "../../microstructure/fit/fit-record.js";
import type { ModelSpec } from "../../microstructure/model/spec.js";
import type { PortableFunction } from "../../parallel/portable-function.js";
import { corrupt } from "../bytes/files.js";
import { parseJsonObject } from "../bytes/text.js";

const [FORMAT, VERSION] = ["axonlab.fit", 1];

export interface Manifest {
  model: ModelSpec;
  scheme: AcquisitionScheme;
  settings: FitRecord["settings"];
  /** The file of each of the record's maps. */
  maps: Record<string, string>;
  /** The files of the maps that the model refers to by index. */
  given: string[];
  /** Maps that follow from the others, for other programs to read. */
  derived: string[];
  doubts: string[];
}

type StoredCode = Omit<PortableFunction, "values"> & {
  values: PortableFunction["values"] | string;
};

function isCustom(value: unknown): value is { kind: "custom"; code: StoredCode } {
  return typeof value === "object" && value !== null && "kind" in value && value.kind === "custom";
}

/** Values that JSON would change, such as typed arrays and NaN, go in V8's format. */
function storedCode({ source, helpers, library, values }: StoredCode): StoredCode {
  try {
    if (
      typeof values === "string" ||
      isDeepStrictEqual(JSON.parse(JSON.stringify(values)), { ...values })
    )
      return { source, helpers, library, values };
  } catch {
    // A bigint or a cycle.
  }
  return { source, helpers, library, values: serialize(values).toString("base64") };
}

function restoredCode(code: StoredCode, isTrusted: boolean): StoredCode {
  const { source, helpers, library, values } = code;
  if (!isTrusted) return { source, helpers, library, values, isUntrusted: true };
  return {
    source,
    helpers,
    library,
    values:
      typeof values === "string"
        ? (deserialize(Buffer.from(values, "base64")) as PortableFunction["values"])
        : values,
  };
}

/** Changes the code of each user-written compartment, however deep it lies. */
function mapCode(value: unknown, change: (code: StoredCode) => StoredCode): unknown {
  if (isCustom(value)) return { ...value, code: change(value.code) };
  if (Array.isArray(value)) return value.map((item) => mapCode(item, change));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, mapCode(item, change)]),
  );
}

type Tree = { parts?: object; scalars?: object; inner?: Tree };
type Entries = [string, unknown][];

/** The order of parts and of parameters matters, and tools may sort an object's keys, so they are stored as lists. */
function withLists({ parts, scalars, inner, ...rest }: Tree): Tree {
  return {
    ...rest,
    ...(parts && {
      parts: Object.entries(parts).map(([key, part]) => [key, withLists(part as Tree)]),
    }),
    ...(scalars && { scalars: Object.entries(scalars) }),
    ...(inner && { inner: withLists(inner) }),
  };
}

function withObjects({ parts, scalars, inner, ...rest }: Tree): Tree {
  return {
    ...rest,
    ...(parts && {
      parts: Object.fromEntries(
        (parts as Entries).map(([key, part]) => [key, withObjects(part as Tree)]),
      ),
    }),
    ...(scalars && { scalars: Object.fromEntries(scalars as Entries) }),
    ...(inner && { inner: withObjects(inner) }),
  };
}

export function encodeManifest({ scheme, model, ...rest }: Manifest): string {
  const {
    bValues,
    directions,
    pulseDuration,
    pulseSeparation,
    echoTime,
    b0Threshold,
    shellTolerance,
  } = scheme;
  const lists = Object.entries({
    bValues,
    directions,
    pulseDuration,
    pulseSeparation,
    echoTime,
  }).map(([name, values]) => [name, values && [...values]] as const);
  const stored = {
    format: FORMAT,
    version: VERSION,
    model: mapCode({ ...model, root: withLists(model.root) }, storedCode),
    ...rest,
    scheme: { b0Threshold, shellTolerance, ...Object.fromEntries(lists) },
  };
  return `${JSON.stringify(stored, undefined, 2)}\n`;
}

type Stored = Omit<Manifest, "scheme"> & {
  format: string;
  version: number;
  scheme: Record<"bValues" | "directions", number[]>;
};

/** What is wrong deeper in shows as a TypeError. */
export function decodeManifest(
  text: string,
  path: string,
  isTrusted: boolean,
  { onWarning }: TaskOptions,
): Manifest {
  const {
    format,
    version,
    model,
    scheme,
    settings,
    maps,
    given,
    derived,
    doubts = [],
  } = parseJsonObject(text, path) as Stored;
  if (format !== FORMAT)
    throw new InputError("unknown-format", `${path} is not that of a saved fit.`);
  if (version !== VERSION)
    throw new InputError(
      "unsupported-version",
      `${path} has version ${JSON.stringify(version)}, but this axonlab reads version ${VERSION}. Update axonlab.`,
    );
  const stray = [...Object.values(maps), ...given, ...derived].find(
    (name) => !/^\w[\w.-]*\.nii\.gz$/.test(name),
  );
  if (stray !== undefined)
    throw corrupt(path, `${JSON.stringify(stray)} is not the name of a map in its folder`);
  if (typeof model.name !== "string") throw corrupt(path, "its model has no name");
  const { bValues, directions, ...options } = scheme;
  return {
    model: mapCode({ ...model, root: withObjects(model.root) }, (code) =>
      restoredCode(code, isTrusted),
    ) as ModelSpec,
    scheme: new AcquisitionScheme(bValues, directions, { ...options, onWarning }),
    settings: { ...settings },
    maps,
    given,
    derived,
    doubts: doubts.map(String),
  };
}
