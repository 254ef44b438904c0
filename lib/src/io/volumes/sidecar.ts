// The JSON file beside a BIDS image. Timings that BIDS has no field for go under our own key.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { speaksOfAxes, withoutAxisFields } from "../../acquisition/sidecar-fields.js";
import { compact, storedEncoding, type StoredEncoding } from "../../acquisition/stored-encoding.js";
import { PLAUSIBLE_SECONDS, TIMING_NAMES, type Timings } from "../../acquisition/timings.js";
import { InputError } from "../../core/errors.js";
import { warn, type TaskOptions } from "../../core/task.js";
import type { MrParameters } from "../../space/volume.js";
import { isUnnamed, reading } from "../bytes/inputs.js";
import type { Source } from "../bytes/source.js";
import { asInput, DISK, findBeside, type Input } from "../bytes/store.js";
import { readJsonObject } from "../bytes/text.js";
import { ENCODING_VERSION } from "../gradients/files-beside.js";
import { mrtrixRows } from "../gradients/gradients.js";
import { inheritedFiles } from "./bids-inheritance.js";
import { SHAPE_KEY } from "./encoding-sources.js";
import { mrFieldsOf } from "./mr-fields.js";
import { resolveVolumePath, stemOf, volumesAmong } from "./volume-files.js";
import type { Opened } from "./volume-header.js";

/** The fields of the BIDS .json file beside an image, by name. */
export type Sidecar = Record<string, unknown>;
type OwnFields = Timings & { extraColumns?: number[][]; encoding: StoredEncoding };

/** Our entry keeps this version unless it has shapes, columns or waveforms, so that every release reads it. */
const VERSION = 1;
const STORED_NAMES = ["bDelta", "columns", "waveforms", "frames"];
/** A table of each volume's phase encoding takes the place of these. */
const UNIFORM_PHASE_FIELDS = ["PhaseEncodingDirection", "TotalReadoutTime"];

/** The sidecars that apply to an image, from the most general to its own. */
function sidecarsOf({ path: imagePath, store }: Input): Input[] {
  const stem = stemOf(resolveVolumePath(imagePath, store));
  const found = [...inheritedFiles(stem, ".json", store), findBeside(stem, [".json"], store) ?? []];
  return found.flat().map((path) => ({ path, store }));
}

export async function readSidecarOf(image: Input): Promise<Sidecar> {
  let fields: Sidecar = {};
  for (const file of sidecarsOf(image)) fields = { ...fields, ...(await readJsonObject(file)) };
  return fields;
}

/**
 * Reads the fields of the .json file beside an image, over those that it inherits in a BIDS data set. There are
 * none if there is no such file. Bytes, a stream or a .json File have nothing beside them, and are read as the sidecar itself.
 */
export async function readSidecar(image: Source): Promise<Sidecar> {
  const read = (input: Input): Promise<Sidecar> => {
    const isSidecar =
      input.store !== DISK && (isUnnamed(input.path) || /\.json$/i.test(input.path));
    return isSidecar ? readJsonObject(input) : readSidecarOf(input);
  };
  return reading(image, {}, read, volumesAmong);
}

/** A sidecar is a convenience, so a bad one costs a warning and not the scan. */
export async function readSidecarLeniently(
  image: string | Input,
  options: TaskOptions,
): Promise<Sidecar> {
  let fields: Sidecar = {};
  for (const file of sidecarsOf(asInput(image))) {
    try {
      fields = { ...fields, ...(await readJsonObject(file)) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warn(`${error.message} It is left out.`, options);
    }
  }
  return fields;
}

/** MRtrix3 holds numbers as float32. */
function isSameValue(a: unknown, b: unknown): boolean {
  const rounded = (value: unknown): string =>
    JSON.stringify(value, (_, each: unknown) =>
      typeof each === "number" ? Number(each.toPrecision(4)) : each,
    );
  return rounded(a) === rounded(b);
}

/**
 * The sidecar's fields, with those of a .mif header. On the axes the header is believed, since MRtrix3
 * keeps it in step with the image and leaves a sidecar as it is.
 */
export async function readFields(
  { path, store, fields }: Opened,
  options: TaskOptions,
): Promise<Sidecar> {
  const sidecar = await readSidecarLeniently({ path, store }, options);
  if (!fields) return sidecar;
  const { written, turned } = fields;
  const isBelieved = (field: string): boolean =>
    speaksOfAxes(field) || field === "TotalReadoutTime";
  const believed = Object.keys(turned).filter(isBelieved);
  const disputed = believed.filter(
    (field) =>
      field in sidecar &&
      ![turned, written].some((each) => isSameValue(each[field], sidecar[field])),
  );
  if (disputed.length > 0) {
    warn(
      `The header of ${path} and its sidecar disagree on ${disputed.join(" and ")}. The header is used; ` +
        `to use the sidecar, import it with MRtrix3's mrconvert -json_import.`,
      options,
    );
  }
  const merged: Sidecar = { ...withoutAxisFields(turned), ...sidecar };
  if ("pe_scheme" in turned) for (const field of UNIFORM_PHASE_FIELDS) delete merged[field];
  if ("SliceTiming" in turned) delete merged.SliceEncodingDirection;
  for (const field of believed) merged[field] = turned[field];
  return merged;
}

/**
 * What a sidecar adds to the scheme of a scan with this many volumes.
 * @internal
 */
export function schemeFieldsIn(
  { axonlab, EchoTime }: Sidecar,
  frameCount: number,
  imagePath: string,
  options: TaskOptions,
): OwnFields {
  const leaveOut = (what: string): [] => {
    warn(`The sidecar of ${imagePath} has ${what}. It is left out.`, options);
    return [];
  };
  let own = (axonlab ?? {}) as Record<string, unknown>;
  if (axonlab && own.version !== VERSION && own.version !== ENCODING_VERSION) {
    leaveOut(
      `an axonlab entry of version ${JSON.stringify(own.version)}, but this axonlab reads ${VERSION} and ${ENCODING_VERSION}`,
    );
    own = {};
  }
  // BIDS allows a list of echo times, one for each volume.
  const isList =
    Array.isArray(EchoTime) &&
    EchoTime.length === frameCount &&
    EchoTime.every((time) => time >= 0 && time <= PLAUSIBLE_SECONDS.echoTime);
  if (isList) own = { echoTime: EchoTime, ...own };
  const isNumbers = (value: unknown): boolean =>
    [value].flat().every((each) => typeof each === "number");
  const timings = TIMING_NAMES.flatMap((name): [string, unknown][] => {
    if (own[name] === undefined) return [];
    return isNumbers(own[name])
      ? [[name, own[name]]]
      : leaveOut(`a ${name} that is not a number or a list of numbers`);
  });
  const { extraColumns } = own;
  const hasColumns =
    Array.isArray(extraColumns) &&
    extraColumns.every((row) => Array.isArray(row) && isNumbers(row));
  const encoding = Object.entries(own).filter(([name]) => STORED_NAMES.includes(name));
  return {
    encoding: Object.fromEntries(encoding),
    ...Object.fromEntries(timings),
    ...(hasColumns && { extraColumns: extraColumns as number[][] }),
  };
}

/** What to save beside a scan. Empty if there is nothing to say. */
export function sidecarFor(
  original: Sidecar,
  scheme: AcquisitionScheme,
  parameters: MrParameters = {},
): Sidecar {
  const own: Sidecar = {};
  for (const name of TIMING_NAMES) {
    const values = scheme[name];
    if (values) own[name] = compact(values);
  }
  if (scheme.extraColumns) own.extraColumns = scheme.extraColumns;
  const known = { ...parameters };
  if (own.echoTime !== undefined)
    known.echoTime = typeof own.echoTime === "number" ? own.echoTime : undefined;
  if (known.echoTime !== undefined) delete own.echoTime;
  const encoding = storedEncoding(scheme);
  const version = Object.keys(encoding).length > 0 ? ENCODING_VERSION : VERSION;
  Object.assign(own, encoding);
  const axonlab = Object.keys(own).length > 0 ? { version, ...own } : undefined;
  // BIDS has room for one inversion time, which must be the column's.
  const inversion = encoding.columns?.inversionTime;
  const isRestated =
    inversion !== undefined && (original.InversionTime ?? known.inversionTime) !== undefined;
  const restated = isRestated && {
    InversionTime: typeof inversion === "number" ? inversion : undefined,
  };
  // MRtrix3 would import a table that is left here, so it must be this scan's.
  const table = "dw_scheme" in original && { dw_scheme: mrtrixRows(scheme) };
  return JSON.parse(
    JSON.stringify({
      ...original,
      ...mrFieldsOf(known),
      ...table,
      ...restated,
      [SHAPE_KEY]: undefined,
      axonlab,
    }),
  ) as Sidecar;
}
